"""Laplace transforms of functions that switch at a time a > 0, as |t - a| and a delayed step do.

If f is g before a and h after it, its transform is that of g, plus exp(-as) times that of (h - g)(t + a).
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from sympy import Abs, Expr, S, exp, sign

from laplace_simo.symbolic.formulas import trees
from laplace_simo.symbolic.symbols import s, t
from laplace_simo.verification.prover import tables
from laplace_simo.verification.prover.budget import Budget
from laplace_simo.verification.prover.normal import is_positive
from laplace_simo.verification.prover.pieces import NotInTable, pieces


def transformed(function: Expr, budget: Budget) -> tuple[Expr, list[Expr]]:
    """As :func:`tables.transformed`, for terms that switch once at most."""
    images, poles = [], []
    for term in _terms(function):
        for part, delay in _delayed(term, budget):
            image, found = tables.transformed(part, budget)
            if delay is not S.Zero:
                image = trees.multiply(trees.call(exp, trees.negative(trees.multiply(delay, s))), image)
            images.append(image)
            poles += found
    return trees.add(*images), poles


def _switches(tree: Expr) -> set[Expr]:
    """What stands under a modulus or a sign, and changes with t."""
    return {x.args[0] for x in trees.nodes(tree) if x.func in (Abs, sign) and t in trees.free(x)}


def _terms(tree: Expr) -> list[Expr]:
    """Terms that add up to the tree, each with one switch at most."""
    if len(_switches(tree)) <= 1:
        return [tree]
    if tree.is_Add:
        return [term for part in tree.args for term in _terms(part)]
    switching = [part for part in tree.args if _switches(part)]
    if not tree.is_Mul or len(switching) > 1:
        raise NotInTable
    steady = [part for part in tree.args if part not in switching]
    return [trees.multiply(*steady, term) for term in _terms(switching[0])]


def _delayed(term: Expr, budget: Budget) -> Iterator[tuple[Expr, Expr]]:
    """Functions without a switch, each with the time at which it sets in."""
    if not (switches := _switches(term)):
        yield term, S.Zero
        return
    (inside,) = switches
    parts = pieces(inside, t, budget)
    amplitudes = {part.power: part.amplitude for part in parts}
    level, slope = (amplitudes.pop(Fraction(power), S.Zero) for power in (0, 1))
    if amplitudes or any(part.rates or part.sums for part in parts):
        raise NotInTable
    late = S.One if is_positive(slope, budget) else S.NegativeOne
    delay = trees.negative(trees.divide(level, slope))
    if not (is_positive(trees.multiply(late, slope), budget) and is_positive(delay, budget, or_zero=True)):
        raise NotInTable
    before, after = (
        _put(term, {trees.call(Abs, inside): trees.multiply(side, inside), trees.call(sign, inside): side})
        for side in (-late, late)
    )
    yield before, S.Zero
    since = {inside: trees.multiply(slope, t), t: trees.add(t, delay)}
    yield _put(trees.subtract(after, before), since), delay


def _put(tree: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """Replace whole parts. What a step switches off is dropped, since it need not have a transform."""
    if tree in values or tree == t or t not in trees.free(tree):
        return values.get(tree, tree)
    if trees.binds(tree):
        raise NotInTable
    parts = [_put(part, values) for part in tree.args]
    vanishes = tree.is_Mul and any(trees.rational(part) == 0 for part in parts)
    return S.Zero if vanishes else trees.rebuild(tree, parts)
