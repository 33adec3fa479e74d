"""Raising the degrees until the answer stops moving."""

import math
from itertools import count
from typing import Any

import numpy as np

from laplace_simo.errors import PrecisionError
from laplace_simo.models.multipole.degrees import error_decay
from laplace_simo.models.multipole.pair import Pair
from laplace_simo.topology.layout import Geometry

FINEST = 1e-12  # the tolerance that double precision can still confirm
_NATS_A_STEP = 2.5  # each step should divide the error by at least exp(2.5)
_HEAD_START = 0.55  # the first degrees aim at this share of the digits; the estimate is cautious
# Narrow gaps converge far sooner than their images suggest, so no degree outgrows this ladder.
_FIRST_CAP, _CAP_GROWTH = 12, 1.4
_FEW, _CLASS_WIDTH = 4, 1.3  # with more spheres, decay rates within this factor are treated alike
_QUICK_DEGREE, _QUICK_ENTRIES = 150, 2e6  # measured: about ten seconds for a curve
_STALLED = 0.97  # the ratio of successive changes that is assumed while none is known
_SAFETY = 2  # the changes must sum to half the tolerance
_NEGLIGIBLE = 60  # nats of damping on the shortest detour, past which nothing is stolen


class Solver:
    """What the spheres steal from each other, P_siso - P, to a stated accuracy."""

    def __init__(self, geometry: Geometry, gaps: np.ndarray) -> None:
        self.geometry, self.gaps, self.decay = geometry, gaps, error_decay(geometry)
        between = geometry.distances_from(geometry.centers) - geometry.radii[:, None] - geometry.radii
        np.fill_diagonal(between, np.inf)
        self.shortest_detour = (between + gaps).min()
        if len(gaps) > _FEW:  # few distinct degrees make few, large matrix products
            self.decay = _CLASS_WIDTH ** np.floor(np.log(self.decay) / math.log(_CLASS_WIDTH))
        self.system: Any = Pair
        if len(gaps) > 2:
            from laplace_simo.models.multipole.cluster import Cluster

            self.system = Cluster

    def stolen(self, q: np.ndarray, weights: np.ndarray, tolerance: float) -> np.ndarray:
        """Shape (len(q), n), with Σ weights[k] |error[k]| below ``tolerance`` for each receiver."""
        kappa = q / math.sqrt(self.geometry.diffusion)
        values = np.zeros((len(q), len(self.gaps)), complex)
        active = np.flatnonzero(kappa.real * self.shortest_detour < _NEGLIGIBLE)
        allowed = tolerance / _SAFETY / len(q) / np.maximum(weights, 1e-300)
        errors, changes = np.zeros((2, len(q)))
        errors[active] = np.inf
        start = _HEAD_START * math.log(1 / tolerance) - _NATS_A_STEP
        for step in count():
            if weights @ errors <= tolerance / _SAFETY:
                return values
            degrees, capped = self._degrees(max(start, 1) + _NATS_A_STEP * step, step)
            if not self.system.affordable(degrees):
                break
            new = self.system(self.geometry, self.gaps, degrees).stolen(kappa[active], allowed[active])
            if step:
                change = np.abs(new - values[active]).max(axis=1)
                # Under the cap the next steps may gain little, so the changes to come are summed.
                ratio = np.minimum(change / np.maximum(changes[active], 1e-300), _STALLED) if capped else 0
                errors[active], changes[active] = change / (1 - ratio), change
            values[active] = new
            active = active[errors[active] > allowed[active]]
        raise PrecisionError(self._refusal(tolerance, float(weights @ errors)))

    def is_quick(self, tolerance: float) -> bool:
        """Whether a curve at this tolerance should take seconds, not minutes."""
        degrees = np.ceil(math.log(1 / tolerance) / self.decay) + 1
        np.fill_diagonal(degrees, 0)
        entries = (degrees * degrees.T * np.minimum(degrees, degrees.T)).sum()
        return len(degrees) == 2 or bool(entries <= _QUICK_ENTRIES and degrees.max() <= _QUICK_DEGREE)

    def _degrees(self, nats: float, step: int) -> tuple[np.ndarray, bool]:
        # Every degree rises at every step, or its error would not show in the change.
        wanted = np.maximum(np.ceil(nats / self.decay), 1) + step
        cap = math.ceil(_FIRST_CAP * _CAP_GROWTH**step)
        degrees = np.minimum(wanted, cap).astype(int)
        np.fill_diagonal(degrees, 0)
        return degrees, bool(wanted.max() > cap)

    def _refusal(self, tolerance: float, error: float) -> str:
        i, j = np.unravel_index(self.decay.argmin(), self.decay.shape)
        reached = 10.0 ** math.ceil(math.log10(2 * _SAFETY * error)) if error < 0.01 else None
        return (
            f"the exact model cannot reach a tolerance of {tolerance:g} in this layout, where "
            f"receivers {i + 1} and {j + 1} need the most harmonics; "
            + (
                f"a tolerance of {reached:g} can be reached"
                if reached
                else "try a looser tolerance, or simulate()"
            )
        )
