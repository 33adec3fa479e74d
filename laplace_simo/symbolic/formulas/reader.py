"""A whole formula: its name, the sides of its chain of equalities, and its named parts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from lark import Tree
from sympy import Expr, Symbol

from laplace_simo import limits
from laplace_simo.errors import FormulaError
from laplace_simo.symbolic.formulas import trees
from laplace_simo.symbolic.formulas.builder import Builder
from laplace_simo.symbolic.formulas.lexer import Lexer
from laplace_simo.symbolic.formulas.meanings import Notation
from laplace_simo.symbolic.formulas.scope import Extra, Scope
from laplace_simo.symbolic.formulas.source import Lexeme, Name, Source
from laplace_simo.symbolic.formulas.syntax import Side, equations, is_label, parse_side


@dataclass(frozen=True)
class Reading:
    """What a formula says: that all its ``sides`` are equal. ``notes`` tell the user how it was read."""

    sides: tuple[Expr, ...]
    notes: tuple[str, ...] = ()
    source: Source | None = None
    places: Mapping[Symbol, Lexeme] = field(default_factory=dict)
    defined: frozenset[str] = frozenset()  # the names of its named parts

    def error(self, symbol: Symbol, problem: str) -> FormulaError:
        """An error that points at the first use of a symbol. Its spelling goes in place of ``{}``."""
        if self.source is None or symbol not in self.places:
            return FormulaError(problem.replace("{}", symbol.name))
        place = self.places[symbol]
        return self.source.error(place.start, problem.replace("{}", self.source.spelling(place)))


def read(text: str, notation: Notation, names: Mapping[str, Extra] | None = None) -> Reading:
    """Read LaTeX or plain text into trees that stay as written. The work is bounded by the limits."""
    limits.at_most("characters in a formula", len(text), limits.FORMULA_CHARACTERS)
    known = [key for key in names or () if key.removeprefix("\\").isalpha() and len(key) > 1]
    extras = {_key(key, known): value for key, value in (names or {}).items()}
    source = Source(text)
    lexer = Lexer(source, known)
    chain, *others = equations(source, lexer.tokens())
    notes = []
    if len(chain) > 1 and is_label(chain[0]):
        label = chain.pop(0)
        notes.append(f"The left-hand side, {source.spelling(label[0], label[-1])}, is taken as a name.")
        if (named := _receiver_named(label)) not in (None, notation.receiver):
            notes.append(f"It names receiver {named}, but receiver is {notation.receiver}.")
    definitions = _definitions(source, others, notation)
    builder = Builder(source, notation, extras, definitions, latex=lexer.latex)
    sides = tuple(builder.build(parse_side(source, side), Scope()) for side in chain)
    for (start, *_), _ in others:
        if start.value not in builder.used:
            raise source.error(start.start, "the first equation does not use this one; check one at a time")
    return Reading(sides, (*notes, *builder.notes), source, builder.places, frozenset(map(str, definitions)))


def parse(
    text: str, *, names: Mapping[str, Extra] | None = None, receiver: int = 1, receivers: int = 2
) -> Expr:
    r"""Read one of the package's own formulas as an ordinary SymPy expression.

    SymPy simplifies the result, with no bound on its work, so a user's text goes through :func:`read`.

    Parameters
    ----------
    text : LaTeX in the paper's notation or plain text, with at most a name and ``=`` before it
    names : further names as they are spelt in the text (``"c"``, ``"A_{ik}"``, ``r"\phit"``). Each stands
        for an expression, or for a function that takes the arguments in brackets after the name.
    receiver, receivers : ``i`` is this receiver, and ``j`` is the other of two

    Examples
    --------
    >>> parse(r"\frac{r_i}{r_{0_{i \vert j}}} \half(t)", names={r"\half": lambda x: x / 2})
    r_1*t/(2*r0_1_2)
    """
    sides = read(text, Notation(receiver, receivers), names).sides
    if len(sides) > 1:
        raise FormulaError(f"this is a chain of {len(sides)} formulas, and one is expected")
    return trees.evaluated(sides[0])


def name_of(spelling: str) -> Name | None:
    """The name that a text spells, if it is exactly one."""
    try:
        tokens = Lexer(Source(spelling)).tokens()
    except FormulaError:
        return None
    return tokens[0].value if [token.kind for token in tokens] == ["NAME"] else None


def _receiver_named(label: Side) -> int | None:
    """The 2 of P_2^SIMO(s), of p_hit^SIMO(Rx_2, t) or of cdf_2(t)."""
    for name in (token.value for token in label if isinstance(token.value, Name)):
        numbered = len(name.parts) == 1 and re.fullmatch("[1-9]", name.parts[0])
        if numbered and (name.is_response or name.base in ("Rx", "cdf", "pdf")):
            return int(name.parts[0])
    return None


def _key(spelling: str, known: list[str]) -> Name:
    (token,) = Lexer(Source(spelling), known).tokens()
    return token.value


def _definitions(source: Source, others: list[list[Side]], notation: Notation) -> dict[Name, Tree]:
    """The equations after the first, each of which names a part."""
    definitions: dict[Name, Tree] = {}
    for left, *right in others:
        if len(right) != 1 or len(left) != 1 or left[0].kind != "NAME" or left[0].value.is_response:
            raise source.error(left[0].start, "a second equation starts here; check one at a time")
        if notation.is_fixed(left[0].value):
            raise source.error(left[0].start, "this has a fixed meaning, and cannot be given a value")
        if left[0].value in definitions:
            raise source.error(left[0].start, f"{left[0].value} is defined twice")
        definitions[left[0].value] = parse_side(source, right[0])
    return definitions
