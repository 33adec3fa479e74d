"""Points on both sides of each kink. |u| and sqrt(u²) are one formula where u > 0, and another where not."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, combinations, islice, product

from sympy import Abs, Expr, Symbol, sign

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
_PAIRED = 4  # kinks whose signs are also sought two at a time
_JOINT_MOVES = 64  # for one pair, so that most of the work is left for the further points


def missed_points(formulas: Sequence[Expr], points: Sequence[Point]) -> list[Point]:
    """Further points, at which what stands under a modulus or a root has a sign that ``points`` miss.

    Pairs of signs count too: sqrt(u) sqrt(v) differs from sqrt(uv) only where both are negative.
    """
    budget, found = Budget(_STEPS), []
    kinks = _kinks(formulas, budget)
    groups = [*combinations(kinks, 1), *combinations(kinks[:_PAIRED], 2)]
    wanted = [tuple(zip(group, sides)) for group in groups for sides in product((1, -1), repeat=len(group))]
    placed = (point for group in groups for point in _at_numbers(group, points[0]))
    try:
        for place, point in enumerate(chain(points, placed, sample_points(formulas, further=True))):
            if not wanted:
                break
            budget.spend(_POINT_STEPS)
            with ball_bits(_BITS):
                value = Balls(point.values(), budget).value
                left = [case for case in wanted if not all(side * value(u).real > 0 for u, side in case)]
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
        if node.func in (Abs, sign):
            inside.append(node.args[0])
        elif node.is_Pow and (trees.rational(node.exp) or Fraction(1)).denominator > 1:
            inside += [factor for factor, _ in trees.factors(node.base) if factor.is_Add]
    return [
        kink
        for kink in dict.fromkeys(inside)
        if frozenset() < trees.free(kink) <= known and not is_positive(kink, budget)
    ]


def _at_numbers(kinks: Sequence[Expr], point: Point) -> Iterator[Point]:
    """One symbol of each kink at a time, just beside a number in that kink."""
    choices = product(*(_moves(kink, point) for kink in kinks))
    for moves in choices if len(kinks) == 1 else islice(choices, _JOINT_MOVES):
        yield replace(point, numbers={**point.numbers, **{x: (value, Fraction(0)) for x, value in moves}})


def _moves(kink: Expr, point: Point) -> Iterator[tuple[Symbol, Fraction]]:
    numbers = sorted({abs(value) for node in trees.nodes(kink) if (value := trees.rational(node))})
    movable = [x for x in point.numbers if x in trees.free(kink) and x.is_real]
    for symbol, number, side in product(movable, reversed(numbers), (1, -1)):
        allowed = not (symbol.is_nonpositive if side > 0 else symbol.is_nonnegative)
        if allowed and trees.length(number) < _BITS * 10:  # so that a counterexample can hold it as a float
            whole = [Fraction(math.floor(number) + 1)]
            sizes = whole if symbol.is_integer else [number * (1 + step) for step in _BESIDE]
            yield from ((symbol, side * size) for size in sizes)
