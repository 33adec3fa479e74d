"""Finding the header and the rows in the text of a table, as spreadsheets and scripts write it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from laplace_simo import limits
from laplace_simo.errors import InputWarning, TopologyError, quoted, unknown, warn
from laplace_simo.topology.decimals import NUMBER, tidy

COLUMNS = ("name", "radius", "x", "y", "z", "distance", "angle")
_REMARKS = re.compile(r"(?:note|remark|comment|description)s?", re.IGNORECASE)  # columns that are not read
_SUMMARIES = ("total", "totals", "grand total", "sum", "average", "mean")
_SHEET_ERRORS = ("##", "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_FEWEST_COLUMNS = 3  # a radius, and two numbers for the position
_FILLER = ' \t;,|"\xa0'  # all that an empty row of a spreadsheet holds
_HEADING = re.compile(r"(?P<key>[a-z]++)(?:\s++in\s|[\s_/,]*+)(?P<unit>.*)", re.IGNORECASE)
_SPACED_HEADING = re.compile(r'"[^"]*+"|[^\s(\[]++(?:\s*+[(\[][^)\]]*+[)\]])?|\S++')
_INDEX = re.compile(r"|#|unnamed: \d+", re.IGNORECASE)  # the last is an index that pandas read back
_TRANSMITTER = re.compile(r"\b(?:transmitter|tx)\b\D{0,20}\d+\D{1,8}\d", re.IGNORECASE)

Line = tuple[int, str]


@dataclass(frozen=True)
class Sheet:
    """A table's units by column, and its rows: each a line number and the cells that are not empty."""

    header_line: int
    units: dict[str, str]
    rows: list[tuple[int, dict[str, str]]]
    separator: str


def read_sheet(text: str) -> Sheet:
    """Split a table into cells. Titles above the header, comments and empty rows are passed over."""
    lines = _filled_lines(text)
    top = list(islice(lines, limits.TITLE_LINES + 1))
    at, separator, headings = _find_header(top)
    keys, units = _columns(headings, top[at][0])
    first = next((line for _, line in top[at + 1 :] if not _is_comment(line)), "")
    # NumPy writes the header as it was given, whatever separates the numbers.
    if separator == " " or separator not in first:
        separator = _fitting_separator(first, len(keys)) or separator
    for title in top[:at]:
        _check_title(title, separator, keys)
    rows = []
    for number, line in chain(top[at + 1 :], lines):
        if _is_comment(line):
            _check_comment((number, line), separator, keys)
            continue
        rows.append((number, _row((number, line), separator, keys)))
        limits.at_most("receivers", len(rows), limits.RECEIVERS)
    if not rows:
        raise TopologyError(f"there is no receiver below the header on line {top[at][0]}")
    return Sheet(top[at][0], units, rows, separator)


def _filled_lines(text: str) -> Iterator[Line]:
    limits.at_most("lines", text.count("\n"), limits.TABLE_LINES)
    for number, line in enumerate(text.split("\n"), 1):
        limits.at_most(f"characters on line {number}", len(line), limits.LINE_CHARACTERS)
        if line.strip(_FILLER).strip():
            yield number, line


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _cells(line: str, separator: str) -> list[str]:
    """The cells of one line, or none if its quotes do not pair up."""
    if line.count('"') % 2 and re.search(rf'(?:^|{re.escape(separator)}) *+"[^"]*+$', line):
        return []
    if separator == " ":
        line = " ".join(line.split())
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _heading(cell: str) -> tuple[str, str]:
    """The column and the unit that a heading names. The column is empty if it names none."""
    if _REMARKS.fullmatch(cell):
        return "notes", ""
    match = _HEADING.fullmatch(cell)
    if match is None or match["key"].lower() not in COLUMNS:
        return "", ""
    return match["key"].lower(), match["unit"].strip("()[]（） \xa0")


