"""A parse tree to a SymPy expression that stays as written."""

from collections.abc import Mapping, Sequence
from typing import Any

from lark import Token, Tree
from sympy import Abs, Expr, Integral, S, Sum, Symbol, exp, factorial

from laplace_simo import limits
from laplace_simo.symbolic.formulas import trees, vocabulary
from laplace_simo.symbolic.formulas.ambiguity import (
    alone,
    first,
    kind,
    looks_like_function,
    primary,
    refuse_unclear,
)
from laplace_simo.symbolic.formulas.meanings import Meaningless, Notation
from laplace_simo.symbolic.formulas.scope import Extra, Scope
from laplace_simo.symbolic.formulas.source import Lexeme, Name, Source

_WRITTEN_OUT = 1_000  # terms of a sum whose index stands in a subscript
_RULES_A_LEVEL = 4  # a bracket passes through sum, term, factor and itself
_COEFFICIENTS = (
    "A_{ik}, B_{ik}, A_{jk} and B_{jk} are the coefficients of the paper's (25), with r_{0_j} in B_{jk}."
)


class Builder:
    """Builds the sides of one formula, and records which symbols and named parts they use."""

    def __init__(
        self,
        source: Source,
        notation: Notation,
        extras: Mapping[Name, Extra],
        definitions: Mapping[Name, Tree],
        *,
        latex: bool,
    ) -> None:
        self.places: dict[Symbol, Lexeme] = {}
        self.used: set[Name] = set()
        self.notes: list[str] = []
        self._source, self._notation, self._latex = source, notation, latex
        self._extras, self._definitions = extras, definitions
        self._parts = self._depth = 0

    def build(self, node: Any, scope: Scope) -> Expr:
        """The value of a node."""
        self._parts += 1
        self._depth += 1
        limits.at_most("parts in a formula", self._parts, limits.FORMULA_PARTS * _RULES_A_LEVEL // 2)
        limits.at_most("levels in a formula", self._depth // _RULES_A_LEVEL - 1, limits.FORMULA_DEPTH)
        try:
            if isinstance(node, Token):
                return self._token(node.value, scope)
            return getattr(self, f"_{node.data}")(node.children, scope)
        except Meaningless as problem:
            raise self._error(node, str(problem)) from None
        finally:
            self._depth -= 1

    def _error(self, node: Any, problem: str) -> Exception:
        return self._source.error(first(node).start, problem)

    def _token(self, token: Lexeme, scope: Scope) -> Expr:
        if token.kind == "NUMBER":
            return trees.number(token.value)
        if token.kind == "INFINITY":
            raise Meaningless("infinity can only be the limit of a sum or an integral")
        name = token.value
        if name in scope.variables:
            return scope.variables[name]
        if name in self._definitions:
            if name in scope.expanding:
                raise Meaningless(f"{name} is defined by itself")
            self.used.add(name)
            return self.build(self._definitions[name], scope.expand(name))
        if name in self._extras:
            if not isinstance(self._extras[name], Expr):
                raise Meaningless(f"{name} needs its arguments")
            return self._extras[name]
        value = self._notation.coefficient(name, scope.variables[Name("k")]) if self._k(scope) else None
        if value is not None:
            self.notes += [] if _COEFFICIENTS in self.notes else [_COEFFICIENTS]
        elif index := scope.running(name):
            raise Meaningless(f"{name} depends on {index}, but it is not defined; add 'where {name} = ...'")
        else:
            value = self._notation.value(name, scope.indices)
        for symbol in trees.free(value):
            self.places.setdefault(symbol, token)
        return value

    @staticmethod
    def _k(scope: Scope) -> bool:
        return Name("k") in scope.variables

    def _sum(self, children: Sequence[Any], scope: Scope) -> Expr:
        terms, negated = [], False
        for child in children:
            if kind(child) == "SIGN":
                negated ^= child.value.value == "-"
                continue
            refuse_unclear(self._source, child.children, latex=self._latex, negated=negated)
            term = self.build(child, scope)
            terms.append(trees.negative(term) if negated else term)
            negated = False
        return trees.add(*terms)

    def _term(self, members: Sequence[Any], scope: Scope) -> Expr:
        factors: list[Expr] = []
        place, divide = 0, False
        signs = sum(kind(member) in ("sum_sign", "integral_sign") for member in members)
        limits.at_most("levels in a formula", signs, limits.FORMULA_DEPTH)
        while place < len(members):
            member, rest = members[place], members[place + 1 :][:1]
            place += 1
            if isinstance(member, Token):
                if not factors:
                    raise self._error(member, "nothing stands before this sign")
                divide |= member.type == "OVER"
                factors += [S.NegativeOne] if member.value.value == "-" else []
                continue
            if kind(member) == "differential":
                raise self._error(member, "no integral sign goes with this; put the integrand in brackets")
            if kind(member) == "sum_sign":
                value, place = self._summation(member, members[place:], scope), len(members)
            elif kind(member) == "integral_sign":
                value, taken = self._integration(member, members[place:], scope)
                place += taken
            elif rest and (applied := self._application(member, rest[0], scope)) is not None:
                value, place = applied, place + 1
            else:
                value = self.build(member, scope)
            factors.append(trees.power(value, -1) if divide else value)
            divide = False
        return trees.multiply(*factors)

    def _application(self, member: Any, following: Any, scope: Scope) -> Expr | None:
        """A name before a bracket, if that is not a product."""
        head, group = member.children[0], primary(following)
        if len(member.children) > 1 or kind(head) != "NAME" or kind(group) != "brackets":
            return None
        name, arguments = head.value.value, group.children[1:-1:2]
        extra, only = self._extras.get(name), alone(arguments[0])
        variable = only.value.value if only is not None and kind(only) == "NAME" else None
        if name in scope.variables or isinstance(extra, Expr):
            return None
        if extra is not None:
            value = extra(*(self.build(argument, scope) for argument in arguments))
        elif name.is_response and name not in self._definitions:
            value = self._response(head, arguments, scope)
        elif variable == Name("s") and len(arguments) == 1 and name.base == "P" and name.parts:
            value = self.build(head, scope)
        elif variable or len(arguments) > 1 or looks_like_function(name):
            hint = f" ({vocabulary.INSTEAD[str(name)]})" if str(name) in vocabulary.INSTEAD else ""
            raise self._error(
                head, f"{name} is not a known function{hint}; for a product, put * before the bracket"
            )
        else:
            return None
        return self._raised(value, following.children[1:], scope)

    def _response(self, head: Token, arguments: Sequence[Tree], scope: Scope) -> Expr:
        values = [
            first(argument).value
            if alone(argument) is not None and getattr(first(argument).value, "base", "") == "Rx"
            else self.build(argument, scope)
            for argument in arguments
        ]
        try:
            value = self._notation.response(head.value.value, values, scope.indices)
        except Meaningless as problem:
            raise self._error(head, str(problem)) from None
        for symbol in trees.free(value):
            self.places.setdefault(symbol, head.value)
        return value

    def _factor(self, children: Sequence[Any], scope: Scope) -> Expr:
        return self._raised(self.build(children[0], scope), children[1:], scope)

    def _raised(self, value: Expr, suffixes: Sequence[Any], scope: Scope) -> Expr:
        if suffixes and kind(suffixes[0]) == "FACTORIAL":
            value, suffixes = trees.call(factorial, value), suffixes[1:]
        if not suffixes:
            return value
        if isinstance(suffixes[-1], Tree) and any(kind(x) == "FACTORIAL" for x in suffixes[-1].children):
            raise self._error(suffixes[-1], "the ! may belong to the exponent or to the power; add brackets")
        exponent = self.build(suffixes[-1], scope)
        if len(suffixes) == 3 and suffixes[1].value.value == "-":
            exponent = trees.negative(exponent)
        if value is S.Exp1:
            return trees.call(exp, exponent)
        limits.at_most("factors in a power", abs(int(trees.rational(exponent) or 0)), limits.FORMULA_POWER)
        return trees.power(value, exponent)

    def _brackets(self, children: Sequence[Any], scope: Scope) -> Expr:
        if len(children) > 3:
            raise self._error(children[2], "a list is not expected here")
        return self.build(children[1], scope)

    _braces = _brackets

    def _modulus(self, children: Sequence[Any], scope: Scope) -> Expr:
        return trees.call(Abs, self.build(children[1], scope))

    def _fraction(self, children: Sequence[Any], scope: Scope) -> Expr:
        return trees.divide(*(self.build(child, scope) for child in children if isinstance(child, Tree)))

    def _binomial(self, children: Sequence[Any], scope: Scope) -> Expr:
        return vocabulary.CALLS["binomial"](*(self.build(child, scope) for child in children[1:]))

    def _root(self, children: Sequence[Any], scope: Scope) -> Expr:
        degree = self.build(children[1], scope) if len(children) == 3 else None
        value = self.build(children[-1], scope)
        return trees.root(value) if degree is None else trees.power(value, trees.power(degree, -1))

    def _call(self, children: Sequence[Any], scope: Scope) -> Expr:
        name, group = children[0].value.value.replace("√", "sqrt"), children[-1]
        arguments = group.children[1:-1:2] if kind(group) == "brackets" else [group]
        if len(arguments) != 1 + (name in vocabulary.OF_TWO):
            raise Meaningless(
                f"{name} takes {'two arguments' if name in vocabulary.OF_TWO else 'one argument'}"
            )
        value = vocabulary.CALLS[name](*(self.build(argument, scope) for argument in arguments))
        if kind(children[1]) == "LOWER":  # the base of a logarithm
            return trees.divide(value, vocabulary.CALLS[name](self.build(children[2], scope)))
        if len(children) > 2 and (trees.rational(self.build(children[2], scope)) or 0) <= 0:
            raise Meaningless("this power may mean the inverse function; put it after the argument")
        return self._raised(value, children[1:-1], scope)

    def _limit(self, node: Any, scope: Scope) -> Expr:
        total = node.children[1] if kind(node) == "braces" else node
        *signs, term = total.children
        infinite = alone(Tree("sum", [term]))
        if infinite is not None and kind(infinite) == "INFINITY" and all(kind(x) == "SIGN" for x in signs):
            return S.Infinity * (-1) ** sum(sign.value.value == "-" for sign in signs)
        return self.build(total, scope)

    def _series(self, children: Sequence[Any], scope: Scope) -> Expr:
        body, lower, upper = (child for child in children if isinstance(child, Tree))
        name = next(first(child).value for child in children if kind(child) == "NAME")
        ends = self._limit(lower, scope), self._limit(upper, scope)
        if kind(children[0]) == "INTEGRAL":
            return self._integrated(body, name, *ends, scope)
        return self._summed(body, name, *ends, [], scope)

    _integral = _series

    def _summation(self, sign: Any, members: Sequence[Any], scope: Scope) -> Expr:
        conditions = [child.children for child in sign.children if kind(child) == "condition"]
        starts = [condition for condition in conditions if kind(condition[1]) != "EXCEPT"]
        name, top = conditions[0][0].value.value, sign.children[-1]
        topped = kind(top) == "braces"
        if not members or len(starts) > 1 or any(c[0].value.value != name for c in conditions):
            raise self._error(sign, "a sum needs one index, and something to add up")
        if starts and not topped and kind(starts[0][1]) == "EQUALS":
            raise self._error(sign, "this sum needs its upper limit")
        lower = self._limit(starts[0][2], scope) if starts else S.One
        body, count = Tree("term", list(members)), self._notation.count()
        if not topped:
            upper = S.Infinity if starts else count
        elif alone(top.children[1]) and self._counts_receivers(first(top.children[1]), name, body, scope):
            upper = count
        else:
            upper = self._limit(top, scope)
        skipped = [self._receiver(c[2], scope) for c in conditions if kind(c[1]) == "EXCEPT"]
        return self._summed(body, name, lower, upper, skipped, scope)

    def _counts_receivers(self, top: Lexeme, index: Name, body: Tree, scope: Scope) -> bool:
        """Whether the n above a sum is the number of receivers."""
        named = top.value in (Name("n"), Name("n", ("Rx",))) and top.value not in scope.variables
        return named and index.base in "ij" and self._in_subscript(index, body)

    def _receiver(self, node: Tree, scope: Scope) -> int:
        if alone(node) is not None:
            number = self._notation.number(str(first(node).value), scope.indices)
            if number is not None:
                return number
        raise self._error(node, "only a receiver can be left out of a sum")

    @staticmethod
    def _in_subscript(index: Name, body: Tree) -> bool:
        names = (first(token).value for token in body.scan_values(lambda token: kind(token) == "NAME"))
        return any(str(index) in name.parts for name in names)

    def _summed(
        self, body: Tree, name: Name, lower: Expr, upper: Expr, skipped: Sequence[int], scope: Scope
    ) -> Expr:
        ends = [trees.rational(lower), trees.rational(upper)]
        if any(end is not None and end.denominator != 1 for end in ends):
            raise self._error(body, "the limits of this sum are not whole numbers")
        if ends[0] is not None and ends[1] is not None and (skipped or self._in_subscript(name, body)):
            limits.at_most("terms with numbered names", int(ends[1] - ends[0]), _WRITTEN_OUT)
            values = (k for k in range(int(ends[0]), int(ends[1]) + 1) if k not in skipped)
            return trees.add(*(self.build(body, scope.fix(name, k)) for k in values))
        if skipped:
            raise self._error(body, "a sum that leaves out a term needs numbers as its limits")
        natural = ends[0] is not None and ends[0] >= 0
        index = self._variable(Symbol(str(name), integer=True, nonnegative=natural or None), scope)
        return trees.over(Sum, self.build(body, scope.bind(name, index)), index, lower, upper)

    def _integration(self, sign: Tree, members: Sequence[Any], scope: Scope) -> tuple[Expr, int]:
        """The integral that starts with ``sign``, and how many of the members it takes."""
        waiting = 1
        for place, member in enumerate(members):
            waiting += {"integral_sign": 1, "differential": -1}.get(kind(member), 0)
            if not waiting:
                if not place and any(kind(later) == "factor" for later in members):
                    raise self._error(member, "write the differential after the integrand")
                ends = (self._limit(child, scope) for child in sign.children if isinstance(child, Tree))
                body, name = Tree("term", list(members[:place])), member.children[1].value.value
                return self._integrated(body, name, next(ends), next(ends), scope), place + 1
        raise self._error(sign, "this integral has no differential; put an integrand with + or - in brackets")

    def _integrated(self, body: Tree, name: Name, lower: Expr, upper: Expr, scope: Scope) -> Expr:
        variable = self._variable(Symbol(str(name), real=True), scope)
        return trees.over(Integral, self.build(body, scope.bind(name, variable)), variable, lower, upper)

    @staticmethod
    def _variable(symbol: Symbol, scope: Scope) -> Symbol:
        return trees.fresh(symbol) if symbol in scope.variables.values() else symbol
