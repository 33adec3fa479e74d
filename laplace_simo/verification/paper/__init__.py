"""The paper's equations and claims, each with a check that runs."""

from collections.abc import Iterable
from numbers import Integral

from laplace_simo.errors import choose, quoted
from laplace_simo.progress import track
from laplace_simo.verification.paper.claims import claims
from laplace_simo.verification.paper.equations import load
from laplace_simo.verification.paper.findings import Finding

__all__ = ["Finding", "verify", "verify_claims"]


def verify(equations: int | Iterable[int] | None = None) -> list[Finding]:
    """Check the numbered equations of the paper, as they are printed.

    Each is judged on its own text, with the earlier ones corrected.

    Parameters
    ----------
    equations : a number or several; all of them if left out

    Returns
    -------
    One finding for each, with ``equation``, ``verdict``, ``printed``, ``corrected`` and ``evidence``.

    Examples
    --------
    >>> [finding.verdict for finding in verify([20, 21])]
    ['misprint', 'holds']
    """
    known = load()
    numbers = _listed(known if equations is None else equations)
    for number in numbers:
        if isinstance(number, bool) or not isinstance(number, Integral) or int(number) not in known:
            raise ValueError(f"unknown equation {quoted(number)}; the paper has equations 1 to {max(known)}")
    return [known[number].finding() for number in track(list(dict.fromkeys(numbers)), "Verifying")]


def verify_claims(names: str | Iterable[str] | None = None) -> list[Finding]:
    """Check the statements in the paper's text.

    Parameters
    ----------
    names : a claim's name or several; all of them if left out

    Returns
    -------
    Findings as from :func:`verify`. ``equation`` holds the claim's name, and ``printed`` a summary of it.

    Examples
    --------
    >>> verify_claims("roc-every-layout")[0].verdict
    'holds'
    """
    known = {claim.name: claim for claim in claims()}
    chosen = [choose("claim", name, known) for name in _listed(known if names is None else names)]
    return [known[name].finding() for name in track(list(dict.fromkeys(chosen)), "Verifying")]


def _listed(given: object) -> list:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]
