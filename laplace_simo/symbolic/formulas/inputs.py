"""Formulas as users give them, in text or in SymPy, brought to one set of symbols."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import sympy
from sympy import Basic, Expr, S, Sum, Symbol

from laplace_simo import limits
from laplace_simo.errors import FormulaError, quoted
from laplace_simo.symbolic import symbols
from laplace_simo.symbolic.formulas import trees, vocabulary
from laplace_simo.symbolic.formulas.meanings import Meaningless, Notation, receivers_in
from laplace_simo.symbolic.formulas.reader import Reading, name_of, read

Formula: TypeAlias = str | Expr | int | float | Fraction

_CONSTANTS = (S.Pi, S.Exp1, S.ImaginaryUnit, S.EulerGamma)
_SAMPLED = (  # the assumptions that the sample points obey
    *("complex", "real", "rational", "integer", "finite"),
    *("positive", "negative", "nonnegative", "nonpositive", "nonzero"),
)
_OPERATIONS_A_LEVEL = 3  # a bracket holds a sum of products of powers


def read_together(
    formulas: Sequence[Formula], notation: Notation, functions: Collection[type]
) -> list[Reading]:
    """Read formulas so that a name is the same symbol in all. SymPy's may hold only ``functions``."""
    readings = [
        read(formula, notation)
        if isinstance(formula, str)
        else _Adopter(notation, functions).reading(formula)
        for formula in formulas
    ]
    sides = [side for reading in readings for side in reading.sides]
    used = frozenset().union(*map(trees.free, sides))
    defined = frozenset().union(*(reading.defined for reading in readings))
    for reading in readings:
        for symbol in frozenset().union(*map(trees.free, reading.sides)):
            if symbol.name in defined - reading.defined and not receivers_in(symbol):
                raise reading.error(symbol, "{} is defined in only one of the formulas; define it in both")
    declared: dict[str, Symbol] = {}
    for symbol in used:
        if (
            symbol != Symbol(symbol.name, positive=True)
            and declared.setdefault(symbol.name, symbol) != symbol
        ):
            raise FormulaError(f"two different SymPy symbols are both named {quoted(symbol.name)}")
    for node in (node for side in sides for node in trees.nodes(side) if isinstance(node, Sum)):
        for symbol in used & frozenset().union(*map(trees.free, trees.unpack(node)[2:])):
            if not receivers_in(symbol) and symbol not in (symbols.D, symbols.t):
                declared.setdefault(symbol.name, Symbol(symbol.name, integer=True, positive=True))
    same = {symbol: declared[symbol.name] for symbol in used if symbol.name in declared}
    return [
        replace(
            reading,
            sides=tuple(trees.replace(side, same) for side in reading.sides),
            places={same.get(symbol, symbol): place for symbol, place in reading.places.items()},
        )
        for reading in readings
    ]


