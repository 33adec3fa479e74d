"""The integrals and Laplace transforms of first passage, taken term by term.

Each kernel has one sign, or is bounded by one that has, so a sum may be exchanged with the integral if the
result converges absolutely. The prover's bound on its tail shows that.
"""

from fractions import Fraction

from sympy import Expr, Integral, S, erfc, exp, gamma, pi

from laplace_simo.symbolic.formulas import trees
from laplace_simo.symbolic.formulas.trees import add, call, divide, multiply, negative, number, power, root
from laplace_simo.symbolic.symbols import s, t
from laplace_simo.verification.prover.budget import Budget, Undecided
from laplace_simo.verification.prover.normal import is_positive
from laplace_simo.verification.prover.pieces import NotInTable, Piece, pieces

_HALF = Fraction(1, 2)
_HIGHEST = 12  # power in a table; the recurrence doubles the size of its result with each step


def integrated(tree: Expr, budget: Budget) -> Expr:
    """The tree with each integral of first-passage rates from time 0 in closed form. Others stay."""
    if not any(isinstance(node, Integral) for node in trees.nodes(tree)):
        return tree
    if not trees.binds(tree):
        return trees.rebuild(tree, [integrated(part, budget) for part in tree.args])
    body, variable, lower, upper = trees.unpack(tree)
    body = integrated(body, budget)
    if isinstance(tree, Integral) and lower is S.Zero and (upper is S.Infinity or is_positive(upper, budget)):
        try:
            return add(*(_arrived(piece, upper, budget) for piece in pieces(body, variable, budget)))
        except Undecided:
            pass
    return trees.over(tree.func, body, variable, lower, upper)


def _arrived(piece: Piece, time: Expr, budget: Budget) -> Expr:
    """The integral of x^(-3/2) exp(-c/x) from 0 to t is sqrt(π/c) erfc(sqrt(c/t))."""
    c = negative(piece.rates.get(Fraction(-1), S.Zero))
    if piece.power != -3 * _HALF or len(piece.rates) != 1 or not is_positive(c, budget):
        raise NotInTable
    share = S.One if time is S.Infinity else call(erfc, root(divide(c, time)))
    return piece.with_value(multiply(root(divide(pi, c)), share))


def inverted(transform: Expr, budget: Budget) -> Expr:
    """The function of t with this transform, if that is a sum of terms A s^(m/2) exp(-B sqrt(s))."""
    return add(*(piece.with_value(_kernel(piece, budget)) for piece in pieces(transform, s, budget)))


def _kernel(piece: Piece, budget: Budget) -> Expr:
    """The inverse h_n of s^(-1 - n/2) exp(-B sqrt(s)), by the recurrence n h_n = 2t h_(n-2) - B h_(n-1)."""
    n, delay = -2 * (piece.power + 1), negative(piece.rates.get(_HALF, S.Zero))
    if n.denominator != 1 or abs(n) > _HIGHEST or piece.rates.keys() - {_HALF}:
        raise NotInTable
    if not is_positive(delay, budget, or_zero=n >= -1):
        raise NotInTable
    z, twice = divide(delay, root(multiply(number(4), t))), multiply(number(2), t)
    h = {0: call(erfc, z), -1: divide(call(exp, negative(power(z, 2))), root(multiply(pi, t)))}
    for m in range(1, int(n) + 1):
        h[m] = divide(trees.subtract(multiply(twice, h[m - 2]), multiply(delay, h[m - 1])), number(m))
    for m in range(0, int(n) + 1, -1):
        h[m - 2] = divide(add(*([multiply(number(m), h[m])] if m else []), multiply(delay, h[m - 1])), twice)
    return h[int(n)]


def transformed(function: Expr, budget: Budget) -> tuple[Expr, list[Expr]]:
    """The transform of a finite sum of terms A t^p exp(bt - c/t), and each b, which Re s must exceed."""
    terms, poles = [], []
    for piece in pieces(function, t, budget):
        if piece.sums or piece.rates.keys() - {1, -1}:
            raise NotInTable
        poles.append(piece.rates.get(Fraction(1), S.Zero))
        terms.append(piece.with_value(_image(piece, trees.subtract(s, poles[-1]), budget)))
    return add(*terms), poles


def _image(piece: Piece, shifted: Expr, budget: Budget) -> Expr:
    """The transform of t^p exp(-c/t) at ``shifted``."""
    if -1 not in piece.rates and -1 < piece.power < _HIGHEST and (2 * piece.power).denominator == 1:
        return multiply(gamma(number(piece.power + 1)), power(shifted, -piece.power - 1))
    c = negative(piece.rates.get(Fraction(-1), S.Zero))
    if piece.power not in (-_HALF, -3 * _HALF) or not is_positive(c, budget):
        raise NotInTable
    decay = call(exp, multiply(number(-2), root(c), root(shifted)))
    return divide(multiply(root(pi), decay), root(shifted if piece.power == -_HALF else c))
