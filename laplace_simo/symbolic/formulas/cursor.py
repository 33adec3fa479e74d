"""A place in the text, and the reading of what lies there: blanks, braces and names."""

import re

from laplace_simo.symbolic.formulas import vocabulary as words
from laplace_simo.symbolic.formulas.source import Name, Source

END = r"(?![A-Za-z])"  # of a command's name
_LENGTH = r"-?[\d.]+\s*(?:pt|mm|cm|em|ex|mu)"
_UNSEEN = (
    "quad|qquad|displaystyle|textstyle|scriptstyle|numberthis|nonumber|notag|limits|nolimits|allowbreak|"
    "thinspace|enspace|small|footnotesize|boxed|ensuremath|mathstrut|IEEEyesnumber|IEEEnonumber|IEEEyessubnumber"
)
_SPACING = rf"[^\S\n]+|\\[,;:!> \n]|~|\\(?:{_UNSEEN}){END}"
_BLANK = re.compile(
    rf"{_SPACING}|&|\{{\s*\}}|\\displaybreak(?:\[\d\])?|\\(?:left|right|[bB]igg?[lr]?)\s*\.|\\m?kern\s*{_LENGTH}"
    r"|\\(?:label|tag|hspace|vspace|[hv]?phantom|color|textcolor)\*?\s*\{(?:[^{}]|\{[^{}]*\})*\}"
)
_DISPLAYS = (
    "equation|align|aligned|multline|multlined|gather|gathered|split|eqnarray|flalign|displaymath|math"
)
LINE_BREAK = re.compile(
    rf"\\\\\*?(?:\[\s*{_LENGTH}\s*\])?|\$|\\[][()]|\\(?:begin|end)\s*\{{(?:{_DISPLAYS}|subequations|dmath)\*?\}}"
    r"|\\begin\{(?:alignat|IEEEeqnarray)\*?\}\{\w+\}|\\end\{(?:alignat|IEEEeqnarray)\*?\}"
)
_UPRIGHT = rf"\\(?:{'|'.join(words.UPRIGHT)})\*?"
UPRIGHT_WORD = re.compile(
    rf"(?P<outer>{_UPRIGHT}\s*\{{\s*)?(?:{_UPRIGHT}\s*\{{|\{{\s*\\rm{END})[\s,~]*"
    r"(?P<word>[A-Za-z]+)[\s:~]*\}(?(outer)\s*\})"
    rf"|\\mathop\s*\{{\s*\\rm\s+(?P<operator>[A-Za-z]+)\s*\}}"
)
_LABEL = re.compile(
    rf"\^\s*(\{{\s*)?(?:(?:{_UPRIGHT}\s*\{{|\\rm\s)\s*(?P<word>[A-Za-z]{{2,}})|(?P<model>SISO|SIMO)"
    rf"|(?P<star>\*|\\ast{END}|\\star{END})|(?P<prime>(?:\\prime{END}\s*)+))"
)
_PART = re.compile(
    rf"(?:{_UPRIGHT}\s*\{{|\\rm\s)\s*(?P<word>[A-Za-z]+)|(?P<bar>\\(?:{'|'.join(words.BARS)}){END}|\|)"
    rf"|{_SPACING}|[\n{{}}_,]|\\{words.SIZES}{END}\.?|{_UPRIGHT}{END}"
    r"|\\(?P<command>[A-Za-z]+)|(?P<plain>hit|[0-9]+|[A-Za-z+\-'])"
)


