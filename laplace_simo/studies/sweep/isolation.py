"""The conditions under which each layout is computed, which are the same in every process and thread."""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> Any:
    # SciPy brings its own BLAS, and only a loaded one can be limited. A local worker is spared the wait.
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        import_module("scipy.linalg")
    return ThreadpoolController()


class _Isolation:
    """Warning filters and BLAS threads belong to the process: the first task sets them, the last resets."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._undo = ExitStack()
        self._caught: dict[int, list[Warning]] = {}

    @contextmanager
    def __call__(self) -> Iterator[list[Warning]]:
        """Collect this thread's warnings, and use one BLAS thread, since more would round differently."""
        thread = threading.get_ident()
        with self._lock:
            if not self._caught:
                self._begin()
            caught = self._caught[thread] = []
        try:
            yield caught
        finally:
            with self._lock:
                del self._caught[thread]
                if not self._caught:
                    self._undo.close()

    def _begin(self) -> None:
        self._undo.enter_context(_libraries().limit(limits=1))
        self._undo.enter_context(warnings.catch_warnings())
        usual = warnings.showwarning

        def show(message: Any, *details: Any, **more: Any) -> None:
            caught = self._caught.get(threading.get_ident())
            if caught is None:
                usual(message, *details, **more)
            else:
                caught.append(message)

        warnings.showwarning = show
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("always", category)


isolated = _Isolation()
