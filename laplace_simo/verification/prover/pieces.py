"""A tree as a sum of pieces A · x^p · exp(Σ c · x^q), which tables of integrals and transforms can take."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from sympy import Dummy, Expr, S, Sum, Symbol, exp

from laplace_simo.symbolic.formulas import trees
from laplace_simo.verification.prover.budget import Budget, Undecided
from laplace_simo.verification.prover.functions import FUNCTIONS, by_exponentials
from laplace_simo.verification.prover.normal import is_positive, is_whole

_STEPS_A_PIECE = 20
_MULTIPLIED_OUT = 6  # the highest power of a sum that is expanded


class NotInTable(Undecided):
    """A formula is not of a form that the tables hold."""


class Piece(NamedTuple):
    """One piece, under the sum signs of ``sums``: each an index and its limits."""

    amplitude: Expr
    power: Fraction = Fraction(0)
    rates: Mapping[Fraction, Expr] = {}
    sums: tuple[tuple[Symbol, Expr, Expr], ...] = ()

    def times(self, other: "Piece") -> "Piece":
        """The product."""
        if {index for index, *_ in self.sums} & {index for index, *_ in other.sums}:
            raise NotInTable
        orders = {*self.rates, *other.rates}
        rates = {q: trees.add(self.rates.get(q, S.Zero), other.rates.get(q, S.Zero)) for q in orders}
        amplitude = trees.multiply(self.amplitude, other.amplitude)
        return Piece(amplitude, self.power + other.power, rates, self.sums + other.sums)

    def raised(self, exponent: Expr) -> "Piece":
        """A power, which the caller knows to split over the factors."""
        rates = {q: trees.multiply(exponent, rate) for q, rate in self.rates.items()}
        power = self.power * (trees.rational(exponent) or 0)
        return Piece(trees.power(self.amplitude, exponent), power, rates)

    def with_value(self, value: Expr) -> Expr:
        """The piece with ``value`` in place of all that depends on x."""
        tree = trees.multiply(self.amplitude, value)
        for index, lower, upper in self.sums:
            tree = trees.over(Sum, tree, index, lower, upper)
        return tree


def pieces(tree: Expr, x: Symbol, budget: Budget) -> list[Piece]:
    """Pieces that add up to the tree wherever x is large and positive, or for t, positive at all."""
    budget.spend(_STEPS_A_PIECE)
    if x not in trees.free(tree):
        return [Piece(tree)]
    if tree == x:
        return [Piece(S.One, Fraction(1))]
    if tree.is_Add:
        return _gathered([piece for term in tree.args for piece in pieces(term, x, budget)])
    if tree.is_Mul:
        return _product([pieces(factor, x, budget) for factor in tree.args], budget)
    if tree.is_Pow and tree.base is not S.Exp1:
        return _power(tree.base, tree.exp, x, budget)
    if tree.is_Pow or tree.func is exp:
        terms = pieces(tree.args[-1], x, budget)
        if any(term.rates or term.sums for term in terms):
            raise NotInTable
        fixed = (trees.call(exp, term.amplitude) for term in terms if not term.power)
        return [
            Piece(trees.multiply(*fixed), rates={term.power: term.amplitude for term in terms if term.power})
        ]
    if isinstance(tree, Sum):
        body, index, lower, upper = trees.unpack(tree)
        if x not in trees.free(lower) | trees.free(upper):
            fresh = trees.fresh(index)
            inner = pieces(trees.replace(body, {index: fresh}), x, budget)
            return [piece._replace(sums=(*piece.sums, (fresh, lower, upper))) for piece in inner]
    if tree.func in FUNCTIONS and (rewritten := by_exponentials(tree)) is not None:
        return pieces(rewritten, x, budget)
    raise NotInTable


def _gathered(terms: Sequence[Piece]) -> list[Piece]:
    alike: dict[object, list[Piece]] = {}
    for term in terms:
        alike.setdefault((term.power, frozenset(term.rates.items()), term.sums), []).append(term)
    return [group[0]._replace(amplitude=trees.add(*(p.amplitude for p in group))) for group in alike.values()]


def _product(factors: Sequence[list[Piece]], budget: Budget) -> list[Piece]:
    fixed = [factor for factor in factors if len(factor) == 1 and factor[0][1:] == Piece(S.One)[1:]]
    result = [Piece(trees.multiply(*(factor[0].amplitude for factor in fixed)))]
    moving = [factor for factor in factors if not any(factor is other for other in fixed)]
    if len(moving) > _MULTIPLIED_OUT**2:
        raise NotInTable
    for factor in moving:
        budget.spend(_STEPS_A_PIECE * len(result) * len(factor))
        result = _gathered([a.times(b) for a in result for b in factor])
    return result


def _power(base: Expr, exponent: Expr, x: Symbol, budget: Budget) -> list[Piece]:
    number = trees.rational(exponent)
    whole = is_whole(exponent) or (number is not None and number.denominator == 1)
    if x in trees.free(exponent):
        raise NotInTable
    if whole and base.is_Mul:
        return _product([pieces(trees.power(factor, exponent), x, budget) for factor in base.args], budget)
    terms = pieces(base, x, budget)
    if any(term.sums for term in terms):
        raise NotInTable
    if len(terms) == 1 and (number is not None or not terms[0].power):
        # s^p has the argument p arg(s), which must stay within (-π, π) in the right half-plane.
        principal = not terms[0].rates and (x.is_real or abs(terms[0].power) <= 2)
        if whole or (principal and is_positive(terms[0].amplitude, budget)):
            return [terms[0].raised(exponent)]
    if whole and number is not None and 0 <= number <= _MULTIPLIED_OUT:
        return _product([terms] * int(number), budget)
    if number == -1 and len(terms) == 2 and not x.is_real:
        large, small = sorted(terms, key=lambda term: bool(term.rates))
        return [_geometric(large, small, budget)]
    raise NotInTable


def _geometric(large: Piece, small: Piece, budget: Budget) -> Piece:
    """1/(large + small) as a series. It converges for large x if the ratio falls as exp(-L sqrt(x))."""
    first = large.raised(S.NegativeOne)
    ratio = Piece(S.NegativeOne).times(small).times(first)
    rate = ratio.rates.get(Fraction(1, 2))
    if ratio.power or len(ratio.rates) != 1 or rate is None or not is_positive(trees.negative(rate), budget):
        raise NotInTable
    k = Dummy("k", integer=True, nonnegative=True)
    return first.times(ratio.raised(k))._replace(sums=((k, S.Zero, S.Infinity),))
