"""Executors for the command line: local processes, or the workers of a Dask cluster."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext

from laplace_simo import limits
from laplace_simo.pools.local import local_pool
from laplace_simo.pools.remote import cluster

__all__ = ["cluster", "local_pool", "open_executor"]


def open_executor(
    workers: int | None = None, scheduler: str | None = None
) -> AbstractContextManager[Executor | None]:
    """The executor that ``--workers`` or ``--scheduler`` asks for. One worker is this process: None."""
    if scheduler is not None:
        if workers is not None:
            raise ValueError("give --workers or --scheduler, but not both")
        return cluster(scheduler)
    count = limits.whole("workers", 1 if workers is None else workers, limits.WORKERS)
    return nullcontext() if count == 1 else local_pool(count)
