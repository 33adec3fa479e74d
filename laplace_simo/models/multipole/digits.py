"""Reference values of the exact model: any digits for two spheres, and double precision for more."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath import libmp, mp

from laplace_simo.errors import PrecisionError
from laplace_simo.inversion.reference import Entry
from laplace_simo.models.digits import reference_rows
from laplace_simo.models.model import Model
from laplace_simo.models.multipole.precise import PrecisePair
from laplace_simo.models.multipole.refinement import FINEST
from laplace_simo.models.siso import Siso

_USUAL = 1e-10  # the absolute error for three spheres or more, unless the digits need less
_FIRST_LOOK = 1e-6


class _PairTransform(Siso):
    """Lone spheres tell the inversion what sizes to expect, and the multipoles give the values."""

    has_majorant = False

    def balls(self) -> Any:
        return PrecisePair(self.legs.layout)


def of_pair(
    lone: Siso, times: Sequence[Fraction | float], digits: int, quantity: str, method: str
) -> tuple[list[list[Entry]], str, bool]:
    """See ``Model.reference``."""
    rows, used, _ = reference_rows(
        _PairTransform(lone.topology, lone.tolerance), times, digits, quantity, method
    )
    return rows, used, False


def of_cluster(
    model: Model, times: Sequence[Fraction | float], digits: int, quantity: str
) -> list[list[Entry]]:
    """Tighten the tolerance until the smallest value has its digits."""
    if not times:
        return []
    floats = np.array(times, dtype=float)
    scale = np.ones_like(floats) if quantity == "cdf" else floats

    def values_at(tolerance: float) -> np.ndarray:
        exact = type(model)(model.topology, tolerance)
        finite = exact.response(floats[floats < math.inf], quantity)[0]
        return np.vstack([finite, exact.limit()]) if floats[-1] == math.inf else finite

    tolerance = _FIRST_LOOK
    while True:
        values = values_at(tolerance)
        sizes = values * scale[:, None]
        k, i = np.unravel_index(sizes.argmin(), sizes.shape)
        needed = 0.5 * 10.0**-digits * (sizes[k, i] - tolerance)
        if tolerance <= min(needed, _USUAL):
            break
        if 0.5 * 10.0**-digits * (sizes[k, i] + tolerance) < FINEST or tolerance == FINEST:
            most = max(math.floor(math.log10(max(0.5 * sizes[k, i] / FINEST, 1))), 0)
            raise PrecisionError(
                f"for three receivers or more the exact model reaches {FINEST:g} absolute at best, so "
                f"at most {most} digits of receiver {i + 1} at t = {floats[k]:g}, not {digits}"
            )
        tolerance = max(min(0.9 * needed if needed > 0 else _USUAL, _USUAL, tolerance / 10), FINEST)
    return [[(_mpf(value), _mpf(tolerance / size)) for value in row] for row, size in zip(values, scale)]


def _mpf(value: float) -> Any:
    return mp.make_mpf(libmp.from_float(float(value)))