def _find_header(lines: list[Line]) -> tuple[int, str, list[str]]:
    """The first line that is all headings. Failing that, the likeliest one, whose faults are then named."""
    best: tuple[int, str, list[str]] | None = None
    most = 0
    for at, (_, line) in enumerate(lines):
        line = line.lstrip().lstrip("#%") if line.lstrip().startswith(("#", "%")) else line
        for separator in _SEPARATORS:
            if separator == " ":
                cells = [cell.strip('"') for cell in _SPACED_HEADING.findall(line)]
            else:
                cells = _cells(line, separator)
            named = [_heading(cell)[0] for cell in cells if not _INDEX.fullmatch(cell)]
            known = len(set(named) - {""})
            if known >= _FEWEST_COLUMNS and all(named):
                return at, separator, cells
            if known > most:
                best, most = (at, separator, cells), known
    if best is None:
        raise TopologyError(
            f"no header was found in the first {limits.TITLE_LINES} lines; a table needs one that names "
            "its columns: radius, then x, y, z or distance, angle, and optionally name"
        )
    return best


def _columns(headings: list[str], line: int) -> tuple[list[str], dict[str, str]]:
    """The key of each column, which is empty for an unnamed one, and the unit of each key."""
    keys, units = [], {}
    for cell in headings:
        key, unit = _heading(cell)
        if not key and not _INDEX.fullmatch(cell):
            raise TopologyError(
                f"in the header (line {line}): {unknown('column', cell, (*COLUMNS, 'notes'))}"
            )
        if key in units:
            raise TopologyError(f"the header (line {line}) has the column {key!r} twice")
        if key in COLUMNS:
            units[key] = unit
        keys.append(key)
    while not keys[-1]:
        keys.pop()
    return keys, units


def _fitting_separator(row: str, count: int) -> str | None:
    for separator in ("\t", ";", " ", ","):
        cells = _cells(row, separator)
        if len(cells) == count and not any(cell.endswith(",") for cell in cells):
            return separator
    return None


def _looks_like_a_row(line: str, separator: str, keys: list[str]) -> bool:
    cells = _cells(line, separator)
    numbers = (NUMBER.match(tidy(cell)) for key, cell in zip(keys, cells) if key in COLUMNS[1:])
    return sum(map(bool, numbers)) >= _FEWEST_COLUMNS


def _check_title(line: Line, separator: str, keys: list[str]) -> None:
    """A title is passed over, so it must not hold a part of the layout."""
    number, text = line
    if _TRANSMITTER.search(text):
        warn(
            f"line {number} of the table mentions a transmitter, but is not read: a table's transmitter "
            "is at the origin. Use a TOML or JSON file to put it elsewhere",
            InputWarning,
        )
    elif not _is_comment(text) and _looks_like_a_row(text, separator, keys):
        raise TopologyError(
            f"line {number} looks like a receiver, but stands above the header; "
            "move it below, or start it with # if it is a title"
        )


def _check_comment(line: Line, separator: str, keys: list[str]) -> None:
    number, text = line
    if keys[0] not in COLUMNS[1:] and _looks_like_a_row(text, separator, keys):
        raise TopologyError(
            f"line {number} may be a comment, or a receiver whose name starts with #; "
            "delete the line, or put the name in double quotes"
        )
    if text.lstrip().startswith(_SHEET_ERRORS):
        if _looks_like_a_row("0" + text.lstrip(), separator, keys):
            raise TopologyError(f"line {number} starts with a spreadsheet's error, not with its {keys[0]}")
    elif _TRANSMITTER.search(text):
        _check_title(line, separator, keys)


def _row(line: Line, separator: str, keys: list[str]) -> dict[str, str]:
    number, text = line
    cells = _cells(text, separator)
    if not cells:
        raise TopologyError(f"line {number} has a quote that is not closed")
    # Spaces cannot show which cell is missing, and a comma may have split a number.
    if any(cells[len(keys) :]) or (separator == " " and len(cells) != len(keys)):
        hint = "; with decimal commas, separate the cells by semicolons" if separator == "," else ""
        raise TopologyError(f"line {number} has {len(cells)} cells, but the header names {len(keys)}{hint}")
    if any(cell.lower() in _SUMMARIES for key, cell in zip(keys, cells) if key != "notes"):
        raise TopologyError(f"line {number} looks like a row of totals; delete it, or rename the receiver")
    first = next(k for k, key in enumerate(keys) if key)
    for key, cell in zip(keys[first:], cells[first:]):
        if cell and not key:
            raise TopologyError(f"line {number} has {quoted(cell)} in a column with no heading")
    return {key: cell for key, cell in zip(keys, cells) if key in COLUMNS and cell}
