"""Sums in ball arithmetic: terms one by one, until a proven bound on the rest is negligible."""

from typing import TYPE_CHECKING, Any

from flint import acb, arb
from sympy import Expr, S, Symbol

from laplace_simo.precision import ball_precision
from laplace_simo.symbolic.formulas import trees
from laplace_simo.verification.prover.budget import Diverges, Undecided
from laplace_simo.verification.prover.growth import Growth, Unbounded, disc

if TYPE_CHECKING:
    from laplace_simo.verification.prover.balls import Balls

_FIRST_TERMS = 4  # before the tail is first bounded, which costs as much as ten terms
_TERMS_A_BIT = 12  # enough for a ratio of 0.94 from term to term
_SLOW_TERMS = 200  # of a sum whose tail falls only as a power: more would add hardly a digit
_WHOLE = 5_000  # a finite sum up to this length is added up even if its tail is not small


def add_up(balls: "Balls", body: Expr, index: Symbol, lower: Expr, upper: Expr) -> Any:
    """A ball around the sum. It is wide if the sum converges slowly."""
    if lower is S.NegativeInfinity:
        mirrored = trees.replace(body, {index: trees.negative(index)})
        if upper is not S.Infinity:
            return add_up(balls, mirrored, index, trees.negative(upper), S.Infinity)
        return add_up(balls, mirrored, index, S.One, upper) + add_up(balls, body, index, S.Zero, upper)
    first, last = _whole(balls, lower), None if upper is S.Infinity else _whole(balls, upper)
    short = last is not None and last - first < _WHOLE
    total, size, k, next_bound = acb(0), arb(0), first, max(first, 0) + _FIRST_TERMS
    while last is None or k <= last:
        if k == next_bound:
            count = k - max(first, 0)
            next_bound += count // 2
            enough = not short and count > _TERMS_A_BIT * ball_precision()
            try:
                tail, fast = Growth(balls.value, index, arb(k), balls.budget).tail(body)
            except (Unbounded, Diverges) as problem:
                if not short and (enough or (last is None and isinstance(problem, Diverges))):
                    raise (problem if last is None else Undecided("a sum has too many terms")) from None
            else:
                slow = not fast and not short and count > _SLOW_TERMS
                if enough or slow or tail * arb(2) ** ball_precision() <= size.upper():
                    return total + disc(tail, real=_is_real(balls, body, index, k, total))
        term = balls.at(index, acb(k)).value(body)
        balls.budget.spend(1)
        if not term.is_finite():
            return term
        total, size, k = total + term, size + abs(term), k + 1
    return total


def _is_real(balls: "Balls", body: Expr, index: Symbol, start: int, total: Any) -> bool:
    """Whether the tail is surely real. A real sum can then lie on a branch cut."""
    if not total.imag.is_zero():
        return False
    parts = Growth(balls.value, index, arb(start), balls.budget).parts(body)
    return all(part.size.imag.is_zero() and part.has_real_rates for part in parts)


def _whole(balls: "Balls", limit: Expr) -> int:
    exact = trees.rational(limit)
    if exact is not None and exact.denominator == 1:
        return int(exact)
    value = balls.value(limit)
    if not (value.is_exact() and value.imag.is_zero() and abs(value) < 2**62 and value.real.is_integer()):
        raise Undecided("a limit of a sum is not a whole number")
    return int(value.real.unique_fmpz())
