"""What each name stands for at one place in a formula."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from sympy import Expr, Integer

from laplace_simo.symbolic.formulas.source import Name

Extra = Expr | Callable[..., Expr]


@dataclass(frozen=True)
class Scope:
    """The variables of the sums and integrals around a place, and the named parts being written out."""

    variables: Mapping[Name, Expr] = field(default_factory=dict)
    indices: Mapping[str, int] = field(default_factory=dict)  # of sums that are written out term by term
    expanding: frozenset[Name] = frozenset()

    def bind(self, name: Name, variable: Expr) -> "Scope":
        """Inside a sum or an integral over ``name``."""
        indices = {index: value for index, value in self.indices.items() if index != str(name)}
        return replace(self, variables={**self.variables, name: variable}, indices=indices)

    def fix(self, name: Name, value: int) -> "Scope":
        """Inside one term of a sum."""
        return replace(self.bind(name, Integer(value)), indices={**self.indices, str(name): value})

    def expand(self, name: Name) -> "Scope":
        """Inside the definition of ``name``."""
        return replace(self, expanding=self.expanding | {name})

    def running(self, name: Name) -> str | None:
        """A part of the subscript that is the variable of a sum, and has no single value."""
        return next((p for p in name.parts if Name(p) in self.variables and p not in self.indices), None)
