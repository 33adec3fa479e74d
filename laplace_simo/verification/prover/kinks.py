"""Points on both sides of each kink. |u| and sqrt(u²) are one formula where u > 0, and another where not."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, product

from sympy import Abs, Expr

from laplace_simo.precision import ball_bits
from laplace_simo.symbolic.formulas import trees
from laplace_simo.verification.prover.balls import Balls
from laplace_simo.verification.prover.budget import Budget, Undecided
from laplace_simo.verification.prover.normal import is_positive
from laplace_simo.verification.prover.points import Point, sample_points

_STEPS = 100_000
_BITS = 64  # only a sign is wanted
_BESIDE = (Fraction(1, 10**3), Fraction(-1, 10**3), Fraction(1, 10**12), Fraction(-1, 10**12))
_POINT_STEPS = 30


def missed_points(formulas: Sequence[Expr], points: Sequence[Point]) -> list[Point]:
    """Further points, at which what stands under a modulus or a root has a sign that ``points`` miss."""
    budget, found = Budget(_STEPS), []
    wanted = [(kink, sign) for kink in _kinks(formulas, budget) for sign in (1, -1)]
    candidates = chain(points, _at_numbers(wanted, points[0]), sample_points(formulas, further=True))
    try:
        for place, point in enumerate(candidates):
            if not wanted:
                break
            budget.spend(_POINT_STEPS)
            with ball_bits(_BITS):
                balls = Balls(point.values(), budget)
                left = [(kink, sign) for kink, sign in wanted if not sign * balls.value(kink).real > 0]
            if len(left) < len(wanted) and place >= len(points):
                found.append(point)
            wanted = left
    except Undecided:
        pass
    return found


def _kinks(formulas: Sequence[Expr], budget: Budget) -> list[Expr]:
    known = frozenset().union(*map(trees.free, formulas))
    inside = []
    for node in chain(*map(trees.nodes, formulas)):
        if node.func is Abs:
            inside.append(node.args[0])
        elif node.is_Pow and (trees.rational(node.exp) or Fraction(1)).denominator > 1:
            inside += [factor for factor, _ in trees.factors(node.base) if factor.is_Add]
    return [
        kink
        for kink in dict.fromkeys(inside)
        if frozenset() < trees.free(kink) <= known and not is_positive(kink, budget)
    ]


def _at_numbers(wanted: Sequence[tuple[Expr, int]], point: Point) -> Iterator[Point]:
    """One symbol at a time, just beside each number in a kink."""
    for kink in dict.fromkeys(kink for kink, _ in wanted):
        numbers = sorted({abs(value) for node in trees.nodes(kink) if (value := trees.rational(node))})
        movable = [x for x in point.numbers if x in trees.free(kink) and x.is_positive and not x.is_integer]
        for symbol, number, step in product(movable, numbers, _BESIDE):
            if trees.length(number) < _BITS * 10:  # so that a counterexample can hold it as a float
                yield replace(point, numbers={**point.numbers, symbol: (number * (1 + step), Fraction(0))})
