"""Two spheres in double precision. Only the order m = 0 about their common axis reaches the transforms."""

import numpy as np
from numpy.polynomial.legendre import legvander

from laplace_simo.models.multipole.waves import Waves
from laplace_simo.topology.layout import Geometry, lengths

_MOST_DEGREE, _MOST_ENTRIES = 2_000, 700**2  # past these a solve takes minutes
_BATCH = 2**19  # matrix entries built at once


def axis_cosines(geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
    """The distance between the centres (1,), and at each the cosine between the other and the transmitter."""
    axes = geometry.centers[::-1] - geometry.centers
    apart = lengths(axes[:1])
    return apart, -(axes * geometry.centers).sum(axis=1) / (apart * geometry.distances)


class Pair:
    """The truncated system, where ``degrees[i, j]`` is the highest degree on i for its coupling to j."""

    def __init__(self, geometry: Geometry, gaps: np.ndarray, degrees: np.ndarray) -> None:
        self.geometry, self.gaps = geometry, gaps
        self.order = [0, 1] if degrees[0, 1] >= degrees[1, 0] else [1, 0]
        self.degrees = int(degrees.max()), int(min(degrees[0, 1], degrees[1, 0]))

    @staticmethod
    def affordable(degrees: np.ndarray) -> bool:
        return bool(degrees.max() <= _MOST_DEGREE and degrees[0, 1] * degrees[1, 0] <= _MOST_ENTRIES)

    def stolen(self, kappa: np.ndarray, accuracy: np.ndarray) -> np.ndarray:
        """What each receiver's transform lacks beside a lone sphere's; shape (len(kappa), 2)."""
        runs = np.array_split(
            kappa, min(1 + len(kappa) * (self.degrees[0] + 1) * (self.degrees[1] + 1) // _BATCH, len(kappa))
        )
        return np.concatenate([self._solve(run) for run in runs])

    def _solve(self, kappa: np.ndarray) -> np.ndarray:
        (a, b), (high, low) = self.order, self.degrees
        apart, cosines = axis_cosines(self.geometry)
        waves = Waves(kappa, self.geometry.radii, high)
        fields = waves.incident(self.geometry.distances, self.gaps) * legvander(cosines, high)[:, None]
        f, g = fields[a, :, :, None], fields[b, :, : low + 1, None]
        couplings = waves.translations(np.array([a]), np.array([b]), apart, self.degrees, 1)
        to_a, to_b = (matrix[0, :, 0] for matrix in couplings)
        y = np.linalg.solve(np.eye(low + 1) - to_b @ to_a, g - to_b @ f)
        taken = to_a @ y
        return np.stack([taken[:, 0, 0], (to_b[:, :1] @ (f - taken))[:, 0, 0]], axis=1)[:, self.order]
