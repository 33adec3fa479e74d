"""The text of a formula, its tokens, and errors that point into it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from laplace_simo.errors import FormulaError

_CONTEXT = 34  # characters shown on each side of a fault, so that the line fits a terminal


class Name(NamedTuple):
    """A letter or word, the parts of its subscript, and its accents, primes and upright superscripts."""

    base: str
    parts: tuple[str, ...] = ()
    marks: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "_".join([self.base, *self.parts]).replace("_|_", "|") + "".join(
            mark if mark in "'*" else f"^{mark}" for mark in self.marks
        )

    @property
    def is_response(self) -> bool:
        """Whether this is one of the paper's p_hit, P_hit, P^SISO and P^SIMO."""
        labelled = "SISO" in self.marks or "SIMO" in self.marks or self.parts == ("hit",)
        return labelled and self.base in ("p", "P")


@dataclass(frozen=True)
class Lexeme:
    """One token: a terminal of the grammar, where it stands, and what it means."""

    kind: str
    start: int
    end: int
    value: Any = None


@dataclass(frozen=True)
class Source:
    """A formula as the user wrote it."""

    text: str

    def error(self, place: int, problem: str) -> FormulaError:
        """An error that shows the line, with a mark under ``place``."""
        start = self.text.rfind("\n", 0, place) + 1
        line, column = self.text[start:].partition("\n")[0], place - start
        first = max(column - _CONTEXT, 0)
        shown = "".join(c if c.isprintable() else " " for c in line[first : column + _CONTEXT])
        before, after = "..." * (first > 0), "..." * (len(line) > column + _CONTEXT)
        shown, indent = before + shown + after, " " * (len(before) + column - first)
        row = self.text.count("\n", 0, place) + 1
        where = f"line {row}, column {column + 1}" if "\n" in self.text.strip() else f"column {column + 1}"
        return FormulaError(f"{problem}, at {where}:\n    {shown}\n    {indent}^")

    def spelling(self, first: Lexeme, last: Lexeme | None = None) -> str:
        """The text from one token to another, on one line."""
        return " ".join(self.text[first.start : (last or first).end].split())
