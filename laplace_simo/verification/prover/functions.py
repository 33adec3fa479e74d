"""The functions that the prover knows."""

from collections.abc import Callable
from typing import Any

import sympy
from flint import acb
from sympy import Expr, I, S

from laplace_simo.symbolic.formulas.trees import add, call, divide, multiply, negative, subtract

_NAMED_ALIKE = (
    "exp log erf erfc erfi sin cos tan cot sinh cosh tanh coth asin acos atan asinh acosh atanh gamma"
)
FUNCTIONS: dict[type, Callable[[Any], Any]] = {
    **{getattr(sympy, name): getattr(acb, name) for name in _NAMED_ALIKE.split()},
    sympy.factorial: lambda z: (z + 1).gamma(),
    sympy.Abs: lambda z: acb(abs(z)),
    sympy.sign: acb.sgn,
    sympy.re: lambda z: acb(z.real),
    sympy.im: lambda z: acb(z.imag),
    sympy.arg: lambda z: acb(z.arg()),
    sympy.conjugate: acb.conjugate,
}
# Analytic wherever they are finite. Quadrature may trust a ball of these, and must ask of any other.
_WITHOUT_CUTS = "exp erf erfc erfi sin cos tan cot sinh cosh tanh coth gamma factorial"
MEROMORPHIC = {getattr(sympy, name) for name in _WITHOUT_CUTS.split()}

_CIRCULAR = {sympy.sin: (sympy.sinh, -I), sympy.cos: (sympy.cosh, S.One), sympy.tan: (sympy.tanh, -I)}


def by_exponentials(tree: Expr) -> Expr | None:
    """A circular or hyperbolic function written with exp; None for any other."""
    function, factor, argument = tree.func, S.One, tree.args[0]
    if function in _CIRCULAR:
        (function, factor), argument = _CIRCULAR[function], multiply(I, argument)
    up, down = call(sympy.exp, argument), call(sympy.exp, negative(argument))
    if function is sympy.tanh:
        return multiply(factor, divide(subtract(up, down), add(up, down)))
    if function in (sympy.sinh, sympy.cosh):
        return multiply(factor, S.Half, (subtract if function is sympy.sinh else add)(up, down))
    return None
