"""From the values that a user gives, in Python or in a file, to the exact parts of a layout."""

import math
from collections.abc import Mapping, Set
from fractions import Fraction
from itertools import islice
from typing import Any

from laplace_simo import limits
from laplace_simo.errors import InputWarning, TopologyError, quoted, warn
from laplace_simo.topology.layout import Point, Position
from laplace_simo.topology.units import ANGLE, DIFFUSION, LENGTH, Measure, Reader
from laplace_simo.topology.validation import coordinate, positive

_FULL_TURN = 2 * math.pi + 0.01  # in radians, with room for a rounded 6.29


def listed(values: Any, what: str, most: int = limits.RECEIVERS) -> list[Any]:
    """A sequence as a list. Reading stops one item past ``most``, so an endless one is harmless."""
    try:
        if not isinstance(values, str | bytes | Mapping | Set):
            return list(islice(values, most + 1))
    except TypeError:
        pass
    raise TopologyError(f"{what} must be a list, not {quoted(values)}")


def default_name(index: int) -> str:
    """The name of a receiver that has none."""
    return f"Rx{index + 1}"


class LayoutReader:
    """Reads the parts of one layout. Each ``place`` says where a value stands, for messages."""

    def __init__(self) -> None:
        self._read = Reader(TopologyError)
        self._angles: list[Measure] = []

    @property
    def has_units(self) -> bool:
        """Whether the sizes read so far came with units."""
        return self._read.has_units

    def length(self, value: object, place: str) -> Fraction:
        """A radius or a distance."""
        return positive(self._read(value, LENGTH, place).value, place)

    def diffusion(self, value: object, place: str = "diffusion") -> Fraction:
        """The diffusion coefficient."""
        return positive(self._read(value, DIFFUSION, place).value, place)

    def coordinate(self, value: object, place: str) -> Fraction:
        """One coordinate of a point."""
        return coordinate(self._read(value, LENGTH, place).value, place)

    def point(self, value: object, place: str) -> Point:
        """Two or three coordinates; a point without z lies at z = 0."""
        parts = listed(value, place, 3)
        if len(parts) not in (2, 3):
            raise TopologyError(f"{place} must have 2 or 3 coordinates, not {quoted(value)}")
        return tuple(self.coordinate(part, place) for part in [*parts, 0][:3])

    def angle(self, value: object, place: str) -> Measure:
        """An angle, in degrees unless it has a unit."""
        self._angles.append(self._read(value, ANGLE, place))
        return self._angles[-1]

    def polar(self, origin: Point, distance: Fraction, angle: object, place: str) -> Position:
        """The point at ``distance`` from ``origin``, at ``angle`` from the x axis toward the y axis."""
        turn = self.angle(angle, place)
        return Position(origin, distance, turn.value, turn.radians)

    def warn_of_radians(self) -> None:
        """Warn if the bare angles are all within one turn of radians, and not all whole."""
        bare = [angle.value for angle in self._angles if not angle.has_unit]
        if any(angle.denominator > 1 for angle in bare) and all(abs(angle) <= _FULL_TURN for angle in bare):
            example = f"{float(max(bare, key=abs)):g}"
            warn(
                f"the angles look like radians, but bare angles are degrees; write '{example} rad' "
                f"for radians, or '{example} deg' to silence this warning",
                InputWarning,
            )
