"""The true response: D∇²u = s u outside the spheres, with no virtual release point."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from laplace_simo import limits
from laplace_simo.errors import PrecisionError
from laplace_simo.inversion import contours
from laplace_simo.inversion.transform import POWERS
from laplace_simo.models.convergence import Region
from laplace_simo.models.model import Model
from laplace_simo.models.multipole.refinement import FINEST, Solver
from laplace_simo.models.siso import Siso
from laplace_simo.topology import Topology

if TYPE_CHECKING:
    from laplace_simo.inversion.reference import Entry

_SPAN = 1000.001  # times within this factor share a contour; a node costs far more than a time does
_CONTOUR_NATS = 4  # the contour's error is exp(-4) of the tolerance
_NOT_YET = 1e-3  # while a lone sphere has less than this share of the tolerance, its value is kept
_NODES_AT_ONCE = 32  # of a transform; they share the tolerance, so each of them meets it
_TRIAL_TIMES = 30  # across a band, to find how much each node can weigh


class Exact(Model):
    """Lone spheres in closed form, less what they steal from each other, by multipoles.

    The cdf is within ``tolerance``, and the pdf within ``tolerance / t``.
    """

    def __init__(self, topology: Topology, tolerance: float) -> None:
        limits.at_most("receivers for the exact model", len(topology), limits.EXACT_RECEIVERS)
        super().__init__(topology, tolerance)
        self.lone = Siso(topology, tolerance)

    @cached_property
    def _solver(self) -> Solver:
        geometry = self.lone.legs.geometry
        return Solver(geometry, self.lone.legs.layout.gaps(geometry))

    @property
    def region(self) -> Region:
        return self.lone.region

    @property
    def is_quick(self) -> bool:
        """Whether a curve should take seconds, not minutes."""
        return len(self.topology) == 1 or self._solver.is_quick(self.tolerance)

    def _stolen(self, q: np.ndarray, weights: np.ndarray) -> np.ndarray:
        if len(self.topology) == 1:
            return np.zeros((len(q), 1))
        if self.tolerance < FINEST:
            raise PrecisionError(
                f"a tolerance of {self.tolerance:g} is below what double precision can confirm; "
                f"{FINEST:g} can be reached, and reference() gives more digits for two receivers"
            )
        return self._solver.stolen(q, weights, self.tolerance)

    def laplace(self, q: np.ndarray) -> np.ndarray:
        runs = np.array_split(q, math.ceil(len(q) / _NODES_AT_ONCE))
        return self.lone.laplace(q) - np.concatenate([self._stolen(run, np.ones(len(run))) for run in runs])

    def limit(self) -> np.ndarray:
        return np.clip(self.laplace(np.zeros(1, complex))[0].real, 0, self.lone.limit())

    def response(self, times: np.ndarray, quantity: str) -> tuple[np.ndarray, np.ndarray]:
        lone, errors = self.lone.response(times, quantity)
        if len(self.topology) == 1:
            return lone, errors
        values, scale = lone.copy(), np.ones_like(times) if quantity == "cdf" else times
        begins = self.lone.delays**2 / (4 * math.log(1 / (_NOT_YET * self.tolerance)))
        start = int(np.searchsorted(times, begins.min()))
        for band in contours.bands(times[start:], _SPAN):
            rows = slice(start + band.start, start + band.stop)
            values[rows] -= np.where(times[rows, None] < begins, 0, self._inverted(times[rows], quantity))
        # The truth is known to obey these, so enforcing them can only shrink the error.
        values = np.clip(values, 0, lone)
        if quantity == "cdf":
            values = np.maximum.accumulate(values)
        return values, np.broadcast_to(self.tolerance / scale[:, None], values.shape)

    def _inverted(self, times: np.ndarray, quantity: str) -> np.ndarray:
        rate = quantity == "pdf"  # its integrand has an extra factor s t, which reaches the number of nats
        rule = contours.hyperbola(
            times[0], times[-1], math.log(1 / self.tolerance) + _CONTOUR_NATS * (1 + rate)
        )
        s, trial = rule.q**2, np.geomspace(times[0], times[-1], _TRIAL_TIMES)[:, None]
        factors = s ** POWERS[quantity]
        weights = np.abs(rule.weights * factors) * (np.exp(s.real * trial) * trial**rate).max(axis=0)
        return rule.apply(self._stolen(rule.q, weights) * factors[:, None], times)[0]

    def reference(
        self, times: Sequence[Fraction | float], digits: int, quantity: str, method: str
    ) -> tuple[list[list["Entry"]], str, bool]:
        from laplace_simo.models.multipole import digits as many

        if len(self.topology) == 1:
            return self.lone.reference(times, digits, quantity, method)
        if method == "series" or (method != "auto" and len(self.topology) > 2):
            raise ValueError(
                f"the exact model of {len(self.topology)} receivers has no method {method!r}; use 'auto'"
            )
        if len(self.topology) == 2:
            return many.of_pair(self.lone, times, digits, quantity, method)
        return many.of_cluster(self, times, digits, quantity), "hyperbola", False
