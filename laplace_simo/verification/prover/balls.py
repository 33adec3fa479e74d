"""The value of a tree as a ball that surely holds it, at FLINT's working precision."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy
from flint import acb, arb
from sympy import Expr, S, Sum, Symbol

from laplace_simo.precision import ball, ball_precision
from laplace_simo.symbolic.formulas import trees
from laplace_simo.verification.prover.budget import Budget, Undecided
from laplace_simo.verification.prover.functions import FUNCTIONS, MEROMORPHIC
from laplace_simo.verification.prover.quadrature import integrate
from laplace_simo.verification.prover.summation import add_up

_CONSTANTS: dict[Expr, Callable[[], Any]] = {
    S.Pi: acb.pi,
    S.Exp1: lambda: acb(1).exp(),
    S.ImaginaryUnit: lambda: acb(0, 1),
    S.EulerGamma: lambda: acb(arb.const_euler()),
}
_CHEAP_BITS = 300  # up to here a function costs no more than a few steps of Python; then as the square
_ARITHMETIC = 0.4  # steps for an operation that is not a function

Oracle = Callable[[Expr], Any]


class Balls:
    """Evaluates at one point. ``oracle`` gives the value of a function that has no formula."""

    def __init__(self, values: Mapping[Symbol, Any], budget: Budget, oracle: Oracle | None = None) -> None:
        self.budget, self._oracle = budget, oracle
        self._known: dict[Expr, Any] = dict(values)
        self._outer: Balls | None = None
        self._variable: Symbol | None = None
        self.analytic = False

    def at(self, variable: Symbol, value: Any, *, analytic: bool = False) -> "Balls":
        """The same with one more variable. With ``analytic``, a ball across a branch cut gives NaN."""
        inner = Balls({variable: value}, self.budget)
        inner._outer, inner._variable, inner.analytic = self, variable, analytic or self.analytic
        return inner

    def value(self, tree: Expr) -> Any:
        """A complex ball. It is not finite where the tree has no value."""
        known = self._known.get(tree)
        if known is None:
            if self._outer is not None and self._variable not in trees.free(tree):
                return self._outer.value(tree)
            known = self._known[tree] = self._computed(tree)
        return known

    def _computed(self, tree: Expr) -> Any:
        if tree.is_Add or tree.is_Mul:
            self.budget.spend(_ARITHMETIC * len(tree.args))
            result, *rest = map(self.value, tree.args)
            for part in rest:
                result = result + part if tree.is_Add else result * part
            return result
        if tree.is_Rational:
            return acb(int(tree.p)) / int(tree.q)
        if tree in _CONSTANTS:
            return _CONSTANTS[tree]()
        if trees.binds(tree):
            return (add_up if isinstance(tree, Sum) else integrate)(self, *trees.unpack(tree))
        if tree.is_Pow:
            return self._power(*tree.args)
        if tree.func in FUNCTIONS:
            return self._function(tree.func, self.value(tree.args[0]))
        if self._oracle is None:
            raise Undecided(f"{type(tree).__name__} has no value that can be computed")
        return self._oracle(tree)

    def _power(self, base: Expr, exponent: Expr) -> Any:
        exact, value = trees.rational(exponent), self.value(base)
        if exact is not None and exact.denominator == 1 and abs(exact) < _CHEAP_BITS:
            self.budget.spend(1 + ball_precision() / _CHEAP_BITS / 4)
            return value ** int(exact)
        self._pay(1)
        if exponent is S.Half:
            return value.sqrt(analytic=self.analytic)
        other = self.value(exponent) if exact is None else acb(ball(exact))
        return value.pow(other, analytic=self.analytic)

    def _function(self, function: type, argument: Any) -> Any:
        self._pay(6 if function in (sympy.erf, sympy.erfc) else 1)
        if function is sympy.log:
            return argument.log(analytic=self.analytic)
        if self.analytic and function not in MEROMORPHIC:
            return acb("nan")
        return FUNCTIONS[function](argument)

    def _pay(self, weight: float) -> None:
        self.budget.spend(weight * (1 + (ball_precision() / _CHEAP_BITS) ** 2 / 4))
