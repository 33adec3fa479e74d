"""The shapes that people read in two ways. Each is refused, with a way to write it clearly."""

from collections.abc import Sequence
from typing import Any

from lark import Token, Tree

from laplace_simo.symbolic.formulas import vocabulary
from laplace_simo.symbolic.formulas.source import Lexeme, Name, Source


def kind(node: Any) -> str:
    """A token's terminal or a tree's rule."""
    return node.type if isinstance(node, Token) else str(node.data)


def first(node: Any) -> Lexeme:
    """The token that a node starts with."""
    while isinstance(node, Tree):
        node = node.children[0]
    return node.value


def last(node: Any) -> Lexeme:
    """The token that a node ends with."""
    while isinstance(node, Tree):
        node = node.children[-1]
    return node.value


def primary(node: Any) -> Any:
    """A factor without its power."""
    return node.children[0] if kind(node) == "factor" else node


def alone(total: Tree) -> Any:
    """The number, name or group that makes up a whole sum, if one does."""
    node: Any = total
    for _ in ("sum", "term", "factor"):
        if len(node.children) != 1:
            return None
        node = node.children[0]
    return node


def looks_like_function(name: Name) -> bool:
    """Whether a bracket after this name may as well hold an argument as a factor."""
    word = len(name.base) > 1 and name.base not in vocabulary.GREEK
    return word or name.base in vocabulary.FUNCTION_LETTERS or bool(name.marks)


def refuse_unclear(source: Source, members: Sequence[Any], *, latex: bool, negated: bool) -> None:
    """Raise FormulaError if the members of a term can be grouped in more than one way."""
    divided = False
    for before, member, after in zip([None, *members], members, [*members[1:], None]):
        if kind(member) != "factor":
            divided = kind(member) == "OVER" or (divided and kind(member) == "SIGN")
            if divided and after is not None and kind(after) in ("sum_sign", "integral_sign"):
                raise source.error(first(after).start, "put brackets around what is divided by")
            continue
        head, bare = primary(member), len(member.children) == 1
        if kind(head) == "braces" and (before or after or negated or not bare):
            inner = head.children[1].children
            if len(inner) > 1 or (len(inner[0].children) > 1 and not bare):
                raise source.error(first(head).start, "braces do not print as brackets; write ( )")
        problem = _problem(member, after, divided=divided, latex=latex)
        if problem:
            raise source.error(first(after or member).start, problem)
        divided = False


def _problem(factor: Tree, after: Any, *, divided: bool, latex: bool) -> str:
    head, following = primary(factor), "" if after is None else kind(after)
    if kind(head) == "call":
        argument = kind(head.children[-1])
        if argument != "brackets" and len(factor.children) > 1:
            return "the power may belong to the function or to its argument; add brackets"
        ends = following in ("", "TIMES", "differential") or kind(primary(after)) == "call"
        if argument not in ("brackets", "braces") and not ends:
            return "it is unclear where the function's argument ends; put it in brackets"
    if following in ("", "TIMES", "OVER", "differential"):
        return ""
    if divided:
        return "this may belong above or below the division before it; add brackets or *"
    if last(factor).kind == "NUMBER" and first(after).kind == "NUMBER":
        return "two numbers follow each other; put * between them"
    raised = any(kind(child) == "POWER" for child in factor.children)
    close = latex or last(factor).end == first(after).start
    if raised and close and last(factor).kind not in ("RBRACE", "CLOSE"):
        return "this may or may not belong to the exponent; add brackets or *"
    if kind(head) == "NUMBER" and not raised and kind(primary(after)) == "fraction":
        parts = [alone(part.children[1]) for part in primary(after).children if kind(part) == "braces"]
        if parts and all(part is not None and kind(part) == "NUMBER" for part in parts):
            return r"this may be a mixed number or a product; add + or \cdot"
    return ""
