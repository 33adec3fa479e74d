"""What a channel asks of a model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from laplace_simo.models.convergence import Region
from laplace_simo.topology import Topology

if TYPE_CHECKING:
    from laplace_simo.inversion.reference import Entry


class Model(ABC):
    """The transforms P(q), q = √s, of the absorption rates of one layout, and their inverses."""

    # Whether the model corrects for stolen molecules approximately, and so can be unphysical.
    approximate: ClassVar[bool] = False

    def __init__(self, topology: Topology, tolerance: float) -> None:
        self.topology, self.tolerance = topology, tolerance

    @property
    @abstractmethod
    def region(self) -> Region:
        """Where the recursive series for this layout converges."""

    @abstractmethod
    def laplace(self, q: np.ndarray) -> np.ndarray:
        """P(q) for Re q ≥ 0; shape (len(q), n)."""

    @abstractmethod
    def response(self, times: np.ndarray, quantity: str) -> tuple[np.ndarray, np.ndarray]:
        """Values and error estimates, each (len(times), n), at sorted, positive, finite times."""

    @abstractmethod
    def limit(self) -> np.ndarray:
        """The cdf at infinity; shape (n,)."""

    @abstractmethod
    def reference(
        self, times: Sequence[Fraction | float], digits: int, quantity: str, method: str
    ) -> tuple[list[list["Entry"]], str, bool]:
        """A row for each positive time, the method used, and whether the errors are proven.

        A time is infinite only for the cdf.
        """
