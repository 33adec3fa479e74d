"""The region of convergence of Σ (-K)^k b, for any number of receivers."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from laplace_simo.models.legs import Bundle


@dataclass(frozen=True, eq=False)
class Region:
    """Where the recursive model's series in s converges absolutely: right of a parabola.

    Since |K_ij(q)| = K_ij(Re q), the sum over paths converges absolutely exactly where the spectral radius
    of K(Re √s) is below 1. For two receivers its square is the left side of the paper's (49).
    """

    _hops: Bundle = field(repr=False)

    @cached_property
    def spectral_radius(self) -> float:
        """The spectral radius of K at s = 0."""
        return float(np.abs(np.linalg.eigvals(self._hops.amplitude)).max())

    @cached_property
    def threshold(self) -> float:
        """The Re √s at which the spectral radius falls to 1; 0 if it is always below."""
        if self._converges(0):
            return 0.0
        # At `high` every row of K sums to less than 1.
        low, high = (
            0.0,
            np.log(self._hops.amplitude.sum(axis=1).max() + 1)
            / self._hops.delay[self._hops.amplitude > 0].min(),
        )
        while high - low > 1e-14 * high:
            middle = (low + high) / 2
            low, high = (low, middle) if self._converges(middle) else (middle, high)
        return float(high)

    def contains(self, s: Any) -> Any:
        """Whether the series converges absolutely at the complex ``s``; an array for an array."""
        x = np.sqrt(np.asarray(s, dtype=complex)).real
        if np.isnan(x).any():
            raise ValueError("s is not a number (nan)")
        inside = (x > self.threshold) | (self.threshold == 0)
        return inside if inside.ndim else bool(inside)

    @property
    def appendix_constants(self) -> tuple[float, float]:
        """For two receivers, c and k of the appendix's condition c exp(-k Re √s) < 1."""
        amplitude, delay = self._hops.amplitude, self._hops.delay
        if len(delay) != 2:
            raise ValueError(f"the appendix treats two receivers, but this layout has {len(delay)}")
        return float(amplitude[0, 1] * amplitude[1, 0]), float(delay[0, 1] + delay[1, 0])

    def _converges(self, x: float) -> bool:
        """K ≥ 0 has spectral radius below 1 exactly if (I - K) v = 1 has a positive solution."""
        matrix = self._hops.moduli(x)
        if matrix.sum(axis=1).max() < 1:
            return True
        try:
            return bool((np.linalg.solve(np.eye(len(matrix)) - matrix, np.ones(len(matrix))) > 0).all())
        except np.linalg.LinAlgError:
            return False

    def __repr__(self) -> str:
        return f"Region(spectral_radius={self.spectral_radius:.6g}, threshold={self.threshold:.6g})"
