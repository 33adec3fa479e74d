"""The check of a user's formula: against a model, against another formula, or as a Laplace pair."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from sympy import Expr, Symbol

from laplace_simo import limits
from laplace_simo.errors import FormulaError, LimitError, PrecisionError, choose
from laplace_simo.symbolic import symbols
from laplace_simo.symbolic.formulas import Notation, Reading, trees
from laplace_simo.symbolic.formulas.inputs import Formula, read_together
from laplace_simo.symbolic.formulas.meanings import PHI, QUANTITIES, model_formula, receivers_in
from laplace_simo.symbolic.terms import MODEL_ORDERS
from laplace_simo.verification.prover import Result, compare, compare_transform
from laplace_simo.verification.prover.functions import FUNCTIONS

_MODEL_AND_QUANTITY = re.compile(r"\s*([A-Za-z]+)\.([A-Za-z]+)\s*")
_VARIABLES = {"pdf": symbols.t, "cdf": symbols.t, "laplace": symbols.s, "limit": None}
_LOOKALIKES = {"E": "the constant e", "I": "the imaginary unit sqrt(-1)", "gamma": "Euler's constant"}
_LISTED = 12  # letters that the evidence names


def check(
    formula: Formula,
    *,
    against: Formula | None = None,
    transform: Formula | None = None,
    receiver: int = 1,
    receivers: int = 2,
) -> Result:
    r"""Prove or refute a formula. Text is parsed, never executed.

    Parameters
    ----------
    formula : LaTeX in the paper's notation, plain text, or a SymPy expression. Of a chain ``name = a = b``,
        both a and b are checked.
    against : a second formula, or ``MODEL.QUANTITY``: ``siso``, ``simplified`` or ``recursive``, and
        ``pdf``, ``cdf``, ``laplace`` or ``limit``
    transform : in place of ``against``, the function of s that should be the formula's Laplace transform
    receiver, receivers : whose response is meant, counted from 1, and how many there are. The index ``i``
        is that receiver, and ``j`` is the other of two.

    Returns
    -------
    Its ``status`` (``"proved"``, ``"agrees"`` or ``"refuted"``), ``evidence`` and ``counterexample``.

    Raises
    ------
    FormulaError : if a formula cannot be read, or can be read in two ways
    LimitError : if it is too long or too deep, or holds too large a power
    PrecisionError : if it can be neither confirmed nor refuted

    Examples
    --------
    >>> check(r"\frac{r_r}{r_0} \operatorname{erfc}\frac{r_0 - r_r}{\sqrt{4Dt}}", against="siso.cdf").status
    'proved'
    >>> check("erfc(a/sqrt(2*t))", transform="exp(-a*sqrt(s))/s").status
    'refuted'
    """
    other = transform if against is None else against
    if other is None or (against is not None and transform is not None):
        raise ValueError("give either against or transform, and not both")
    notation = _notation(receiver, receivers)
    if _starts_with_model(formula):
        raise FormulaError("a model can only be what a formula is checked against")
    try:
        if isinstance(other, str) and (named := _MODEL_AND_QUANTITY.fullmatch(other)):
            if transform is not None:
                raise FormulaError("a transform must be a formula in s; to compare with a model, use against")
            return _against_model(formula, named[1], named[2], notation)
        if _starts_with_model(other):
            raise FormulaError(f"write a model as MODEL.QUANTITY, with one of {', '.join(QUANTITIES)}")
        first, second = read_together([formula, other], notation, FUNCTIONS)
        if transform is None:
            return _every_side(first, second, compare)
        _refuse(first, symbols.s, "the formula must be a function of t, but it holds {}")
        _refuse(second, symbols.t, "the transform must be a function of s, but it holds {}")
        return _every_side(first, second, compare_transform)
    except RecursionError:
        raise LimitError("the formula is nested too deeply to check") from None


def _starts_with_model(formula: Formula) -> bool:
    return (
        isinstance(formula, str) and formula.lstrip().startswith(tuple(MODEL_ORDERS)) and "=" not in formula
    )


def _notation(receiver: int, receivers: int) -> Notation:
    receivers = limits.whole("receivers", receivers, limits.FORMULA_RECEIVERS)
    receiver = limits.whole("receiver", receiver, limits.RECEIVERS)
    if receiver > receivers:
        raise ValueError(f"there is no receiver {receiver} among {receivers}; set receivers")
    return Notation(receiver, receivers)


def _against_model(formula: Formula, model: str, quantity: str, notation: Notation) -> Result:
    try:
        model, quantity = choose("model", model, MODEL_ORDERS), choose("quantity", quantity, QUANTITIES)
    except ValueError as error:
        raise FormulaError(str(error)) from None
    (reading,) = read_together([formula], notation, FUNCTIONS)
    n = notation.receivers
    used = frozenset().union(*map(trees.free, reading.sides))
    for symbol in sorted(used, key=lambda symbol: symbol.name):
        if max(receivers_in(symbol), default=0) > n or (symbol == PHI and n != 2):
            raise reading.error(symbol, f"{{}} is not a part of a layout with receivers={n}")
        if not receivers_in(symbol) and symbol not in (symbols.D, symbols.s, symbols.t):
            known = ", ".join(
                filter(None, ["r_i, r0_i, r0_i_j, d_i, phi, D", str(_VARIABLES[quantity] or "")])
            )
            raise reading.error(symbol, f"{{}} is not a symbol of {model}.{quantity}, which has {known}")
    about = f"The model is {model}.{quantity} of receiver {notation.receiver} of {n}."
    return _every_side(
        reading, Reading((model_formula(model, quantity, notation.receiver, n),), (about,)), compare
    )


def _refuse(reading: Reading, symbol: Symbol, problem: str) -> None:
    if any(symbol in trees.free(side) for side in reading.sides):
        raise reading.error(symbol, problem)


def _every_side(first: Reading, second: Reading, decide: Callable[[Expr, Expr], Result]) -> Result:
    """The weakest verdict on any side of a chain. A refutation outranks a side that cannot be decided."""
    cases = [
        (_place(k, first.sides, "the formula"), side, second.sides[-1])
        for k, side in enumerate(first.sides, 1)
    ]
    cases += [
        (_place(k, second.sides, "the second formula"), first.sides[-1], side)
        for k, side in enumerate(second.sides[:-1], 1)
    ]
    limits.at_most("sides in a chain of equalities", len(cases), limits.FORMULA_SIDES)
    results, doubt = [], None
    for place, left, right in cases:
        try:
            result = decide(left, right)
        except PrecisionError as error:
            doubt = doubt or PrecisionError(f"{place}{error}")
            continue
        results.append(replace(result, evidence=place + result.evidence))
        if result.status == "refuted":
            results, doubt = results[-1:], None
            break
    if doubt:
        raise doubt
    weakest = next((result for result in results if result.status != "proved"), results[0])
    evidence = [*(result.evidence for result in results), *first.notes, *second.notes]
    evidence += _assumed([*first.sides, *second.sides])
    return replace(weakest, evidence=" ".join(dict.fromkeys(evidence)))


def _assumed(sides: Sequence[Expr]) -> list[str]:
    """Which letters were taken as positive. A verdict is about that reading, whatever the user meant."""
    used = frozenset().union(*map(trees.free, sides)) - {symbols.t, symbols.D}
    names = sorted(x.name for x in used if x.is_positive and not receivers_in(x))
    listed = ", ".join(names[:_LISTED]) + ", ..." * (len(names) > _LISTED)
    notes = [f"Taken as positive: {listed}."] if names else []
    return notes + [
        f"{name} is a letter here, not {_LOOKALIKES[name]}." for name in names if name in _LOOKALIKES
    ]


def _place(number: int, sides: Sequence[Expr], of: str) -> str:
    return f"Expression {number} of {len(sides)} in {of}: " if len(sides) > 1 else ""
