"""Two formulas at sample points. Balls that do not overlap refute; no rounding error can."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from flint import arb
from mpmath import mp
from sympy import Expr, S

from laplace_simo.precision import ball_bits, bits_for, to_mpf
from laplace_simo.symbolic.formulas import trees
from laplace_simo.verification.prover import oracle
from laplace_simo.verification.prover.balls import Balls
from laplace_simo.verification.prover.budget import Budget, Diverges, Singular, Undecided
from laplace_simo.verification.prover.points import Point
from laplace_simo.verification.prover.results import Counterexample

DIGITS = 30  # that two values must share to count as agreeing
LADDER = (224, 1_024, 4_096, 16_384)  # bits; the last survives a cancellation of 4,900 digits
_POINT_STEPS = 150_000  # so that one hard point leaves work for the others
_SHOWN = (17, 60)  # the fewest and the most digits of a value in a counterexample
_DIFFERENCE_DIGITS = 6


class Refuted(Exception):
    """The formulas differ."""

    def __init__(self, counterexample: Counterexample) -> None:
        self.counterexample = counterexample


@dataclass
class Tally:
    """What a pass over the points has found, short of a refutation."""

    agreed: list[Point] = field(default_factory=list)
    digits: float = math.inf  # the fewest that any of those share
    finite: int = 0  # points at which both formulas have a value
    undecided: list[str] = field(default_factory=list)  # the reason for each
    divergent: list[Point] = field(default_factory=list)
    singular: list[Point] = field(default_factory=list)  # of those, where no larger s would help


@dataclass(frozen=True)
class Pair:
    """Two formulas to be compared."""

    left: Expr
    right: Expr

    def survey(
        self,
        points: Iterable[Point],
        steps: float,
        ladder: tuple[int, ...] = LADDER,
        enough: float = math.inf,
    ) -> Tally:
        """Compare at each point until ``enough`` agree. Raises Refuted at the first that differs."""
        tally, budget = Tally(), Budget(steps)
        for point in points:
            try:
                digits = self._digits(point, Budget(_POINT_STEPS, budget), ladder)
            except Diverges as reason:
                tally.divergent.append(point)
                tally.singular += [point] * isinstance(reason, Singular)
            except Undecided as reason:
                tally.undecided.append(str(reason))
            else:
                tally.finite += 1
                if digits >= DIGITS:
                    tally.agreed.append(point)
                    tally.digits = min(tally.digits, digits)
                else:
                    tally.undecided.append(
                        "terms cancel too far, or a sum or an integral converges too slowly"
                    )
            if len(tally.agreed) >= enough:
                break
        return tally

    def seek(self, difference: Expr, points: Iterable[Point], steps: float) -> None:
        """Raise Refuted where ``difference`` is surely not 0, however small it is beside the formulas."""
        budget = Budget(steps)
        for point in points:
            try:
                with ball_bits(LADDER[0]):
                    balls = _balls(point, Budget(_POINT_STEPS, budget))
                    value = balls.value(difference)
                    if _is_sharp(value):
                        self._confirm(point, balls.value(self.left), balls.value(self.right), value)
            except Undecided:
                continue

    def _confirm(self, point: Point, left: Any, right: Any, difference: Any) -> None:
        """Raise Refuted if both formulas have values. The difference restores one that cancellation hid."""
        if (left - right).is_finite() and difference.overlaps(left - right):
            left = left if _is_settled(left) else right + difference
            right = right if _is_settled(right) else left - difference
            if _is_settled(left) and _is_settled(right):
                raise Refuted(self._counterexample(point, left, right, difference))

    @property
    def parts(self) -> list[Expr]:
        """Every part of either formula."""
        return [*trees.nodes(self.left), *trees.nodes(self.right)]

    def _digits(self, point: Point, budget: Budget, ladder: tuple[int, ...]) -> float:
        """How many digits the values surely share. The precision rises for as long as that helps."""
        digits, width, found = None, None, None
        for bits in ladder:
            with ball_bits(bits):
                balls = _balls(point, budget)
                try:
                    left, right = balls.value(self.left), balls.value(self.right)
                except Undecided:
                    if digits is None:
                        raise
                    break
                difference = left - right
                if not difference.is_finite():
                    continue
                if not difference.contains(0):
                    found, digits = self._counterexample(point, left, right, difference), 0.0
                    if _is_sharp(difference) and _is_settled(left) and _is_settled(right):
                        break
                else:
                    digits = _shared(difference, self._size(balls, left, right))
                    if digits >= DIGITS:
                        break
                if width is not None and not difference.rad() * 2 ** bits_for(DIGITS) < width:
                    break
                width = difference.rad()
        if found:
            raise Refuted(found)
        if digits is None:
            raise Undecided("a formula has no finite value, or one too large to compute")
        return digits

    def _size(self, balls: Balls, left: Any, right: Any) -> Any:
        """What digits are counted against: the values, or the terms of a formula that is compared with 0."""
        if S.Zero not in (self.left, self.right):
            return max(left.abs_lower(), right.abs_lower())

        def size(tree: Expr) -> Any:
            if tree.is_Mul:
                return math.prod(map(size, tree.args))
            return max(map(size, tree.args)) if tree.is_Add else balls.value(tree).abs_lower()

        return size(self.right if self.left is S.Zero else self.left)

    def _counterexample(self, point: Point, left: Any, right: Any, difference: Any) -> Counterexample:
        with ball_bits(LADDER[0]):  # a glance has too few bits to name its own point
            values = point.values()
        names = sorted(values, key=lambda symbol: (symbol in point.numbers, len(symbol.name), symbol.name))
        place = {
            x.name: float(values[x].real) if values[x].imag.is_zero() else complex(values[x]) for x in names
        }
        needed = _shared(difference, max(left.abs_lower(), right.abs_lower())) + _DIFFERENCE_DIGITS
        digits = int(max(needed, _SHOWN[0])) if needed <= _SHOWN[1] else _SHOWN[0]
        strings = (_text(left, digits), _text(right, digits), _text(difference, _DIFFERENCE_DIGITS))
        return Counterexample(place, _number(left), _number(right), _number(difference), strings)


def _balls(point: Point, budget: Budget) -> Balls:
    budget.spend(1)
    return Balls(point.values(), budget, partial(oracle.response, point, budget))


def _is_sharp(value: Any) -> bool:
    return value.is_finite() and not value.contains(0) and value.rel_accuracy_bits() > bits_for(_SHOWN[0])


def _is_settled(value: Any) -> bool:
    return value.is_zero() or _is_sharp(value)


def _shared(difference: Any, size: Any) -> float:
    """How many digits of ``size`` a difference leaves untouched."""
    if difference.is_zero():
        return math.inf
    return max(float((size / difference.abs_upper()).log().lower() / arb(10).log()), 0.0) if size > 0 else 0.0


def _number(value: Any) -> Any:
    real, imaginary = (to_mpf(arb(0) if part.contains(0) else part) for part in (value.real, value.imag))
    return mp.make_mpc((real._mpf_, imaginary._mpf_)) if imaginary else real


def _text(value: Any, digits: int) -> str:
    """Only digits that are certain."""
    real, imaginary = (
        "0" if x.contains(0) else x.str(digits, radius=False) for x in (value.real, value.imag)
    )
    if imaginary == "0":
        return real
    return f"{real}{'' if imaginary.startswith('-') else '+'}{imaginary}j"
