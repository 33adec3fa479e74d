"""Tokens to equations, and each side of an equation to a parse tree."""

from collections.abc import Iterator, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput
from lark.lexer import Lexer as LarkLexer

from laplace_simo.errors import quoted
from laplace_simo.symbolic.formulas.source import Lexeme, Name, Source

Side = list[Lexeme]

_DEPTH = {"OPEN": 1, "LBRACE": 1, "LBAR": 1, "CLOSE": -1, "RBRACE": -1, "RBAR": -1}
_OPERATORS = ("SIGN", "TIMES", "OVER", "EQUALS")
_SEPARATORS = ("BREAK", "COMMA", "STOP", "WHERE")
_OTHER_RELATIONS = ("<", ">", "≤", "≈", r"\le", r"\leq", r"\ge", r"\geq", r"\approx", r"\simeq", r"\sim")


class _Given(LarkLexer):
    """Hands Lark the tokens as they are."""

    def __init__(self, _: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[Token]:  # type: ignore[override]
        return (Token(token.kind, token) for token in tokens)


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, start="sum", parser="lalr", lexer=_Given, maybe_placeholders=False)


def parse_side(source: Source, side: Side) -> Tree:
    """The parse tree of one side."""
    try:
        return _parser().parse(side)
    except UnexpectedInput as error:
        token = getattr(error, "token").value  # noqa: B009
    if not isinstance(token, Lexeme):
        raise source.error(side[-1].end, "the formula ends too early")
    spelling = source.spelling(token)
    if spelling in _OTHER_RELATIONS:
        raise source.error(token.start, "only equalities can be checked")
    if isinstance(token.value, Name) and token.kind == "UNKNOWN":
        problem = f"{quoted(spelling)} is not a known function or name; write a product with *"
    elif token.kind == "UNKNOWN":
        problem = f"{spelling if spelling.isprintable() else quoted(spelling)} is not understood"
    else:
        problem = f"{spelling[:30] or 'the end of a group'} is not expected here"
    raise source.error(token.start, problem)


def equations(source: Source, tokens: Sequence[Lexeme]) -> list[list[Side]]:
    """Split into equations, and those at their equals signs. Punctuation and line breaks go."""
    found: list[Side] = []
    for separators, row in _rows(_unwrapped(list(tokens))):
        last = found[-1] if found else []
        if last and _is_assumed(source, row):
            continue
        joined = bool(last) and (last[-1].kind in _OPERATORS or row[0].kind in _OPERATORS)
        stop = next((token for token in separators if token.kind != "BREAK"), None)
        if not last or (not joined and _equals(row) and (stop or _equals(last))):
            found.append(row)
        elif stop and (sign := next((x for x in row if source.spelling(x) in _OTHER_RELATIONS), None)):
            raise source.error(
                sign.start, "a condition cannot be imposed; the only one that is read is x > 0"
            )
        elif stop and row[0].kind != "EQUALS":
            raise source.error(stop.start, f"{quoted(source.spelling(stop))} is not expected here")
        else:
            last += [*separators[-1:], *row] if not stop else row
    if not found:
        raise source.error(0, "the formula is empty")
    return [_sides(source, equation) for equation in found]


def _is_assumed(source: Source, row: Side) -> bool:
    """Whether a row only says, as t > 0 does, that a letter other than s is positive."""
    if len(row) != 3 or row[0].kind != "NAME" or row[0].value == Name("s"):
        return False
    above = row[1].kind == "FROM" or source.spelling(row[1]) in (">", r"\gt")
    return above and row[2].kind == "NUMBER" and row[2].value == 0


def is_label(side: Side) -> bool:
    """Whether a side only names a quantity, as f, P_hit(Rx, t) and L{f(t)} do."""
    head, *rest = side
    name = Name("Gamma") if head.value == "Gamma" else head.value
    if not isinstance(name, Name):
        return False
    if not rest:
        return True
    if rest[0].kind != "OPEN" or sum(depth == 0 for depth, _ in _depths(rest)) != 2:
        return False
    if name.is_response or "script" in name.marks:
        return rest[-1].kind == "CLOSE"
    return all(token.kind in ("NAME", "COMMA", "INFINITY", "UNKNOWN") for token in rest[1:-1])


def _depths(tokens: Sequence[Lexeme]) -> Iterator[tuple[int, Lexeme]]:
    """Each token with the number of brackets around it."""
    depth = 0
    for token in tokens:
        step = _DEPTH.get(token.kind, 0)
        yield depth + min(step, 0), token
        depth += step


def _equals(tokens: Side) -> bool:
    return any(token.kind == "EQUALS" and not depth for depth, token in _depths(tokens))


def _unwrapped(tokens: Side) -> Side:
    """Without braces around the whole, such as those of a change of colour."""
    while True:
        outer = [(i, t) for i, (depth, t) in enumerate(_depths(tokens)) if not depth and t.kind != "BREAK"]
        if [token.kind for _, token in outer] not in (["LBRACE", "RBRACE"], ["LBRACE", "RBRACE", "STOP"]):
            return tokens
        inner = tokens[outer[0][0] + 1 : outer[1][0]]
        if any(token.kind == "ATOP" and not depth for depth, token in _depths(inner)):
            return tokens
        tokens = inner


def _rows(tokens: Side) -> Iterator[tuple[Side, Side]]:
    """The stretches between separators, each with the separators before it."""
    separators: Side = []
    row: Side = []
    for depth, token in _depths(tokens):
        if depth or token.kind not in _SEPARATORS:
            row.append(token)
        elif row:
            yield separators, row
            separators, row = [token], []
        else:
            separators.append(token)
    if row:
        yield separators, row


def _sides(source: Source, equation: Side) -> list[Side]:
    sides: list[Side] = [[]]
    broken = False
    for place, (depth, token) in enumerate(_depths(equation)):
        repeated = broken and token.kind in _OPERATORS and equation[place - 1].kind == "BREAK"
        repeated = repeated and (sides[-1][-1].kind if sides[-1] else "EQUALS") == token.kind
        broken = token.kind == "BREAK"
        if repeated and token.kind == "SIGN":
            raise source.error(token.start, "a sign on both sides of a line break may be one sign or two")
        if broken or (repeated and token.kind != "OVER"):
            continue
        if token.kind != "EQUALS" or depth:
            sides[-1].append(token)
        elif sides[-1]:
            sides.append([])
        elif place:
            raise source.error(token.start, "nothing stands before this equals sign")
    if not sides[-1]:
        raise source.error(equation[-1].end, "nothing follows the equals sign")
    return sides
