"""Text to tokens. LaTeX and plain text share them, and whatever only changes the look is dropped."""

import re
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

from laplace_simo import limits
from laplace_simo.symbolic.formulas import vocabulary as words
from laplace_simo.symbolic.formulas.cursor import END, LINE_BREAK, UPRIGHT_WORD, Cursor
from laplace_simo.symbolic.formulas.source import Lexeme, Name, Source

_NUMBER = re.compile(r"([0-9]+(?:\.[0-9]+|\.(?=[*/^)]|[eE][+-]?[0-9]))?|\.[0-9]+)(?:[eE]([+-]?[0-9]+))?")
_SIGN = re.compile(r"\\[A-Za-z]+|\\.|\*\*|\.\.(?!\.)|[=:>]=|.", re.DOTALL)
_BAR = re.compile(rf"(?:\\({words.SIZES}){END}\s*)?(?:\||\\({'|'.join(words.BARS)}){END})")
_D = r"\s*\{\s*(?:d|\\[a-z]+\s*\{\s*d\s*\}|\{\\rm d\})"
_DERIVATIVE = re.compile(rf"{_D}(?!_)(?:[^{{}}]|\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}})*\}}{_D}\s*[A-Za-z\\]")
_GIVEN = re.compile(r"\s*[ts]\s*(?:\||\\vert|\\mid)(?:(?!\\[lr]?vert)[^|)])*\)")  # as in f(t | a, b)
_MODULE = re.compile(rf"(?:{'|'.join(words.MODULES)})\.(?=(?:{'|'.join(words.FUNCTIONS)}|gamma)\(|pi\b)")
_BRACKET = re.compile(rf"(?:\s|\\[,!])*(?:\\{words.SIZES}\s*)?[(\[]")
_OPERATOR = r"\\(?:operatorname|mathop)"
_OPERAND_ENDS = ("NUMBER", "NAME", "CLOSE", "RBRACE", "RBAR", "FACTORIAL", "INFINITY")
_WORD = 3  # letters in a row that look more like a name than like a product


