"""What the inversions need to know of a transform."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

# The transform of a quantity is P(s) · s^power.
POWERS = {"cdf": -1, "pdf": 0}


class BallTransform(Protocol):
    """A transform in ball arithmetic, at the precision at which it was made."""

    def at(self, q: Any) -> list[Any]:
        """P(q)."""

    def along(self, gamma: Any, step: Any, count: int, earliest: float) -> Iterator[list[Any]]:
        """P(gamma + i k step) for k < count. Node k weighs at most exp(-(k step)² earliest) of the first."""

    def limit(self) -> list[Any]:
        """P(0)."""

    def majorant(self, x: Any) -> list[Any]:
        """Proven bounds on |P(q)| for Re q ≥ x, where P is then analytic. Not finite if there are none."""


class Transform(Protocol):
    """A vector function P of q = √s that is real for real q, and analytic for Re q > threshold."""

    @property
    def has_majorant(self) -> bool:
        """Whether its balls have a majorant, without which no error is proven."""

    @property
    def delays(self) -> np.ndarray:
        """Component i decays like exp(-delays[i] q)."""

    @property
    def sizes(self) -> np.ndarray:
        """The size of the terms that make up each component, however much they cancel."""

    @property
    def threshold(self) -> float:
        """No pole has a larger real part."""

    @property
    def at_zero(self) -> np.ndarray:
        """P(0)."""

    def scaled(self, q: np.ndarray) -> np.ndarray:
        """P(q) exp(delays Re q), which neither overflows nor underflows; shape (len(q), n)."""

    def change(self, q: np.ndarray) -> np.ndarray:
        """P(q) - P(0), without cancellation at small q; shape (len(q), n)."""

    def has_poles(self, left: float, decay: float) -> bool:
        """Whether there may be a pole with Re q ≥ left and Re s ≥ -decay."""

    def balls(self) -> BallTransform:
        """The same function at FLINT's working precision."""
