"""The result of a high-precision inversion."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath import libmp, mp

from laplace_simo.precision import mpmath_digits, to_mpf
from laplace_simo.topology import Topology
from laplace_simo.topology.decimals import spelled
from laplace_simo.topology.times import Time

Entry = tuple[Any, Any]  # a value and its absolute error, both mpf

ZERO: Entry = (mp.zero, mp.zero)
GUARD_DIGITS = 4  # computed past those asked for, so that the text is the true value rounded
_ERROR_BITS = 30
_ROUND_UP = 1.06  # rounding to two digits takes off less than this adds


@dataclass(frozen=True)
class Reference:
    """Values that are right to ``digits`` significant digits.

    Attributes
    ----------
    values : ``values[k][i]`` is an ``mpmath.mpf``, for time k and receiver i
    errors : absolute errors; they also cover rounding a value to ``mp.dps = max(digits, 15)``
    strings : the values as text, rounded to ``digits`` digits
    proven : whether every error is a theorem, not an estimate
    times, digits, method, quantity, model, topology : what was computed, and how.
        The last three are None for a user's own transform.
    """

    values: list[list[Any]] = field(repr=False)
    errors: list[list[Any]] = field(repr=False)
    strings: list[list[str]]
    proven: bool
    times: list[float]
    digits: int
    method: str
    quantity: str | None = None
    model: str | None = None
    topology: Topology | None = field(default=None, repr=False)
    _time_strings: list[str] = field(default_factory=list, repr=False)


def assemble(
    times: Sequence[Time],
    rows: Sequence[Sequence[Entry]],
    digits: int,
    method: str,
    *,
    proven: bool,
    **about: Any,
) -> Reference:
    """Build the result from one row of entries for each time."""
    rounding = 1 - max(libmp.dps_to_prec(digits), sys.float_info.mant_dig)

    def padded(value: Any, error: Any) -> Any:
        allowance = libmp.mpf_shift(libmp.mpf_abs(value._mpf_), rounding)
        return mp.make_mpf(libmp.mpf_add(error._mpf_, allowance, _ERROR_BITS, libmp.round_up))

    return Reference(
        values=[[value for value, _ in row] for row in rows],
        errors=[[padded(*entry) for entry in row] for row in rows],
        strings=[[as_text(value, digits) for value, _ in row] for row in rows],
        proven=proven,
        times=[float(t) for t in times],
        digits=digits,
        method=method,
        _time_strings=[spelled(t) if isinstance(t, Fraction) else str(t) for t in times],
        **about,
    )


def from_ball(value: Any) -> Entry:
    """A ball's midpoint and radius."""
    return to_mpf(value), to_mpf(value.rad())


def as_text(value: Any, digits: int) -> str:
    """Exactly ``digits`` significant digits, trailing zeros included."""
    if not value:
        return "0"
    text = libmp.to_str(value._mpf_, digits, strip_zeros=False, min_fixed=-5, max_fixed=min(digits, 6))
    return text.replace(".e", "e").removesuffix(".").removesuffix("e+0")


def shared_digits(a: Any, b: Any, most: int) -> int:
    """How many significant digits two mpf values have in common, up to ``most``."""
    difference = libmp.mpf_abs(libmp.mpf_sub(a._mpf_, b._mpf_, _ERROR_BITS))
    if difference == libmp.fzero:
        return most
    larger = libmp.mpf_abs(a._mpf_ if a else b._mpf_)
    ratio = libmp.to_float(libmp.mpf_log(libmp.mpf_div(larger, difference, _ERROR_BITS), 53))
    return max(0, min(most, math.floor(ratio / math.log(10))))


def float_view(rows: Sequence[Sequence[Entry]], columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Values and errors as float arrays. A value too small for a float keeps its sign."""
    values = [[float(v) or (math.ulp(0) * (v > 0) - math.ulp(0) * (v < 0)) for v, _ in row] for row in rows]
    errors = [[float(error) for _, error in row] for row in rows]
    return np.reshape(values, (-1, columns)), np.reshape(errors, (-1, columns))


def printed_errors(reference: Reference) -> list[list[str]]:
    """Bounds on the errors of ``reference.strings``, rounded up to two digits."""

    def bound(value: Any, error: Any, text: str) -> str:
        if not error:
            return "0"
        rounding = abs(mp.mpf(text) - value) + abs(value) * mp.eps * 16
        return mp.nstr((error + rounding) * _ROUND_UP, 2, min_fixed=1, max_fixed=0)

    with mpmath_digits(reference.digits + 20):
        return [list(map(bound, *row)) for row in zip(reference.values, reference.errors, reference.strings)]
