"""What a simulation returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from laplace_simo import limits
from laplace_simo.topology.times import float_times
from laplace_simo.topology.topology import Topology

_COUNTED_AT_ONCE = 2**18  # hits; bounds the scratch memory of a count


@dataclass(frozen=True, eq=False)
class Hits:
    """The absorbed molecules, as read-only arrays with one row each. They are not sorted.

    Attributes
    ----------
    time : when each was absorbed, (hits,)
    receiver : the index of the receiver that absorbed it, (hits,)
    position : where, in the layout's coordinates, (hits, 3). That is on the surface; with fixed steps it is
        the end of the last step, inside the sphere.
    """

    time: np.ndarray
    receiver: np.ndarray
    position: np.ndarray

    def __post_init__(self) -> None:
        for array in (self.time, self.receiver, self.position):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.time)

    def __reduce__(self) -> tuple[Any, ...]:
        return Hits, (self.time, self.receiver, self.position)  # a copy is read-only too


@dataclass(frozen=True, eq=False)
class Simulation:
    """The outcome of :func:`simulate`.

    Attributes
    ----------
    topology, molecules, until, time_step : as given; the times are floats in seconds
    seed : as given, or the one that was drawn; it repeats the run
    hits : the time, receiver and position of each absorbed molecule
    """

    topology: Topology = field(repr=False)
    molecules: int
    until: float
    seed: int
    time_step: float | None
    hits: Hits = field(repr=False)

    def cdf(self, times: Any) -> np.ndarray:
        """The share absorbed by each receiver up to each time: (len(times), n), or (n,) for one time."""
        return self._counts(times) / self.molecules

    def stderr(self, times: Any) -> np.ndarray:
        """The binomial standard error √(p(1 − p)/N) of :meth:`cdf`, in the same shape.

        A count of 0 or N does not show that p is 0 or 1, so it is taken as 1 or N − 1. The error is never 0.
        """
        margin = min(1, self.molecules / 2)
        share = np.clip(self._counts(times), margin, self.molecules - margin) / self.molecules
        return np.sqrt(share * (1 - share) / self.molecules)

    def _counts(self, times: Any) -> np.ndarray:
        times, n = float_times(times), len(self.topology)
        limits.at_most("values (times × receivers)", times.size * n, limits.VALUES)
        if (times > self.until).any():
            raise ValueError(
                f"the time {float(times.max())!r} is past the end of the simulation, until={self.until!r}; "
                "simulate for longer"
            )
        edges, order = np.unique(times.ravel(), return_inverse=True)
        counts = np.zeros((len(edges) + 1, n), np.int64)
        for start in range(0, len(self.hits), _COUNTED_AT_ONCE):
            part = slice(start, start + _COUNTED_AT_ONCE)
            slots = np.searchsorted(edges, self.hits.time[part])
            np.add.at(counts.reshape(-1), slots * n + self.hits.receiver[part], 1)
        return counts.cumsum(axis=0, out=counts)[order].reshape(*times.shape, n)
