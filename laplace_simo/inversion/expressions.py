"""SymPy expressions as mpmath functions. The tree is walked; no code is generated or run."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from laplace_simo.errors import FormulaError, InputWarning, quoted, warn

_FLOAT_BITS = 53
_ROUNDED_DIGITS = 14  # few people type this many
_MOST_DEGREE = 100  # past this, roots in floats say little


def with_decimals(expression: Any) -> Any:
    """Replace each float by the decimal that it prints as."""

    def decimal(number: Any) -> Any:
        if number._prec != _FLOAT_BITS:
            return sympy.Rational(Fraction(str(number)))
        text = repr(float(number))
        if len(Decimal(text).normalize().as_tuple().digits) >= _ROUNDED_DIGITS:
            warn(
                f"the float {text} is read as exactly that decimal, but looks rounded, as when SymPy works "
                "out sqrt(79.4); digits past the 15th depend on it. Write such numbers as Rational('79.4')",
                InputWarning,
            )
        return sympy.Rational(Fraction(text))

    return expression.xreplace({number: decimal(number) for number in expression.atoms(sympy.Float)})


def variable(expressions: Sequence[Any]) -> Any:
    """The symbol named s, which must be the only one."""
    symbols = set().union(*(expression.free_symbols for expression in expressions))
    if others := sorted(symbol.name for symbol in symbols if symbol.name != "s"):
        raise FormulaError(f"a transform may depend on s alone; substitute numbers for {', '.join(others)}")
    if len(symbols) > 1:
        raise FormulaError("the transform has two different symbols named s")
    return symbols.pop() if symbols else sympy.Symbol("s")


class Evaluator:
    """Evaluates expressions in s at mpmath's global precision, each shared part once."""

    def __init__(self, expressions: Sequence[Any]) -> None:
        self._slots: dict[Any, int] = {variable(expressions): 0}
        self._varies = [True]
        self._steps: list[tuple[int, Callable[..., Any], list[int]]] = []
        self._results = [self._slot(expression) for expression in expressions]
        self._values: list[Any] = [None] * len(self._slots)
        self._precision = 0

    def __call__(self, s: Any) -> list[Any]:
        fresh, self._precision = self._precision != mpmath.mp.prec, 0
        values = self._values
        values[0] = s
        for slot, function, arguments in self._steps:
            if fresh or self._varies[slot]:
                values[slot] = function(*[values[k] for k in arguments])
        self._precision = mpmath.mp.prec
        return [values[k] for k in self._results]

    def _slot(self, node: Any) -> int:
        if node not in self._slots:
            function = _operation(node)
            arguments = [self._slot(argument) for argument in node.args]
            self._slots[node] = len(self._slots)
            self._varies.append(any(self._varies[k] for k in arguments))
            self._steps.append((self._slots[node], function, arguments))
        return self._slots[node]


def _operation(node: Any) -> Callable[..., Any]:
    if node.is_Rational:
        return lambda: mpmath.mpf(int(node.p)) / int(node.q)
    if node.is_Atom and node.is_number and node.is_finite:
        return lambda: node._to_mpmath(mpmath.mp.prec)
    if node.is_Add:
        return lambda *terms: mpmath.fsum(terms)
    if node.is_Mul:
        return lambda *factors: mpmath.fprod(factors)
    if node.is_Pow:
        return mpmath.power
    name = type(node).__name__
    if node.is_Function and str(type(node).__module__).startswith("sympy.functions."):
        if name == "LambertW":
            return lambda z, branch=0: mpmath.lambertw(z, int(branch))
        if name in ("lowergamma", "uppergamma"):
            return (lambda a, z: mpmath.gammainc(a, 0, z)) if name == "lowergamma" else mpmath.gammainc
        if callable(function := getattr(mpmath, MPMATH_TRANSLATIONS.get(name, name), None)):
            return function
    raise FormulaError(f"cannot evaluate {quoted(node)} in a transform; pass a function that uses mpmath")


def split_delays(expression: Any, s: Any) -> dict[Any, Any]:
    """Write the expression as Σ exp(-delay s) part, as far as its sums and products allow."""
    if not any(_delay(term, s) for power in expression.atoms(sympy.exp) for term in _terms(power)):
        return {sympy.S.Zero: expression}
    if isinstance(expression, sympy.exp):
        delay = sum(_delay(term, s) for term in _terms(expression))
        return {delay: sympy.exp(sympy.Add(*(term for term in _terms(expression) if not _delay(term, s))))}
    pieces: list[tuple[Any, Any]] = [(sympy.S.Zero, expression)]
    if expression.is_Add:
        pieces = [piece for term in expression.args for piece in split_delays(term, s).items()]
    elif expression.is_Mul or (expression.is_Pow and expression.exp in range(2, 9)):
        first, rest = (
            expression.as_two_terms()
            if expression.is_Mul
            else (expression.base, expression / expression.base)
        )
        left, right = split_delays(first, s), split_delays(rest, s)
        pieces = [(a + b, x * y) for a, x in left.items() for b, y in right.items()]
    parts: dict[Any, Any] = {}
    for delay, part in pieces:
        parts[delay] = parts.get(delay, 0) + part
    return parts


def _terms(power: Any) -> tuple[Any, ...]:
    return sympy.Add.make_args(sympy.expand_mul(power.exp))


def _delay(term: Any, s: Any) -> Any:
    """The rational τ if the term is -τ s, and otherwise 0."""
    factor, rest = term.as_coeff_Mul()
    return -factor if rest == s and factor.is_Rational else sympy.S.Zero


def polynomial_singularities(expression: Any, s: Any) -> list[complex]:
    """The roots of the polynomials that are divided by, or stand under a root or a logarithm."""
    bases = [
        power.base for power in expression.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0)
    ]
    bases += [logarithm.args[0] for logarithm in expression.atoms(sympy.log)]
    roots = []
    for base in bases:
        if base.has(s) and base.is_rational_function(s):
            for polynomial in sympy.fraction(sympy.together(base)):
                if 0 < sympy.degree(polynomial, s) <= _MOST_DEGREE:
                    roots += np.roots([complex(c) for c in sympy.Poly(polynomial, s).all_coeffs()]).tolist()
    return roots
