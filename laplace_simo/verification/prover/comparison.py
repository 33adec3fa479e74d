"""Whether two formulas are equal: by algebra if it can tell, and else at sample points."""

import math
from collections.abc import Sequence

from sympy import Expr, S

from laplace_simo.errors import PrecisionError
from laplace_simo.symbolic.formulas import trees
from laplace_simo.symbolic.formulas.meanings import PHI
from laplace_simo.verification.prover.budget import Budget, Undecided
from laplace_simo.verification.prover.layouts import in_lengths, in_the_angle
from laplace_simo.verification.prover.normal import NormalForm
from laplace_simo.verification.prover.numeric import DIGITS, Pair, Refuted, Tally
from laplace_simo.verification.prover.points import Point, sample_points
from laplace_simo.verification.prover.results import Result, shown
from laplace_simo.verification.prover.tables import integrated

ALGEBRA_STEPS = 200_000
SURVEY_STEPS = 800_000
_SECOND_LOOK_STEPS = 150_000
_GLANCE = (64,)  # bits with which a proof is confirmed to be about formulas that have values
_DEEP = (1_024, 4_096)  # bits of the second look; 300 digits see the 200th order of the paper's series
_FEWEST = 8  # points that must agree, and
_SHARE = 2 / 3  # their share of all the points, where no integral makes them dear
_WITH_INTEGRALS = 16  # points that are enough where one does


def compare(left: Expr, right: Expr) -> Result:
    """Decide whether two expressions are equal, or raise PrecisionError.

    The symbols of :mod:`laplace_simo.symbolic.symbols`, d_i and phi belong to one valid layout. Any other
    symbol ranges over what its assumptions allow. Numbers must be exact.

    Examples
    --------
    >>> from laplace_simo.symbolic.formulas import parse
    >>> compare(parse("sqrt((r0_1 - r_1)^2)"), parse("d_1")).status
    'proved'
    >>> compare(parse("sqrt((r_2 - r_1)^2)"), parse("r_2 - r_1")).status
    'refuted'
    """
    budget = Budget(ALGEBRA_STEPS)
    pair = Pair(*(integrated(in_lengths(S(side)), budget) for side in (left, right)))
    points = list(sample_points([pair.left, pair.right]))
    difference = reduced(pair)
    try:
        if difference is S.Zero:
            return _proved(pair, points)
        return _sampled(pair, points, difference)
    except Refuted as found:
        return refutation(found)


def refutation(found: Refuted) -> Result:
    """The result for a counterexample."""
    evidence = "The two values differ by more than all their rounding and truncation errors."
    return Result("refuted", evidence, found.counterexample)


def reduced(pair: Pair) -> Expr | None:
    """The difference without the terms that the two sides share; None if that takes too much work."""
    if pair.left == pair.right:
        return S.Zero
    difference = trees.subtract(pair.left, pair.right)
    if PHI in trees.free(difference):
        attempts = [difference, in_the_angle(difference)]
    else:
        attempts = [difference]
    result, budget = None, Budget(ALGEBRA_STEPS)
    try:
        for attempt in attempts:
            form = NormalForm(budget, attempt)
            if (result := form.algebra.tree(form.of(attempt))) is S.Zero:
                break
    except Undecided:
        pass
    return result


def require_values(pair: Pair, points: Sequence[Point]) -> None:
    """Algebra takes for granted that the formulas have values. Raise PrecisionError if they do not."""
    tally = pair.survey(points, _SECOND_LOOK_STEPS, _GLANCE)
    _refuse_divergence(tally)
    if not tally.finite:
        tally = pair.survey(points, _SECOND_LOOK_STEPS, enough=1)
    if not tally.finite:
        raise cannot_decide(tally)


def _proved(pair: Pair, points: Sequence[Point]) -> Result:
    require_values(pair, points)
    where = " in every valid layout" if points[0].layout else ""
    return Result("proved", f"Exact algebra reduces the difference to 0{where}.")


def _sampled(pair: Pair, points: Sequence[Point], difference: Expr | None) -> Result:
    from sympy import Integral

    dear = any(isinstance(node, Integral) for side in (pair.left, pair.right) for node in trees.nodes(side))
    tally = pair.survey(points, SURVEY_STEPS, enough=_WITH_INTEGRALS if dear else math.inf)
    if difference is not None:
        pair.seek(difference, points, _SECOND_LOOK_STEPS)
    for bits in () if dear else _DEEP:
        pair.survey(tally.agreed[1:] + tally.agreed[:1], 2 * _SECOND_LOOK_STEPS, (bits,))
    _refuse_divergence(tally)
    if len(tally.agreed) < (min(_FEWEST, len(points)) if dear else _SHARE * len(points)):
        raise cannot_decide(tally)
    return agreement(tally)


def agreement(tally: Tally) -> Result:
    """The result for points that all agree."""
    digits = "exactly" if math.isinf(tally.digits) else f"to {int(tally.digits)} digits or more"
    count, kind = len(tally.agreed), " in valid layouts" if tally.agreed[0].layout else ""
    evidence = f"The values agree {digits}{f' at {count} points{kind}' * (count > 1)}. This is not a proof."
    if tally.undecided:
        evidence += f" {len(tally.undecided)} other points could not be decided: {tally.undecided[0]}."
    return Result("agrees", evidence)


def cannot_decide(tally: Tally) -> PrecisionError:
    """The error for points that neither refute nor agree."""
    reason = tally.undecided[0] if tally.undecided else "a sum or an integral diverges"
    tried = len(tally.agreed) + len(tally.undecided) + len(tally.divergent)
    return PrecisionError(
        f"cannot decide: {reason}. No difference was found, but only {len(tally.agreed)} of {tried} "
        f"points could be compared to {DIGITS} digits"
    )


def _refuse_divergence(tally: Tally) -> None:
    """A series in s may diverge to the left. Anywhere else, the formula does not hold as it stands."""
    for point in tally.divergent:
        if not point.is_left:
            place = ", ".join(
                f"{symbol.name} = {shown(complex(x, y) if y else float(x))}"
                for symbol, (x, y) in point.numbers.items()
            )
            raise PrecisionError(
                f"cannot decide: a sum or an integral diverges{f' at {place}' * bool(place)}. "
                "No difference was found where the formulas have values"
            )