class _Adopter:
    """Copies a SymPy expression. Symbols go by their names, and floats are the decimals that they show."""

    def __init__(self, notation: Notation, functions: Collection[type]) -> None:
        self._notation, self._functions, self._parts = notation, functions, 0
        self._origins: dict[Symbol, Symbol] = {}

    def reading(self, formula: object) -> Reading:
        if isinstance(formula, int | Fraction) and not isinstance(formula, bool):
            formula = trees.number(formula)
        elif isinstance(formula, float):
            formula = sympy.Float(formula)
        if getattr(formula, "is_Matrix", False):
            raise FormulaError("a matrix holds several formulas; check one entry, such as [0] for receiver 1")
        if not isinstance(formula, Basic):
            raise FormulaError(f"a formula is text or one SymPy expression, not {type(formula).__name__}")
        if not isinstance(formula, sympy.Equality):
            return Reading((self._copy(formula, {}, 0),))
        named = formula.lhs.is_Symbol or isinstance(formula.lhs, sympy.core.function.AppliedUndef)
        notes = ("The left-hand side is taken as a name.",) if named else ()
        return Reading(tuple(self._copy(side, {}, 0) for side in formula.args[named:]), notes)

    def _copy(self, tree: Basic, bound: dict[Symbol, Symbol], depth: int) -> Expr:
        self._parts += 1
        limits.at_most("parts in a formula", self._parts, limits.FORMULA_PARTS)
        limits.at_most("levels in a formula", depth // _OPERATIONS_A_LEVEL, limits.FORMULA_DEPTH)
        if tree.is_Symbol:
            return bound[tree] if tree in bound else self._symbol(tree)
        if tree.is_Rational or tree in _CONSTANTS:
            return tree
        if tree.is_Float:
            return _decimal(tree)
        if trees.binds(tree) and all(len(bounds) == 3 for bounds in tree.args[1:]):
            body, variable, *ends = trees.unpack(tree)
            ends = [
                e if e in (S.Infinity, S.NegativeInfinity) else self._copy(e, bound, depth + 1) for e in ends
            ]
            first = trees.rational(ends[0])
            kind = {"integer": True} if isinstance(tree, Sum) else {"real": True}
            natural = isinstance(tree, Sum) and first is not None and first >= 0
            fresh = sympy.Dummy(variable.name, nonnegative=natural or None, **kind)
            return trees.over(tree.func, self._copy(body, bound | {variable: fresh}, depth + 1), fresh, *ends)
        if tree.is_Add or tree.is_Mul or tree.is_Pow or tree.func in self._functions:
            parts = [self._copy(part, bound, depth + 1) for part in tree.args]
            if len(parts) == 1 or not tree.is_Function:
                return trees.rebuild(tree, parts)
        if tree.func is sympy.Heaviside and tree.args[1] is S.Half:
            return vocabulary.FUNCTIONS["Heaviside"](self._copy(tree.args[0], bound, depth + 1))
        if tree.func in (sympy.Max, sympy.Min, sympy.binomial) and len(tree.args) == 2:
            function = vocabulary.FUNCTIONS[tree.func.__name__]
            return function(*(self._copy(part, bound, depth + 1) for part in tree.args))
        if isinstance(tree, sympy.Derivative):
            raise FormulaError("a derivative cannot be checked; work it out first with .doit()")
        raise FormulaError(f"SymPy's {type(tree).__name__} cannot be checked in this form")

    def _symbol(self, symbol: Symbol) -> Expr:
        """The paper's symbols keep their meaning. Another is positive, unless it was declared otherwise."""
        name = name_of(symbol.name) if len(symbol.name) < limits.NAME_CHARACTERS else None
        value = Symbol(symbol.name, positive=True)
        if name is not None and str(name) not in ("i", "j"):
            try:
                value = self._notation.value(name, {})
            except Meaningless as problem:
                raise FormulaError(f"{quoted(symbol.name)}: {problem}") from None
        if not value.is_Symbol or receivers_in(value) or value in (symbols.s, symbols.t, symbols.D):
            return value
        if self._origins.setdefault(value, symbol) != symbol:
            raise FormulaError(f"two different SymPy symbols would both be read as {quoted(value.name)}")
        declared = symbol.assumptions0
        implied = Symbol("x", **{key: declared[key] for key in _SAMPLED if declared.get(key)}).assumptions0
        if declared != implied:
            raise FormulaError(
                f"the assumptions of {quoted(symbol.name)} cannot be sampled; "
                "declare only its sign, and whether it is real or an integer"
            )
        return Symbol(value.name, **declared) if declared.keys() - {"commutative"} else value


def _decimal(number: Expr) -> Expr:
    """A float as the shortest decimal that it stands for."""
    _, _, exponent, bits = number._mpf_
    limits.at_most("powers of ten in a number", abs(exponent + bits) * 0.3, limits.EXPONENT)
    short = number._prec == 53 and abs(exponent + bits) < 1_000  # a Python float
    return trees.number(Fraction(repr(float(number)) if short else str(number)))
