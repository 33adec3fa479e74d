"""The molecules under way, and what each knows of its surroundings."""

import numpy as np

from laplace_simo.walker.spheres import Spheres


class Swarm:
    """Molecules as columns of one array.

    Each has a ``position`` and a ``clock``, and remembers one near sphere, ``nearest``, its ``gap`` to that
    sphere, and its ``room``: a lower bound on its gap to all the others, which falls by the length of each
    move. While the room exceeds the gap, no search is needed.
    """

    def __init__(self, spheres: Spheres) -> None:
        self._spheres = spheres
        self._hold(np.empty((6, 0)), np.empty(0, np.intp))
        self._first, gap, room = spheres.search(np.zeros((3, 1)))
        self._start = np.vstack([np.zeros((4, 1)), gap, room])

    def _hold(self, state: np.ndarray, nearest: np.ndarray) -> None:
        self._state, self.nearest = state, nearest
        self.position, self.clock, self.gap, self.room = state[:3], state[3], state[4], state[5]

    def __len__(self) -> int:
        return len(self.nearest)

    def release(self, count: int) -> None:
        """Add molecules at the transmitter, at time 0."""
        self._hold(
            np.hstack([self._state, self._start.repeat(count, axis=1)]),
            np.concatenate([self.nearest, self._first.repeat(count)]),
        )

    def keep(self, first: np.ndarray, second: np.ndarray) -> tuple[slice, slice]:
        """Keep only the molecules marked in one of two masks. Return where each group now lies."""
        ahead = first.nonzero()[0]
        order = np.concatenate([ahead, second.nonzero()[0]])
        self._hold(self._state.take(order, axis=1, mode="clip"), self.nearest.take(order, mode="clip"))
        return slice(len(ahead)), slice(len(ahead), None)

    def move(self, group: slice, steps: np.ndarray, lengths: np.ndarray) -> None:
        """Displace a group. Its gaps are out of date until :meth:`measure`."""
        self.position[:, group] += steps
        self.room[group] -= lengths

    def measure(self) -> None:
        """Find the gaps anew, and search where another sphere may now be nearer."""
        self.gap[:] = self._spheres.gaps(self.position, self.nearest)
        stale = (self.room < self.gap).nonzero()[0]
        if len(stale):
            nearest, gap, room = self._spheres.search(self.position.take(stale, axis=1, mode="clip"))
            self.nearest[stale], self.gap[stale], self.room[stale] = nearest.astype(np.intp), gap, room
