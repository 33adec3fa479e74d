"""What a check returns, and what a user is told."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["holds", "definition", "approximation", "misprint", "false"]


@dataclass(frozen=True)
class Finding:
    """The verdict on one equation or claim of the paper.

    Attributes
    ----------
    equation : the equation's number, or a claim's name
    verdict : "holds", "definition", "approximation", "misprint" or "false"
    printed : an equation's LaTeX as printed, or a summary of the claim
    corrected : a form that passes the check where the printed one does not; otherwise None
    evidence : how it was checked, with the counterexample or the measured error
    """

    equation: int | str
    verdict: Verdict
    printed: str
    corrected: str | None
    evidence: str


@dataclass(frozen=True)
class Outcome:
    """What one check makes of one text. Only comparing two texts can show a misprint."""

    verdict: Literal["holds", "definition", "approximation", "false"]
    evidence: str

    @classmethod
    def of(cls, passed: bool, evidence: str) -> "Outcome":
        """The outcome of a check that can only pass or fail."""
        return cls("holds" if passed else "false", evidence)

    @property
    def failed(self) -> bool:
        """Whether the text was refuted."""
        return self.verdict == "false"


def judge(
    name: int | str, printed: str, outcome: Outcome, mended: tuple[str, Outcome] | None = None
) -> Finding:
    """The finding on a text, given its outcome and perhaps that of the text with a slip mended."""
    if mended is None or not outcome.failed or mended[1].failed:
        return Finding(name, outcome.verdict, printed, None, outcome.evidence)
    evidence = f"{outcome.evidence} The corrected form passes. {mended[1].evidence}"
    return Finding(name, "misprint", printed, mended[0], evidence)
