"""What the paper's models share: each is a sum over paths of legs, (-K)^k b up to some order k."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from laplace_simo import limits
from laplace_simo.errors import PrecisionError, warn
from laplace_simo.inversion import double
from laplace_simo.models.convergence import Region
from laplace_simo.models.legs import Legs, batches
from laplace_simo.models.model import Model
from laplace_simo.progress import track
from laplace_simo.topology.layout import Geometry

if TYPE_CHECKING:
    from laplace_simo.inversion.reference import Entry
    from laplace_simo.models.balls import BallModel

# A value is worked out again in balls if its estimated error is past this, or past ``double.RELATIVE``.
_ABSOLUTE = 1e-13  # for the cdf
_NEGLIGIBLE = 1e-292  # below this, underflow may take digits
_SLOW_RECEIVERS = 130  # with more, ball arithmetic takes too many minutes to spend on relative accuracy
_CANCELLED = 1e-5  # a limit below this share of a lone sphere's has lost too many digits
_FLOAT_DIGITS = 17


class PaperModel(Model):
    """A sum over paths. It is an ``inversion.transform.Transform``."""

    order: ClassVar[float]  # the most hops in a path
    has_majorant: ClassVar[bool] = True

    @staticmethod
    def release_points(geometry: Geometry) -> np.ndarray:
        """Where each sphere re-releases its molecules. The geometry holds floats or balls."""
        return geometry.barycentres

    @abstractmethod
    def scaled_batch(self, q: np.ndarray) -> np.ndarray:
        """:meth:`scaled` for a few nodes."""

    @abstractmethod
    def change_batch(self, q: np.ndarray) -> np.ndarray:
        """:meth:`change` for a few nodes."""

    @abstractmethod
    def combine(self, hops: Any, direct: Any) -> Any:
        """P from K and b, as FLINT matrices."""

    @cached_property
    def legs(self) -> Legs:
        return Legs(self.topology, self.release_points)

    @cached_property
    def region(self) -> Region:
        return Region(self.legs.hops)

    @cached_property
    def delays(self) -> np.ndarray:
        """The delay of the quickest path to each receiver, which behind an eclipse is a detour."""
        delays = self.legs.direct.delay
        for _ in range(int(min(self.order, len(delays)))):
            quicker = np.minimum(delays, (self.legs.hops.delay + delays).min(axis=1))
            if (quicker == delays).all():
                break
            delays = quicker
        return delays

    @property
    def sizes(self) -> np.ndarray:
        return self.legs.direct.amplitude

    @property
    def threshold(self) -> float:
        return 0.0

    def has_poles(self, left: float, decay: float) -> bool:
        return False

    @cached_property
    def at_zero(self) -> np.ndarray:
        return self.scaled(np.zeros(1, complex))[0].real

    def scaled(self, q: np.ndarray) -> np.ndarray:
        return self._batched(self.scaled_batch, q)

    def change(self, q: np.ndarray) -> np.ndarray:
        return self._batched(self.change_batch, q)

    def _batched(self, function: Any, q: np.ndarray) -> np.ndarray:
        runs = list(batches(q, len(self.topology) if self.order else 1))
        return np.concatenate([function(run) for run in track(runs, "Solving")])

    def balls(self) -> "BallModel":
        from laplace_simo.models.balls import BallModel

        return BallModel(self)

    def laplace(self, q: np.ndarray) -> np.ndarray:
        return self.scaled(q) * np.exp(np.outer(-q.real, self.delays))

    def limit(self) -> np.ndarray:
        cancelled = (np.abs(self.at_zero) < _CANCELLED * self.sizes).any()
        if cancelled and len(self.topology) <= limits.REFERENCE_RECEIVERS:
            from laplace_simo.inversion.proven import enclose_limit

            return np.array(enclose_limit(self, _FLOAT_DIGITS), dtype=float)
        return self.at_zero

    def response(self, times: np.ndarray, quantity: str) -> tuple[np.ndarray, np.ndarray]:
        values, errors = double.invert(self, times, quantity)
        sizes, n = np.abs(values), len(self.topology)
        if quantity == "cdf":
            lost = errors > _ABSOLUTE * np.maximum(sizes, 1)
        else:
            lost = errors > double.RELATIVE * np.maximum(sizes, 1e-3 / times[:, None])
        vague = (errors > double.RELATIVE * sizes) & (errors + sizes > _NEGLIGIBLE)
        slow = self.order and n > _SLOW_RECEIVERS
        if slow and vague.any():
            warn(
                f"{vague.sum():,} values are so much smaller than a lone sphere's that they may have "
                "fewer than 9 significant digits; their absolute accuracy holds",
                UserWarning,
            )
        rows, columns = np.nonzero(lost if slow else lost | vague)
        if len(rows):
            from laplace_simo.inversion.proven import enclose

            if n > limits.REFERENCE_RECEIVERS and self.order:
                raise PrecisionError(
                    f"double precision cannot reach t = {times[rows[0]]:g} in a layout this crowded, and "
                    f"more digits are limited to {limits.REFERENCE_RECEIVERS} receivers; try earlier times"
                )
            needed, index = np.unique(rows, return_inverse=True)
            pairs = list(zip(index.tolist(), columns.tolist()))
            exact = [Fraction(repr(t)) for t in times[needed].tolist()]
            found, _ = enclose(self, exact, _FLOAT_DIGITS, quantity, pairs)
            values[rows, columns] = [float(found[pair]) for pair in pairs]
            errors[rows, columns] = np.abs(values[rows, columns]) * math.ulp(1)
        return values, errors

    def reference(
        self, times: Sequence[Fraction | float], digits: int, quantity: str, method: str
    ) -> tuple[list[list["Entry"]], str, bool]:
        from laplace_simo.models.digits import reference_rows

        if self.order:
            limits.at_most("receivers for reference values", len(self.topology), limits.REFERENCE_RECEIVERS)
        return reference_rows(self, times, digits, quantity, method)
