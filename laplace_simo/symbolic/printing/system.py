"""The linear system of a model, as a matrix equation."""

from laplace_simo import limits
from laplace_simo.symbolic.printing.display import Block, Equations, MatrixEquation, Sentence, define
from laplace_simo.symbolic.printing.formula import OPERATOR, Formula, minus
from laplace_simo.symbolic.printing.notation import ONE, Index, leg, transform

SHOWN_RECEIVERS = limits.SOLVED_RECEIVERS  # every system that is solved is also shown whole
_UNBROKEN_RECEIVERS = 5  # a wider matrix leaves no room on its line for the two columns

_ACROSS, _DOWN, _DIAGONAL = (
    Formula(tex, text, OPERATOR) for tex, text in [(r"\cdots", "..."), (r"\vdots", ":"), (r"\ddots", ":")]
)


def system(n: int, model: str) -> list[Block]:
    """(I + K) x = b, (I - K) b = x or x = b, with dots where it is too large to write out."""
    if model == "siso" or n == 1:
        return uncoupled(n, model)
    shown: list[int | None] = [*range(1, n + 1)] if n <= SHOWN_RECEIVERS else [1, 2, None, n]

    def entry(i: int | None, j: int | None) -> Formula:
        if i is None or j is None:
            return _DIAGONAL if i == j else _DOWN if i is None else _ACROSS
        return ONE if i == j else leg(i, j) if model == "recursive" else minus(leg(i, j))

    direct = [_DOWN if i is None else leg(i) for i in shown]
    unknown = [_DOWN if i is None else transform(model, i) for i in shown]
    column, result = (unknown, direct) if model == "recursive" else (direct, unknown)
    matrix = [[entry(i, j) for j in shown] for i in shown]
    equation = MatrixEquation(matrix, column, result, broken=len(shown) > _UNBROKEN_RECEIVERS)
    if n <= SHOWN_RECEIVERS:
        return [equation]
    note = f"The system for {n:,} receivers is too large to write out, so dots stand for most of its entries:"
    return [Sentence(note), equation]


def uncoupled(n: int, model: str) -> list[Block]:
    """Each receiver as if it were alone."""
    receivers: list[Index] = [*range(1, n + 1)] if n <= SHOWN_RECEIVERS else ["i"]
    return [*for_each(n), Equations([define(transform(model, i), leg(i)) for i in receivers])]


def for_each(n: int) -> list[Block]:
    """Say that one equation in i stands for all, if they are too many to show."""
    if n <= SHOWN_RECEIVERS:
        return []
    indices = Formula(rf"i = 1, \dots, {n}", f"i = 1, ..., {n}", 0)
    return [Sentence(f"The {n:,} equations are too many to write out. For {{}},", indices)]
