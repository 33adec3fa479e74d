"""The errors and warnings that users can catch, and the wording that they share."""

import os
import warnings
from collections.abc import Iterable
from inspect import currentframe


class TopologyError(ValueError):
    """A layout is impossible, or its file cannot be read."""


class FormulaError(ValueError):
    """A formula cannot be read."""


class LimitError(ValueError):
    """A request is past a documented limit. Raised before the work starts."""


class PrecisionError(ArithmeticError):
    """The digits asked for cannot be reached."""


class ModelWarning(UserWarning):
    """One of the paper's models gives a value that no real channel can have."""


class InputWarning(UserWarning):
    """The input is valid, but looks like a slip of units."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn, and point at the first line outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def quoted(value: object, width: int = 60) -> str:
    """A user's value for a message: escaped, and cut to ``width`` characters."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer too long, or a list too deep, to print
        return f"a very large {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."


def unknown(what: str, given: object, known: Iterable[str]) -> str:
    """The message for a name that is not among ``known``, with the nearest one suggested."""
    from difflib import get_close_matches

    known = list(known)
    close = get_close_matches(given.lower()[:100], known, n=1) if isinstance(given, str) else []
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
    return f"unknown {what} {quoted(given)}; {hint}"


def choose(what: str, given: object, known: Iterable[str]) -> str:
    """Return ``given`` if it is one of ``known``; raise ValueError if not."""
    known = list(known)
    if not isinstance(given, str) or given not in known:
        raise ValueError(unknown(what, given, known))
    return given