class Lexer(Cursor):
    """Splits a formula. ``known`` are further words and commands that count as names."""

    def __init__(self, source: Source, known: Collection[str] = ()) -> None:
        super().__init__(source)
        self._known = known
        self._tokens: list[Lexeme] = []
        self._open: list[tuple[str, int]] = []  # what closes each open bracket, and where it opened
        self._argument_lists: set[int] = set()  # brackets in which a bar separates arguments
        self._integrals = self._nesting = 0

    def tokens(self) -> list[Lexeme]:
        """All the tokens, with their brackets matched."""
        for found in {x[1]: x for x in re.finditer(r"\\var(phi|theta|epsilon|rho)", self.text)}.values():
            if re.search(rf"\\{found[1]}{END}", self.text) and found[0] not in self._known:
                raise self.source.error(
                    found.start(), f"this and \\{found[1]} would be one letter; rename one"
                )
        self._until(len(self.text))
        if self._open:
            raise self.source.error(self._open[-1][1], "this bracket is never closed")
        return self._tokens

    def _until(self, end: int) -> None:
        self.skip(lines=False)
        while self.place < end:
            self._next()
            if self.place < end:
                self.skip(lines=False)

    def _emit(self, kind: str, start: int, value: object = None) -> None:
        self._tokens.append(Lexeme(kind, start, max(self.place, start), value))

    def _next(self) -> None:
        start = self.place
        if found := self.take("\n") or self.take(LINE_BREAK):
            if found[0] != "\n" or not self.latex:
                self._emit("BREAK", start)
        elif found := self.take(_NUMBER):
            self._number(found)
        elif found := self.take(_BAR):
            self._bar(start, found[1] or "", found[2] or "")
        elif self.take(rf"\\{words.SIZES}{END}"):
            pass
        elif found := self.take(UPRIGHT_WORD):
            self._upright(found)
        elif not self.latex and self.take(_MODULE):
            pass
        elif found := self.sees("[A-Za-z]+"):
            self._letters(found[0])
        elif found := self.take("⁻?[⁰¹²³⁴-⁹]{1,6}"):
            self._emit("POWER", start)
            self._emit("LBRACE", start)
            self._emit("NUMBER", start, Fraction(found[0].translate(words.SUPERSCRIPTS)))
            self._emit("RBRACE", start)
        elif found := self.take(_SIGN):
            self._sign(start, found[0])

    def _number(self, found: re.Match[str]) -> None:
        limits.at_most("characters in a number", len(found[0]), limits.NUMBER_CHARACTERS)
        limits.at_most("powers of ten in a number", abs(int(found[2] or 0)), limits.EXPONENT, "write 10^n")
        if self.latex and re.fullmatch("[2-9]e[+-][1-9]", found[0]):
            raise self.source.error(
                found.start(1) + 1, r"this may be the constant e; write 10^{n} or \cdot e"
            )
        self._emit("NUMBER", found.start(), Fraction(found[0]))

    def _upright(self, found: re.Match[str]) -> None:
        """A word in upright type. One that is set as an operator must be a known function."""
        word = found["word"] or found["operator"]
        known, place = word in (*self._known, "e", "i", "j"), len(self._tokens)
        self._word(found.start(), "\\imath" if word in ("i", "j") else word)
        if not known and self._tokens[place].kind == "NAME" and re.match(_OPERATOR, found[0]):
            self._tokens[place] = replace(self._tokens[place], kind="UNKNOWN")  # it may still be a label

    def _letters(self, run: str) -> None:
        """A known word, or else a product of letters."""
        start = self.place
        if any(run in group for group in (words.FUNCTIONS, words.SIGNS, words.GREEK, self._known)) or (
            run in ("Phat", "Rx", "cdf", "pdf")
        ):
            self.place += len(run)
            return self._word(start, run)
        called = self.sees(r"[A-Za-z]{2,}\(") and not self.latex
        hidden = any(
            word in run for word in (*words.FUNCTIONS, "frac", "pi") if len(word) > 2 or word == "pi"
        )
        if called or hidden or len(run) >= _WORD + 2 * self.latex or (run[2:] and self.sees(r"\w+\(")):
            self.place += len(run)
            return self._emit("UNKNOWN", start, Name(run))
        self.place += 1
        return self._word(start, run[0])

    def _word(self, start: int, word: str, marks: tuple[str, ...] = ()) -> None:
        if word in words.FUNCTIONS and word not in self._known:
            return self._function(start, word)
        if not marks and word in ("Gamma", "Gamma" if self.latex else "gamma") and self.sees(_BRACKET):
            return self._emit("FUNCTION", start, "Gamma")
        if word in words.SIGNS:
            return self._emit(words.SIGNS[word], start, word)
        if word == "d" and self._integrals and not self.sees(r"\s*[_^]"):
            self._integrals -= 1
            return self._emit("DIFFERENTIAL", start)
        word, marks = ("P", ("hat",)) if word == "Phat" else (words.GREEK.get(word, word), marks)
        name, exponent = self.name(word, marks)
        self._emit("NAME", start, name)
        if exponent:
            after, self.place = self.place, exponent[0]
            self._emit("POWER", self.place)
            self._argument()
            self.place = after
        return None

    def _function(self, start: int, name: str) -> None:
        self._emit("FUNCTION", start, name)
        if name == "log" and (found := self.take(r"\s*_")):
            self._emit("LOWER", found.start())
            if not self.latex and (digits := self.take("[0-9]{1,6}")):
                for kind, value in (("LBRACE", None), ("NUMBER", Fraction(digits[0])), ("RBRACE", None)):
                    self._emit(kind, digits.start(), value)
            else:
                self._argument()

    def _sign(self, start: int, sign: str) -> None:
        command = sign[1:] if sign.startswith("\\") else ""
        if sign in self._known or sign == r"\imath":
            self._word(start, sign)
        elif sign in words.OPENING:
            self._opening(start, words.OPENING[sign])
        elif sign in words.OPENING.values():
            self._closing(start, sign)
        elif sign in words.SIGNS:
            self._emit(words.SIGNS[sign], start, sign)
        elif sign == "^":
            self._exponent(start)
        elif command in ("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac"):
            if self.sees(_DERIVATIVE):
                raise self.source.error(start, "a derivative cannot be read; write out its result")
            self._emit("FRACTION", start)
            self._argument()
            self._argument()
        elif command in ("binom", "dbinom", "tbinom"):
            self._emit("BINOMIAL", start)
            self._argument()
            self._argument()
        elif command == "sqrt":
            self._root(start)
        elif command in ("sum", "int") or sign in "∑∫":
            self._big_operator(start, "SUM" if sign in (r"\sum", "∑") else "INT")
        elif command in words.FUNCTIONS or command in words.GREEK or sign in words.GREEK_LETTERS:
            self._word(start, command or words.GREEK_LETTERS[sign])
        elif command in (*words.ACCENTS, *words.SCRIPT_FONTS) and (
            found := self.take(r"\s*(\{\s*)?(?:([A-Za-z])|\\([A-Za-z]+))(?(1)\s*\})")
        ):
            self._word(start, found[2] or found[3], (words.ACCENTS.get(command, "script"),))
        elif command != "substack":
            self._emit("UNKNOWN", start)

    def _opening(self, start: int, closer: str) -> None:
        last = self._tokens[-1] if self._tokens else None
        named = last is not None and last.kind == "NAME" and (last.value.is_response or self.sees(_GIVEN))
        if closer == ")" and named:
            self._argument_lists.add(start)
        self._open.append((closer, start))
        limits.at_most("levels of brackets in a formula", len(self._open), limits.FORMULA_DEPTH)
        self._emit({"}": "LBRACE", "|": "LBAR"}.get(closer, "OPEN"), start, closer)

    def _closing(self, start: int, closer: str) -> None:
        if not self._open:
            raise self.source.error(start, "this closes a bracket that was never opened")
        expected = self._open.pop()[0]
        if closer != expected:
            raise self.source.error(start, f"expected {expected} to close the last bracket")
        self._emit({"}": "RBRACE", "|": "RBAR"}.get(closer, "CLOSE"), start, closer)

    def _bar(self, start: int, size: str, spelling: str) -> None:
        closer, opened = self._open[-1] if self._open else ("", -1)
        if opened in self._argument_lists:
            return self._emit("COMMA", start)
        opens = size == "left" or size.endswith("l") or spelling == "lvert"
        if not opens and closer == "|" and self._tokens[-1].kind in _OPERAND_ENDS:
            return self._closing(start, "|")
        return self._opening(start, "|")

    def _exponent(self, start: int) -> None:
        self._emit("POWER", start)
        self.skip()
        if self.latex and self.sees(r"[0-9](?:[0-9]|\.[0-9])"):
            raise self.source.error(self.place, "LaTeX raises only the first of these digits; add braces")
        if self.latex and not self.sees(r"[-+(]"):
            self._argument()

    def _argument(self) -> None:
        """What a command takes: a group in braces, or else one character or command."""
        self.skip()
        start = self.place
        self._nesting += 1
        limits.at_most("levels of brackets in a formula", self._nesting, limits.FORMULA_DEPTH)
        if self.sees(r"\{"):
            self._until(self.braced())
        else:
            self._emit("LBRACE", start)
            if found := self.take("[0-9]"):
                self._emit("NUMBER", start, Fraction(found[0]))
            elif found := self.sees(r"[A-Za-z]|\\([A-Za-z]+)"):
                word = words.GREEK.get(found[1]) if found[1] else found[0]
                if word:  # a script after it belongs to the whole, as in \frac ab^2
                    self.place = found.end()
                    self._emit("NAME", start, Name(word))
                else:
                    self._next()
            else:
                raise self.source.error(start, "an argument in braces is missing")
            self._emit("RBRACE", self.place)
        self._nesting -= 1

    def _root(self, start: int) -> None:
        self._emit("ROOT", start)
        if found := self.take(r"\s*\[\s*([0-9]{1,6}|[A-Za-z])\s*\]"):
            degree = ("NUMBER", Fraction(found[1])) if found[1].isdigit() else ("NAME", Name(found[1]))
            self._emit(degree[0], found.start(1), degree[1])
        self._argument()

    def _big_operator(self, start: int, kind: str) -> None:
        """A sum or an integral sign, with the lower limit first however they were written."""
        self._emit(kind, start)
        scripts: dict[str, list[Lexeme]] = {}
        self.skip()
        while (found := self.sees(r"[_^]")) and found[0] not in scripts:
            self.place, first = found.end(), len(self._tokens)
            self._emit("LOWER" if found[0] == "_" else "UPPER", found.start())
            self._argument()
            scripts[found[0]], self._tokens[first:] = self._tokens[first:], []
            self.skip()
        if "_" not in scripts:
            raise self.source.error(start, "this needs its limits")
        for token in scripts["_"] + scripts.get("^", []):  # the rows of a \substack are a list
            self._tokens.append(Lexeme("COMMA", token.start, token.end) if token.kind == "BREAK" else token)
        self._integrals += kind == "INT"
