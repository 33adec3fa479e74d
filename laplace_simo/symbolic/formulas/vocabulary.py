"""The words, commands and characters that a formula may hold."""

import unicodedata
from collections.abc import Callable
from functools import partial

import sympy
from sympy import Expr, S

from laplace_simo.symbolic import symbols
from laplace_simo.symbolic.formulas.trees import add, call, divide, multiply, negative, power, subtract


def _extreme(sign: Callable[[Expr], Expr], a: Expr, b: Expr) -> Expr:
    return multiply(S.Half, add(a, b, sign(call(sympy.Abs, subtract(a, b)))))


def _one_over(function: type) -> Callable[[Expr], Expr]:
    return lambda x: power(call(function, x), -1)


def _step(x: Expr) -> Expr:
    return S.One if x == symbols.t else multiply(S.Half, add(S.One, call(sympy.sign, x)))


def _binomial(n: Expr, k: Expr) -> Expr:
    top, *bottom = (call(sympy.factorial, x) for x in (n, k, subtract(n, k)))
    return divide(top, multiply(*bottom))


_AS_IN_SYMPY = (
    "exp log erf erfc erfi sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh "
    "factorial Abs re im sign conjugate"
)
FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{name: partial(call, getattr(sympy, name)) for name in _AS_IN_SYMPY.split()},
    **{f"arc{name}": partial(call, getattr(sympy, f"a{name}")) for name in ("sin", "cos", "tan")},
    "ln": partial(call, sympy.log),
    "abs": partial(call, sympy.Abs),
    "Re": partial(call, sympy.re),
    "Im": partial(call, sympy.im),
    "sgn": partial(call, sympy.sign),
    "Heaviside": _step,
    "binomial": _binomial,
    "sqrt": lambda x: power(x, S.Half),
    "erfcx": lambda x: multiply(call(sympy.exp, power(x, 2)), call(sympy.erfc, x)),
    "cot": lambda x: divide(call(sympy.cos, x), call(sympy.sin, x)),
    "sec": _one_over(sympy.cos),
    "csc": _one_over(sympy.sin),
    "coth": _one_over(sympy.tanh),
    "sech": _one_over(sympy.cosh),
    "csch": _one_over(sympy.sinh),
    "max": partial(_extreme, lambda gap: gap),
    "min": partial(_extreme, negative),
}
_ALSO_CAPITAL = "erf erfc exp sqrt log sin cos tan sinh cosh tanh max min"
FUNCTIONS |= {name.title(): FUNCTIONS[name] for name in _ALSO_CAPITAL.split()}
# The gamma function is a letter too, so only a bracket after it makes it a function.
CALLS = FUNCTIONS | {"Gamma": partial(call, sympy.gamma)}
OF_TWO = ("max", "min", "Max", "Min", "binomial")
MODULES = ("np", "numpy", "math", "sp", "sympy", "mp", "mpmath", "special")  # as in np.sqrt

GREEK_LETTERS = {
    letter: unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΦΨΩ"
}
GREEK_LETTERS = {c: name.title() if c.isupper() else name.lower() for c, name in GREEK_LETTERS.items()}
GREEK = {name: name for name in GREEK_LETTERS.values()} | {"ell": "ell"}
GREEK |= {f"var{name}": name for name in ("phi", "theta", "epsilon", "rho")}
GREEK_LETTERS |= {"ϕ": "phi", "µ": "mu", "ϵ": "epsilon", "ϑ": "theta"}

# One character for one, so that an error points at the right place.
LOOKALIKES = str.maketrans("−–‐×·⋅∙÷⁄∣│′’\ufeff\u200b", "---****//||''  ")
SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ᵢⱼ", "0123456789ij")
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")

# Letters that so often name a function that a bracket after one cannot be taken for a product.
FUNCTION_LETTERS = frozenset([*"fghpuEFGHIJKQUWY", "delta", "zeta", "gamma", "theta", "Phi", "Theta"])
INSTEAD = {
    "Q": "the Gaussian tail is erfc(x/sqrt(2))/2",
    **dict.fromkeys(("u", "U", "H", "theta", "Theta"), "the unit step is Heaviside(x)"),
}

ACCENTS = {"widehat": "hat", "widetilde": "tilde", "overline": "bar"} | {
    name: name for name in ("hat", "tilde", "bar")
}
UPRIGHT = ("operatorname", "mathrm", "text", "textrm", "mathit", "textit", "textnormal", "mbox", "mathop")
SCRIPT_FONTS = ("mathcal", "mathscr", "mathbb")
BARS = ("vert", "mid", "lvert", "rvert", "textbar")
SIZES = r"(?:m?left|m?right|middle|[bB]igg?[lrm]?)"

SIGNS = {
    **dict.fromkeys("+-", "SIGN"),
    **dict.fromkeys(("=", "==", ":=", r"\equiv", r"\triangleq", r"\coloneqq"), "EQUALS"),
    **dict.fromkeys(("*", r"\times", r"\cdot"), "TIMES"),
    **dict.fromkeys(("/", r"\div"), "OVER"),
    **dict.fromkeys((">=", "≥", r"\ge", r"\geq", r"\geqslant"), "FROM"),
    **dict.fromkeys(("≠", r"\ne", r"\neq"), "EXCEPT"),
    **dict.fromkeys(("∞", r"\infty", "inf", "oo", "infinity"), "INFINITY"),
    **dict.fromkeys(",;", "COMMA"),
    **dict.fromkeys(("where", "with", "and", "for", r"\forall"), "WHERE"),
    **dict.fromkeys(("sum", "Sum"), "SERIES"),
    **dict.fromkeys(("integral", "Integral"), "INTEGRAL"),
    "**": "POWER",
    "!": "FACTORIAL",
    "..": "RANGE",
    ".": "STOP",
    "√": "RADICAL",
    r"\over": "ATOP",
}
OPENING = {"(": ")", "[": "]", r"\{": r"\}", r"\lbrace": r"\rbrace", r"\lbrack": r"\rbrack", "{": "}"}
