"""Inversion of a user's own transform."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import Any

import mpmath
import numpy as np

from laplace_simo import limits
from laplace_simo.errors import PrecisionError, choose, quoted
from laplace_simo.inversion import classical, survey
from laplace_simo.inversion.reference import ZERO, Entry, Reference, assemble
from laplace_simo.precision import mpmath_digits
from laplace_simo.progress import track
from laplace_simo.topology.times import Time, exact_times

_BLUR = 0.1  # a surveyed singularity may lie this share of its modulus further right
_CLEARANCE = 1.3  # the contour passes this many times further out than a singularity
_SPARE_DIGITS = 3
_PROBE = 0.9371 + 0.4129j  # no likely pole
_KEPT_SAMPLES = 10_000  # of a vector function, which its columns then share


def invert(transform: Any, times: Any, *, digits: int = 30, method: str = "talbot") -> Reference:
    """The inverse Laplace transform of a real response, to ``digits`` digits, or else a PrecisionError.

    Parameters
    ----------
    transform : a SymPy expression or column in s, or a function of s that uses mpmath and returns a
        number or a sequence of numbers
    method : "talbot" or "dehoog"

    Examples
    --------
    >>> invert(lambda s: 1 / (s + 1), [1], digits=20).strings
    [['0.36787944117144232160']]
    """
    digits = limits.whole("digits", digits, limits.DIGITS)
    rule = classical.METHODS[choose("method", method, classical.METHODS)]
    exact = exact_times(times, limits.REFERENCE_TIMES)
    columns = _columns(transform)
    rows = {t: [_value(parts, t, digits, rule) for parts in columns] for t in track(set(exact), rule.name)}
    return assemble(exact, [rows[t] for t in exact], digits, method, proven=False)


class _Part:
    """A scalar transform, to be shifted in time by ``delay``."""

    def __init__(
        self, function: Callable[[Any], Any], delay: Fraction = Fraction(0), known: Any = ()
    ) -> None:
        self.function, self.delay = function, delay
        self.known = [(place, math.inf) for place in known]  # singularities of unknown strength
        self.decade = cache(partial(survey.singularities, function))

    def sample(self, nodes: list[Any], digits: int) -> list[Any]:
        with mpmath_digits(digits):
            return [[self._off_pole(s)] for s in nodes]

    def _off_pole(self, s: Any) -> Any:
        try:
            return self.function(s)
        except ZeroDivisionError:
            self.function(s * (1 + mpmath.pi / 1000))  # if it fails here too, the error is the user's to see
            return mpmath.nan

    def at(self, time: Fraction, digits: int, rule: classical.Method) -> Entry:
        """Invert, with a contour around every singularity that reaches these digits."""
        t = float(time)
        first = math.floor(-math.log10(t))
        found = self.known + [item for k in range(first, first + survey.DECADES) for item in self.decade(k)]
        # How large each one's term can be at t, as a logarithm.
        terms = [(abs(s) * t, min(size, 50) + (s.real + _BLUR * abs(s)) * t) for s, size in found]
        floor, reach, entry = -(digits + _SPARE_DIGITS) * math.log(10), -1.0, ZERO
        while reach < (needed := max((far for far, size in terms if size > floor), default=0.0)):
            reach, least = needed, classical.level_to_enclose(_CLEARANCE * needed)
            if least > rule.ceiling / 1.3:
                raise PrecisionError(
                    f"{rule.name} cannot reach t = {t:g}: the transform has a singularity or a delay "
                    f"that acts at |s| ≈ {needed / t:.3g}, so the response oscillates, grows or jumps "
                    f"too fast. Times up to about {t * rule.ceiling / 1.4 / least:.2g} can be reached"
                )
            [entry] = classical.invert(self.sample, time, digits, rule, {0: 0}, least=least)
            if entry[0]:
                floor = min(
                    floor, (mpmath.mag(entry[0]) - 2) * math.log(2) - (digits + _SPARE_DIGITS) * math.log(10)
                )
        return entry

    def limit(self, digits: int) -> Entry:
        """The final value, lim s F(s), if no singularity keeps the response moving."""
        found = self.known + [item for k in range(-survey.DECADES, survey.DECADES) for item in self.decade(k)]
        if any(s and s.real + _BLUR * abs(s) > 0 for s, _ in found):
            raise PrecisionError("no limit at t = inf can be confirmed: the response may oscillate or grow")
        depth = 8 * (digits + 10)  # enough for an approach as slow as s^(1/8)
        with mpmath_digits(8 * depth):
            near, nearer = (
                s * self.function(s) for s in (mpmath.mpf(10) ** -depth, mpmath.mpf(100) ** -depth)
            )
            tiny = mpmath.mpf(10) ** -(digits + _SPARE_DIGITS)
            if abs(nearer) <= abs(near) * tiny:
                return mpmath.mp.zero, abs(nearer)
            if abs(nearer - near) <= abs(nearer) * tiny:
                return mpmath.re(nearer), abs(nearer - near)
        raise PrecisionError("no limit at t = inf can be confirmed: s F(s) does not settle as s falls to 0")


def _value(parts: list[_Part], time: Time, digits: int, rule: classical.Method) -> Entry:
    """The sum of the parts that have begun, with more digits if they cancel."""
    if time <= 0:
        return ZERO
    if any(part.delay == time for part in parts):
        raise PrecisionError(
            f"a delayed term begins exactly at t = {float(time):g}, where the response may jump"
        )
    begun = [part for part in parts if part.delay < time]
    for goal in (digits, 2 * digits + 10):
        if isinstance(time, Fraction):
            entries = [part.at(time - part.delay, goal, rule) for part in begun]
        else:
            entries = [_whole(begun).limit(goal)]
        with mpmath_digits(3 * goal + 20):
            value, error = (mpmath.fsum(entry[k] for entry in entries) for k in (0, 1))
            if len(entries) == 1 or error <= abs(value) / 10 ** (digits + 1):
                return value, error
    raise PrecisionError(
        f"the delayed terms cancel at t = {float(time):g}: no digit can be confirmed, "
        f"and the value is within {mpmath.nstr(abs(value) + error, 2)} of zero"
    )


def _whole(parts: list[_Part]) -> _Part:
    def function(s: Any) -> Any:
        return sum(
            part.function(s) * mpmath.exp(-s * part.delay.numerator / part.delay.denominator)
            for part in parts
        )

    whole = _Part(function, known=[s for part in parts for s, _ in part.known])
    whole.decade = cache(lambda k: [item for part in parts for item in part.decade(k)])
    return whole


def _columns(transform: Any) -> list[list[_Part]]:
    """The delayed parts of each column."""
    if isinstance(transform, str | bytes):
        raise ValueError("a transform is a SymPy expression or a function of s; text is never run")
    if callable(transform) and not hasattr(transform, "free_symbols"):
        values = lru_cache(_KEPT_SAMPLES)(lambda s, _precision: _numbers(transform(s)))

        def column(i: int, s: Any) -> Any:
            return values(s, mpmath.mp.prec)[i]

        with mpmath_digits(30):
            columns = [[_Part(partial(column, i))] for i in range(len(values(mpmath.mpc(_PROBE), 0)))]
    else:
        columns = _symbolic_columns(transform)
    for part in (part for parts in columns for part in parts):
        _require_real(part.function)
    return columns


def _symbolic_columns(transform: Any) -> list[list[_Part]]:
    import sympy

    from laplace_simo.inversion import expressions

    try:
        entries = transform if isinstance(transform, list | tuple | sympy.MatrixBase) else [transform]
        entries = [expressions.with_decimals(sympy.sympify(entry, strict=True)) for entry in entries]
    except (sympy.SympifyError, AttributeError):
        raise ValueError(
            f"a transform is a SymPy expression or a function of s, not {quoted(transform)}"
        ) from None
    s = expressions.variable(entries)

    def part(delay: Any, piece: Any) -> _Part:
        if delay < 0:
            raise ValueError(f"exp({-delay} s) grows with s, so this is not the transform of a response")
        evaluate = expressions.Evaluator([piece])
        known = expressions.polynomial_singularities(piece, s)
        return _Part(lambda node: evaluate(node)[0], Fraction(int(delay.p), int(delay.q)), known)

    return [[part(*item) for item in expressions.split_delays(entry, s).items()] for entry in entries]


def _numbers(result: Any) -> list[Any]:
    entries = list(result) if isinstance(result, list | tuple | np.ndarray | mpmath.matrix) else [result]
    for entry in entries:
        if isinstance(entry, float | complex) and entry:
            raise PrecisionError(
                "the function returned a float, whose 15 digits are too few to invert; compute with mpmath"
            )
        if not (
            isinstance(entry, int | float | complex | Fraction)
            or hasattr(entry, "_mpf_")
            or hasattr(entry, "_mpc_")
        ):
            raise ValueError(f"the function must return mpmath numbers, not {quoted(entry)}")
    return [mpmath.mpmathify(entry) for entry in entries]


def _require_real(function: Callable[[Any], Any]) -> None:
    """Both rules use half of their contour, and would silently drop an imaginary part."""
    with mpmath_digits(100):
        above, below = function(mpmath.mpc(_PROBE)), function(mpmath.mpc(_PROBE.conjugate()))
        if abs(above - mpmath.conj(below)) > abs(above) * mpmath.mpf(10) ** -50:
            raise ValueError("the response is not real: F(conj s) differs from conj F(s)")
