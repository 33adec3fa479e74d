"""A search for the singularities of a transform that is known only by its values.

Talbot's and de Hoog's rules see a bounded part of the plane. A pole beyond it, such as that of an
oscillation at a late time, is missed by every run alike, so agreement between runs cannot reveal it. Here
each decade of |s| is sampled in the right half-plane and fitted by a rational function (AAA), whose poles
mark the transform's poles and branch points.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
from scipy.interpolate import AAA

from laplace_simo.precision import mpmath_digits

DECADES = 12  # |s| t is searched up to 10^12
_RADII = np.geomspace(0.61, 16.3, 30)  # one decade and a margin, on no round number
_RAYS = np.exp(1j * np.radians([-79, -27, 27, 79]))
_POINTS = np.outer(_RAYS, _RADII).ravel()
_TRENDS = np.stack([np.ones_like(_POINTS), np.log(_POINTS), np.sqrt(_POINTS), _POINTS], axis=1)
_NOISE = 1e-11  # a fitted pole with a smaller relative residue is an artefact of rounding
_SAMPLE_DIGITS = 50


def singularities(function: Callable[[Any], Any], decade: int) -> list[tuple[complex, float]]:
    """Those with |s| in about [10^decade, 10^(decade + 1)]: each place, and the log of its residue."""
    scale = 10.0**decade
    with mpmath_digits(_SAMPLE_DIGITS):
        try:
            values = [function(mpmath.mpc(point) * scale) for point in _POINTS]
        except (ArithmeticError, mpmath.libmp.NoConvergence):  # the function has no value this far out
            return []
        if not all(value and mpmath.isfinite(value) for value in values):
            return []
        # Dividing by c s^a exp(-b √s - τ s) moves no singularity, and keeps the samples inside a float.
        sizes = np.array([float(mpmath.log(abs(value))) for value in values])
        trend = np.linalg.lstsq(_TRENDS.real, sizes)[0]
        a, b, c, d = trend.tolist()
        flat = np.array(
            [
                complex(value * mpmath.exp(-(a + b * mpmath.log(z) + c * mpmath.sqrt(z) + d * z)))
                for value, z in zip(values, map(mpmath.mpc, _POINTS))
            ]
        )
    if not np.isfinite(flat).all():
        return []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # a fit that does not converge still shows where the trouble is
        fit = AAA(_POINTS, flat, rtol=1e-13, max_terms=50, clean_up=False)
        poles, residues = fit.poles(), np.abs(fit.residues())
    return [
        (complex(z) * scale, math.log(residue * scale) + (a + b * np.log(z) + c * np.sqrt(z) + d * z).real)
        for z, residue in zip(poles, residues)
        if 0.9 < abs(z) < 11 and residue > _NOISE * np.abs(flat).max() * abs(z)
    ]
