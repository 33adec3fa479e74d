"""Any number of spheres in double precision: rotate to each pair's axis, translate, and rotate back."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from laplace_simo.models.multipole import krylov
from laplace_simo.models.multipole.degrees import translation_sizes
from laplace_simo.models.multipole.rotation import frames
from laplace_simo.models.multipole.waves import Waves
from laplace_simo.progress import track
from laplace_simo.topology.layout import Geometry, lengths

# Past these a solve takes many minutes, or more than 4 GB.
_MOST_DEGREE = 520
_MOST_PAIR_ENTRIES = 90**3
_MOST_ENTRIES = 25_000_000
_BATCH = 6_000_000  # complex numbers held for one run of nodes
_RESIDUAL = 0.01  # of the accuracy asked for; the inverse matrix has a norm of a few tens at most
_ROUNDING = 2e-16


@dataclass(frozen=True)
class _Group:
    """Pairs with the same two degrees, the first the higher."""

    first: np.ndarray
    second: np.ndarray
    degrees: tuple[int, int]


class Cluster:
    """The truncated system, where ``degrees[i, j]`` is the highest degree on i for its coupling to j."""

    def __init__(self, geometry: Geometry, gaps: np.ndarray, degrees: np.ndarray) -> None:
        self.geometry, self.gaps, self.degrees = geometry, gaps, degrees.max(axis=1)
        self.starts = np.concatenate([[0], ((self.degrees + 1) ** 2).cumsum()])
        self.entries = int(translation_sizes(degrees + 1.0).sum())
        first, second = np.triu_indices(len(gaps), 1)
        swap = degrees[first, second] < degrees[second, first]
        first, second = np.where(swap, second, first), np.where(swap, first, second)
        kinds, kind = np.unique([degrees[first, second], degrees[second, first]], axis=1, return_inverse=True)
        self.groups = [
            _Group(first[kind == k], second[kind == k], tuple(pair))
            for k, pair in enumerate(kinds.T.tolist())
        ]
        # One sparse matrix gathers each sphere's harmonics for each of its pairs, and turns them to its axis.
        self.turn = sparse.vstack(
            [self._turn(group, side) for group in self.groups for side in (0, 1)], format="csr"
        )
        self.toward_source = np.zeros(self.starts[-1])
        for degree in range(self.degrees.max() + 1):
            spheres = np.flatnonzero(self.degrees >= degree)
            self.toward_source[self._slots(spheres, degree)] = frames(-geometry.centers[spheres], degree, 1)[
                :, 0, 0
            ]

    @staticmethod
    def affordable(degrees: np.ndarray) -> bool:
        entries = translation_sizes(degrees + 1.0)
        return bool(
            degrees.max() <= _MOST_DEGREE
            and entries.max() <= _MOST_PAIR_ENTRIES
            and entries.sum() <= _MOST_ENTRIES
        )

    def stolen(self, kappa: np.ndarray, accuracy: np.ndarray) -> np.ndarray:
        """What each receiver's transform lacks beside a lone sphere's; shape (len(kappa), n)."""
        held = self.entries + krylov.RESTART * int(self.starts[-1]) // 2
        runs = np.array_split(np.arange(len(kappa)), min(1 + len(kappa) * held // _BATCH, len(kappa)))
        return np.concatenate([self._solve(kappa[run], accuracy[run]) for run in track(runs, "Exact model")])

    def _slots(self, spheres: np.ndarray, degree: int) -> np.ndarray:
        """Where the harmonics of one degree stand in the vector of unknowns."""
        return self.starts[spheres, None] + degree**2 + np.arange(2 * degree + 1)

    def _turn(self, group: _Group, side: int) -> sparse.csr_array:
        """Rows in the order (pair, m, degree, cos or sin). The second sphere's axis is mirrored."""
        spheres, top, orders = (group.first, group.second)[side], group.degrees[side], group.degrees[1] + 1
        axes = self.geometry.centers[group.second] - self.geometry.centers[group.first]
        rows = np.arange(len(spheres) * orders * (top + 1) * 2, dtype=np.int32).reshape(
            -1, orders, top + 1, 2
        )
        parts = []
        for degree in range(top + 1):
            values = frames(axes, degree, orders)
            if side:
                values *= (-1.0) ** (degree - np.arange(values.shape[1]))[:, None, None]
            pair, m, kind, harmonic = at = np.nonzero(np.abs(values) > _ROUNDING)
            parts.append(
                (
                    values[at],
                    rows[pair, m, degree, kind],
                    self._slots(spheres, degree).astype(np.int32)[pair, harmonic],
                )
            )
        data, row, column = (np.concatenate(part) for part in zip(*parts))
        return sparse.csr_array((data, (row, column)), shape=(rows.size, self.starts[-1]))

    def _solve(self, kappa: np.ndarray, accuracy: np.ndarray) -> np.ndarray:
        geometry, nodes = self.geometry, len(kappa)
        waves = Waves(kappa, geometry.radii, self.degrees.max())
        couplings = [
            waves.translations(
                g.first,
                g.second,
                lengths(geometry.centers[g.first] - geometry.centers[g.second]),
                g.degrees,
                g.degrees[1] + 1,
            )
            for g in self.groups
        ]

        def scattered(x: np.ndarray) -> np.ndarray:
            """The field on each sphere from all the others. A real matrix sees a complex column as two."""
            sent = (self.turn @ np.ascontiguousarray(x.T).view(float)).view(complex)
            received, at = np.empty_like(sent), 0
            for to_first, to_second in couplings:
                pairs, _, orders, high, low = to_first.shape
                sides = []
                for size in (high, low):
                    rows = slice(at, at := at + pairs * orders * size * 2)
                    sides.append(
                        [
                            np.moveaxis(a[rows].reshape(pairs, orders, size, 2, nodes), -1, 1)
                            for a in (sent, received)
                        ]
                    )
                sides[0][1][...] = to_first @ np.ascontiguousarray(sides[1][0])
                sides[1][1][...] = to_second @ np.ascontiguousarray(sides[0][0])
            return (self.turn.T @ received.view(float)).view(complex).T

        by_degree = waves.incident(geometry.distances, self.gaps)
        spread = [
            by_degree[i, :, : top + 1].repeat(2 * np.arange(top + 1) + 1, axis=1)
            for i, top in enumerate(self.degrees)
        ]
        # The unknown is the change from lone spheres, which is small wherever they hardly interact.
        right = np.ascontiguousarray(scattered(np.concatenate(spread, axis=1) * self.toward_source))
        residuals = np.maximum(_RESIDUAL * accuracy, 4 * _ROUNDING * np.linalg.norm(right, axis=1))
        return krylov.gmres(lambda x: np.add(x, scattered(x), order="C"), right, residuals)[
            :, self.starts[:-1]
        ]
