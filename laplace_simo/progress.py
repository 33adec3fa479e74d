"""Progress reports. The library only counts; the command line decides whether to draw a bar."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Tracker = Callable[[Iterable[Any], str, int | None], Iterable[Any]]

_tracker: ContextVar[Tracker | None] = ContextVar("tracker", default=None)


def track(steps: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Iterate over ``steps``, and tell whoever is watching."""
    tracker = _tracker.get()
    if tracker is None:
        return steps
    return tracker(steps, label, len(steps) if isinstance(steps, Sized) else total)


@contextmanager
def watched_by(tracker: Tracker) -> Iterator[None]:
    """Send the progress of the work in this block to ``tracker``."""
    token = _tracker.set(tracker)
    try:
        yield
    finally:
        _tracker.reset(token)