class Cursor:
    """Reads forward through a formula."""

    def __init__(self, source: Source) -> None:
        self.source, self.place = source, 0
        # A comment becomes blanks of the same length. After a digit, % may as well mean per cent.
        self.text = source.text.translate(words.LOOKALIKES)
        self.latex = re.search(r"[\\$]|\^\{|_\{0", self.text) is not None
        if self.latex:
            comment = re.compile(r"(\\.)|(?<![0-9])%.*|%(?=[^\S\n]*(?:\n|$))(?=\s*\S)")
            self.text = comment.sub(lambda found: found[1] or " " * len(found[0]), self.text)

    def sees(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        """Look at what comes next."""
        return re.compile(pattern).match(self.text, self.place)

    def take(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        """Move past ``pattern`` if it comes next."""
        found = self.sees(pattern)
        if found:
            self.place = found.end()
        return found

    def skip(self, *, lines: bool = True) -> None:
        """Move past whatever prints as nothing, or as space."""
        while self.take(_BLANK) or (lines and self.take("\n")):
            pass

    def braced(self) -> int:
        """Where the group that opens here has closed."""
        depth = 0
        for brace in re.compile(r"\\.|[{}]", re.DOTALL).finditer(self.text, self.place):
            depth += {"{": 1, "}": -1}.get(brace[0], 0)
            if not depth:
                return brace.end()
        raise self.source.error(self.place, "this { is never closed")

    def name(self, base: str, marks: tuple[str, ...] = ()) -> tuple[Name, tuple[int, int] | None]:
        """Read the scripts after ``base``. Also returns where an exponent lies, if it precedes the index."""
        parts: tuple[str, ...] = ()
        exponent = None
        if small := self.take("[₀-₉ᵢⱼ]+"):
            parts = tuple(re.findall(r"\d+|.", small[0].translate(words.SUBSCRIPTS)))
        elif digits := self.take(r"[0-9]+" if not self.latex else "0" if base == "r" else "(?!)"):
            parts = (digits[0],)
        bare = not parts or parts == ("0",) or not self.latex
        while True:
            if (bare or not self.latex) and self.take(r"\s*_\s*"):
                parts, bare = parts + self._subscript(base), parts == ("0",)
            elif primes := self.take("'+"):
                marks += ("'",) * len(primes[0])
            elif label := self._label():
                marks += label
            elif bare and not exponent and (exponent := self._early_exponent()):
                continue
            else:
                return Name(base, parts, marks), exponent

    def _label(self) -> tuple[str, ...]:
        """A superscript that is part of the name."""
        found = self.sees(_LABEL)
        if not found or found["word"] in words.FUNCTIONS:
            return ()
        braces = found[0].count("{")
        closed = re.compile(r"\s*\}" * braces).match(self.text, found.end())
        if not closed:
            return ()
        self.place = closed.end()
        if found["prime"]:
            return ("'",) * found["prime"].count("prime")
        return (found["word"] or found["model"] or "*",)

    def _early_exponent(self) -> tuple[int, int] | None:
        """The 2 of r^2_i."""
        before = self.place
        if self.take(r"\^\s*"):
            start = self.place
            if self.sees(r"\{"):
                self.place = self.braced()
            else:
                self.take("[0-9A-Za-z]" if self.latex else "[0-9]")
            if self.place > start and self.sees(r"\s*_"):
                return start, self.place
        self.place = before
        return None

    def _subscript(self, base: str) -> tuple[str, ...]:
        start = self.place
        if self.sees(r"\{"):
            self.place = self.braced()
        elif self.take(UPRIGHT_WORD) or self.take(r"\\[A-Za-z]+"):
            pass
        elif self.latex and self.sees("[0-9]{2}"):
            raise self.source.error(start, "LaTeX lowers only the first of these digits; add braces")
        elif not self.latex and (word := self.sees("[A-Za-z]{2,}")) and not self.sees("[A-Za-z]{2}_"):
            if base in ("r", "d") and word[0][0] in "ijr":
                raise self.source.error(start, "it is unclear where this subscript ends; add braces or *")
            self.place = word.end()
            return (word[0],) if len(word[0]) > 2 else tuple(word[0])
        else:
            self.take("[0-9]+|[A-Za-z]")
        return self._parts(start, self.place)

    def _parts(self, place: int, end: int) -> tuple[str, ...]:
        start, parts, letters = place, list[str](), ""
        while place < end:
            found = _PART.match(self.text, place, end)
            if not found or (found["command"] and found["command"] not in words.GREEK):
                raise self.source.error(place, "this cannot be read as part of a subscript")
            part = "|" if found["bar"] else found["word"] or found["plain"] or found["command"]
            letters = letters + part if found["plain"] and part.isalpha() else ""
            if len(letters) > 2 and letters != part:  # a word such as max, not a list of indices
                parts[-2 if len(letters) == 3 else -1 :] = [letters]
            elif part:
                parts.append(part)
            place = found.end()
        if not parts:
            raise self.source.error(start, "a subscript is missing")
        return tuple(parts)
