"""Layouts in tables, with one receiver a row."""

from typing import Any

from laplace_simo.errors import TopologyError, quoted
from laplace_simo.topology.decimals import NUMBER
from laplace_simo.topology.layout import ORIGIN, Layout, Position
from laplace_simo.topology.marks import DecimalMarks
from laplace_simo.topology.reading import LayoutReader, default_name
from laplace_simo.topology.sheets import Sheet, read_sheet
from laplace_simo.topology.units import ANGLE, LENGTH, Kind, measure, unit_scale
from laplace_simo.topology.validation import check_name

_CARTESIAN, _POLAR = {"x", "y", "z"}, {"distance", "angle"}
_POSITION_ADVICE = "give either x, y and optionally z, or distance and angle"


def read_table(text: str, diffusion: Any) -> Layout:
    """Read a table. Its transmitter is at the origin, and ``diffusion`` must come from outside."""
    sheet = read_sheet(text)
    _check_header(sheet)
    cells, read = _Cells(sheet), LayoutReader()
    names, radii, centers = [], [], []
    for index, (line, row) in enumerate(sheet.rows):
        names.append(check_name(row.get("name", default_name(index)), f"the name (line {line})"))
        radii.append(read.length(*cells.value(line, row, "radius")))
        centers.append(_center(line, row, cells, read))
    if diffusion is None:
        example = "'79.4 um^2/s'" if read.has_units else "79.4"
        raise TopologyError(
            f"a table holds no diffusion coefficient; give one such as {example} "
            "with --diffusion, or with diffusion= in Python"
        )
    coefficient = read.diffusion(diffusion, "the diffusion given with the file")
    read.warn_of_radians()
    return Layout(tuple(centers), tuple(radii), coefficient, ORIGIN, tuple(names))


def _kind(key: str) -> Kind:
    return ANGLE if key == "angle" else LENGTH


def _check_header(sheet: Sheet) -> None:
    header, keys = f"the header (line {sheet.header_line})", sheet.units.keys()
    if "radius" not in keys:
        raise TopologyError(f"{header} has no column 'radius'")
    if not ({"x", "y"} <= keys or keys >= _POLAR):
        raise TopologyError(f"{header} has no complete position; {_POSITION_ADVICE}")
    for key, unit in sheet.units.items():
        try:
            if unit and key != "name":
                unit_scale(unit, _kind(key))
        except ValueError as error:
            raise TopologyError(f"the column {key!r} in {header}: {error}") from None


class _Cells:
    """Turns a cell into a value as a document would hold it: with a decimal point, and with its unit."""

    def __init__(self, sheet: Sheet) -> None:
        self.units = sheet.units
        numbers = (cell for _, row in sheet.rows for key, cell in row.items() if key != "name")
        self._marks = DecimalMarks(numbers, sheet.separator)

    def value(self, line: int, row: dict[str, str], key: str) -> tuple[str, str]:
        """The value, and the words for its place."""
        if key not in row:
            raise TopologyError(f"line {line} has no {key}")
        place, unit = f"{key} (line {line})", self.units[key]
        cell = self._marks.with_point(row[key], place)
        if unit and NUMBER.fullmatch(cell):
            return f"{cell} {unit}", place
        if unit and (number := NUMBER.match(cell)) and _differs(cell, f"{number[0]} {unit}", _kind(key)):
            raise TopologyError(f"{place} is {quoted(cell)}, but its column is in {quoted(unit)}")
        return cell, place


def _differs(cell: str, in_column_unit: str, kind: Kind) -> bool:
    try:
        return measure(cell, kind) != measure(in_column_unit, kind)
    except ValueError:  # the layout's reader has a better message
        return False


def _center(line: int, row: dict[str, str], cells: _Cells, read: LayoutReader) -> Position:
    if row.keys() & _CARTESIAN and row.keys() & _POLAR:
        raise TopologyError(f"line {line} gives its position twice; {_POSITION_ADVICE}")
    if row.keys() & _POLAR or "x" not in cells.units:
        distance = read.length(*cells.value(line, row, "distance"))
        return read.polar(ORIGIN, distance, *cells.value(line, row, "angle"))
    axes = "xyz" if "z" in cells.units else "xy"
    return Position((*(read.coordinate(*cells.value(line, row, key)) for key in axes), *ORIGIN)[:3])
