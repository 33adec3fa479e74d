"""Equalities: bring both sides to a form that can be compared, and compare them."""

import math

from sympy import Expr, ImmutableMatrix, Integral, cancel, expand, pi

from laplace_simo.errors import FormulaError
from laplace_simo.symbolic.formulas.meanings import PHI
from laplace_simo.symbolic.symbols import distance, radius, s, t
from laplace_simo.verification.paper import premises, recursion
from laplace_simo.verification.paper.arrays import evaluate
from laplace_simo.verification.paper.findings import Outcome
from laplace_simo.verification.paper.layouts import EXAMPLE
from laplace_simo.verification.paper.notation import Rate, Setting, Share, legs, release_distance
from laplace_simo.verification.paper.reader import read
from laplace_simo.verification.paper.transforms import NoTransform, closed, explicit, growth, transformed
from laplace_simo.verification.prover import compare

_EXAMPLE_POINT = {s: 4.0, t: 0.5}  # not 1, at which a stray factor would hide
_VISIBLE = 1e-4  # a relative difference that six digits show clearly
_PROVED = Outcome("holds", "Proved symbolically.")
_AGREES = Outcome("holds", "Agrees numerically to 30 digits, at many points.")
_BY_CONVOLUTION = Outcome("holds", "Proved symbolically, by the convolution theorem.")


def check(text: str, setting: Setting) -> Outcome:
    """Every equality of a chain must hold. The evidence is that of the least certain one."""
    relations, outcomes, stepped = read(text, setting), [], []
    for place, (left, operator, right) in enumerate(relations, start=1):
        if operator != "=":
            raise FormulaError("an identity must be an equality")
        rows = zip(left, right, strict=True) if isinstance(left, ImmutableMatrix) else [(left, right)]
        for pair in rows:
            outcome = _decided(*map(_geometric, pair), setting.n)
            if outcome.failed:
                which = f"Equality {place} of {len(relations)} fails" if relations[1:] else "Fails"
                return Outcome("false", f"{which} numerically: {outcome.evidence}")
            outcomes.append(outcome)
            stepped += _stepped_models(*pair, setting.n)
    weakest = next(outcome for outcome in (_AGREES, _BY_CONVOLUTION, _PROVED) if outcome in outcomes)
    confirmations = (recursion.confirmation(setting.n, model) for model in sorted(set(stepped)))
    return Outcome("holds", " ".join([weakest.evidence, *confirmations]))


def equal(left: Expr, right: Expr) -> Outcome:
    """Ask the prover. A failure's evidence is the counterexample alone."""
    result = compare(left, right)
    if result.status == "refuted":
        return Outcome("false", f"{_familiar_example(left, right) or result.counterexample}.")
    return _PROVED if result.status == "proved" else _AGREES


def _familiar_example(left: Expr, right: Expr) -> str | None:
    """Two sides that are known to differ, in one of the paper's own layouts, if the difference shows there."""
    values = {**EXAMPLE.sizes(), **_EXAMPLE_POINT}
    try:
        a, b = (float(evaluate(side, values)) for side in (left, right))
    except FormulaError:  # a symbol that the layout does not fix
        return None
    if not math.isfinite(a - b) or math.isclose(a, b, rel_tol=_VISIBLE):
        return None
    at = "".join(f" at {x} = {value:g}" for x, value in _EXAMPLE_POINT.items() if left.has(x) or right.has(x))
    return f"in {EXAMPLE}{at}, the left side is {a:.6g} and the right {b:.6g}"


def same_in_atoms(left: Expr, right: Expr) -> bool:
    """Whether two rational functions of the legs' transforms are the same."""
    return cancel(left - right) == 0


def _geometric(side: Expr) -> Expr:
    """Do the integrals over the polar angle."""
    return side.replace(
        lambda part: isinstance(part, Integral) and part.limits[0][2].has(pi),
        lambda part: premises.over_the_sphere(part, distance(1), radius(1)),
    )


def _stepped_models(left: Expr, right: Expr, n: int) -> list[str]:
    """The models in an equation that the recursion can test: one with no time in it but t."""
    times = {x for x in left.free_symbols | right.free_symbols if x.name in ("t", "tau", "zeta")}
    functions = left.atoms(Rate, Share) | right.atoms(Rate, Share)
    return [f.args[2].name for f in functions] if n in recursion.CASES and times == {t} else []


def _decided(left: Expr, right: Expr, n: int) -> Outcome:
    if right.has(PHI):
        left = left.xreplace({distance(*ends): release_distance(*ends) for ends in ((1, 2), (2, 1))})
    if _stepped_models(left, right, n) and (found := recursion.counterexample(left, right, n)):
        return Outcome("false", f"{found}.")
    if left.has(Rate, Share, Integral) or right.has(Rate, Share, Integral):
        return _in_time(left, right, n)
    return _algebraic(left, right, n)


def _algebraic(left: Expr, right: Expr, n: int) -> Outcome:
    if (left - right).free_symbols <= set(legs(n)) and same_in_atoms(left, right):
        return _PROVED
    return equal(explicit(left, n), explicit(right, n))


def _in_time(left: Expr, right: Expr, n: int) -> Outcome:
    try:
        outcome = _algebraic(transformed(left, n), transformed(right, n), n)
        return _BY_CONVOLUTION if outcome == _PROVED else outcome
    except NoTransform:
        pass
    if expand(left - right) == 0:
        return _PROVED
    if n != 2:
        raise FormulaError("only two receivers have closed forms in time")
    left, rate = closed(left), growth(right)
    if rate is not None:  # the left side is a share, so it is 0 at the start, as the integral is
        left, right = left.diff(t), rate
    return _algebraic(left, closed(right), n)
