"""Stealing to every order: (I + K) P = b; equation (45)."""

import math
from typing import Any

import numpy as np

from laplace_simo.errors import PrecisionError
from laplace_simo.inversion.poles import has_zeros
from laplace_simo.models.paper import PaperModel

_PAST_THRESHOLD = 1.05  # the search for poles closes a little right of the last one


class Recursive(PaperModel):
    approximate = True
    order = math.inf

    def scaled_batch(self, q: np.ndarray) -> np.ndarray:
        hops = self.legs.hops.at(q, self.delays[:, None] - self.delays)
        return _solve(hops, self.legs.direct.at(q, self.delays))

    def change_batch(self, q: np.ndarray) -> np.ndarray:
        hops = self.legs.hops.change(q)
        right = self.legs.direct.change(q) - hops @ self.at_zero
        hops += self.legs.hops.amplitude
        return _solve(hops, right)

    def combine(self, hops: Any, direct: Any) -> Any:
        # Plain elimination keeps each component's relative accuracy, however their sizes differ.
        return (hops + 1).solve(direct, nonstop=True, algorithm="lu")

    @property
    def threshold(self) -> float:
        return self.region.threshold

    def has_poles(self, left: float, decay: float) -> bool:
        return left < self.threshold and has_zeros(
            self._determinant, left, _PAST_THRESHOLD * self.threshold, decay
        )

    def _determinant(self, q: complex) -> tuple[complex, complex]:
        """log det(I + K), and its derivative in q."""
        hops = self.legs.hops.at(np.array([q]))[0]
        matrix = hops + np.eye(len(hops))
        phase, size = np.linalg.slogdet(matrix)
        return complex(size, np.angle(phase)), -(np.linalg.inv(matrix).T * hops * self.legs.hops.delay).sum()


def _solve(hops: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Solve (I + K) x = b at each node; ``hops`` is overwritten."""
    diagonal = np.arange(hops.shape[-1])
    hops[:, diagonal, diagonal] = 1
    try:
        return np.linalg.solve(hops, columns[..., None])[..., 0]
    except np.linalg.LinAlgError:
        raise PrecisionError("s is at a pole of the recursive model, where it has no value") from None
