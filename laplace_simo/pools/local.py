"""A pool of local processes that never outlive the command."""

import _thread
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


@contextmanager
def local_pool(workers: int) -> Iterator[Executor]:
    """Spawned processes with one BLAS thread each. Leaving the block stops their tasks and ends them."""
    context = multiprocessing.get_context("spawn")  # a fork would copy the locks of running threads
    lifeline, held = context.Pipe(duplex=False)
    pool = _Pool(workers, context, initializer=_Worker.start, initargs=(lifeline,))
    try:
        yield pool
    except BrokenExecutor:
        raise ChildProcessError(
            "a worker process died, perhaps for lack of memory; try fewer --workers"
        ) from None
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


class _Pool(ProcessPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        # Workers are spawned here and inherit the mask, so Ctrl-C cannot hit them while they start.
        with _interrupts_blocked():
            return super().submit(_Worker.run, function, *arguments, **keywords)


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Worker:
    """The state of a worker process. It is interrupted, not killed: half a result would hang the pool."""

    busy = False
    stopped = False

    @classmethod
    def start(cls, lifeline: Any) -> None:
        from threadpoolctl import threadpool_limits

        signal.signal(signal.SIGINT, cls._interrupt)
        threadpool_limits(1)
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))  # for the libraries not yet loaded
        threading.Thread(target=cls._watch, args=(lifeline,), daemon=True).start()

    @classmethod
    def run(cls, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        try:
            cls.busy = True
            if cls.stopped:
                raise CancelledError
            return function(*arguments, **keywords)
        finally:
            cls.busy = False

    @classmethod
    def _interrupt(cls, *_: object) -> None:
        if cls.busy:
            cls.busy = False
            raise KeyboardInterrupt

    @classmethod
    def _watch(cls, lifeline: Any) -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()  # ends when the parent closes the other end, or dies
        cls.stopped = True
        _thread.interrupt_main()
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)  # the parent was killed, so no one else will end this process
