"""The paper's models in ball arithmetic."""

from collections.abc import Iterator
from operator import mul
from typing import TYPE_CHECKING, Any

from flint import acb, acb_mat, arb

from laplace_simo.models.legs import Bundle
from laplace_simo.precision import ball_bits, ball_precision
from laplace_simo.topology.layout import GEOMETRY_BITS

if TYPE_CHECKING:
    from laplace_simo.models.paper import PaperModel

_FRESH_EVERY = 16  # nodes; each product in between widens a complex ball by up to half a bit


class BallModel:
    """An ``inversion.transform.BallTransform``, at the working precision at which it is made."""

    def __init__(self, model: "PaperModel") -> None:
        self.model, self.n = model, len(model.topology)
        with ball_bits(ball_precision() + GEOMETRY_BITS):
            geometry = model.legs.layout.balls()
            bundles = [Bundle.direct(geometry)]
            if model.order:
                bundles.append(Bundle.hops(geometry, model.release_points))
        # The column b and then the rows of K. The unary plus rounds to the working precision.
        self.amplitudes = [+value for bundle in bundles for value in bundle.amplitude.flat]
        self.delays = [+value for bundle in bundles for value in bundle.delay.flat]

    def at(self, q: Any) -> list[Any]:
        return self._combined(self._legs(q))

    def along(self, gamma: Any, step: Any, count: int, earliest: float) -> Iterator[list[Any]]:
        turns = [acb(0, -step * delay).exp() for delay in self.delays]
        legs: list[Any] = []
        for k in range(count):
            legs = list(map(mul, legs, turns)) if k % _FRESH_EVERY else self._legs(acb(gamma, k * step))
            yield self._combined(legs)

    def limit(self) -> list[Any]:
        return [value.real for value in self.at(acb(0))]

    def majorant(self, x: Any) -> list[Any]:
        """The sum over paths with every sign positive.

        If it is positive, then K(x) m < m, which proves that the spectral radius is below 1.
        """
        legs = self._legs(acb(x))
        bounds = [value.real for value in self._combined(legs[: self.n] + [-hop for hop in legs[self.n :]])]
        return bounds if all(bound > 0 for bound in bounds) else [arb.pos_inf()] * self.n

    def matrices(self, q: Any) -> tuple[Any, Any]:
        """K and b at q."""
        return self._split(self._legs(q))

    def _legs(self, q: Any) -> list[Any]:
        return [amplitude * (-q * delay).exp() for amplitude, delay in zip(self.amplitudes, self.delays)]

    def _split(self, legs: list[Any]) -> tuple[Any, Any]:
        n = self.n
        return acb_mat(n, n, legs[n:]) if self.model.order else None, acb_mat(n, 1, legs[:n])

    def _combined(self, legs: list[Any]) -> list[Any]:
        return self.model.combine(*self._split(legs)).entries()
