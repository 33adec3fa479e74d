"""Layouts in TOML and JSON, which share their keys."""

import json
import tomllib
from collections.abc import Iterable
from typing import Any

from laplace_simo import limits
from laplace_simo.errors import TopologyError, quoted, unknown
from laplace_simo.topology.layout import ORIGIN, Layout, Point, Position
from laplace_simo.topology.reading import LayoutReader, default_name
from laplace_simo.topology.saving import FORMAT

_TOP_KEYS = ("format", "diffusion", "transmitter", "receivers")
_RECEIVER_KEYS = ("name", "radius", "center", "distance", "angle", "origin")
_SPELLINGS = {"centre": "center"}


def read_toml(text: str, diffusion: Any) -> Layout:
    """Read a TOML document. Its floats stay text, so that no digit is rounded away."""
    try:
        document = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except (ValueError, RecursionError) as error:
        raise TopologyError(f"not valid TOML: {error}") from None
    return _layout(document, diffusion)


def read_json(text: str, diffusion: Any) -> Layout:
    """Read a JSON document, likewise."""
    try:
        document = json.loads(text, parse_float=str, parse_constant=str, object_pairs_hook=_unique)
    except TopologyError:
        raise
    except (ValueError, RecursionError) as error:
        raise TopologyError(f"not valid JSON: {error}") from None
    return _layout(document, diffusion)


def _unique(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise TopologyError(f"the key {quoted(key)} is given twice")
        table[key] = value
    return table


def _table(value: object, keys: tuple[str, ...], place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise TopologyError(f"{place} must be a table of keys and values, not {quoted(value)}")
    table = _unique((_SPELLINGS.get(key.strip().lower(), key.strip().lower()), v) for key, v in value.items())
    for key in table:
        if key not in keys:
            raise TopologyError(f"in {place}: {unknown('key', key, keys)}")
    return table


def _layout(document: object, diffusion: Any) -> Layout:
    top = _table(document, _TOP_KEYS, "the layout")
    if str(top.get("format", FORMAT)) != str(FORMAT):
        raise TopologyError(
            f"format {quoted(top['format'])} is not known; this version reads format {FORMAT}"
        )
    if diffusion is None and "diffusion" not in top:
        raise TopologyError("the key 'diffusion' is missing")
    receivers = top.get("receivers")
    if not isinstance(receivers, list) or not receivers:
        raise TopologyError("'receivers' must be a list of at least one receiver")
    limits.at_most("receivers", len(receivers), limits.RECEIVERS)

    read = LayoutReader()
    coefficient = read.diffusion(top["diffusion"] if diffusion is None else diffusion)
    source = read.point(top["transmitter"], "transmitter") if "transmitter" in top else ORIGIN
    names, radii, centers = [], [], []
    for index, entry in enumerate(receivers):
        receiver = _table(entry, _RECEIVER_KEYS, f"receiver {index + 1}")
        names.append(receiver.get("name", default_name(index)))
        place = f"receiver {quoted(names[-1])}"
        if "radius" not in receiver:
            raise TopologyError(f"{place} has no radius")
        radii.append(read.length(receiver["radius"], f"the radius of {place}"))
        centers.append(_center(receiver, place, source, read))
    read.warn_of_radians()
    return Layout(tuple(centers), tuple(radii), coefficient, source, tuple(names))


def _center(receiver: dict[str, Any], place: str, source: Point, read: LayoutReader) -> Position:
    given = receiver.keys() - {"name", "radius"}
    if given == {"center"}:
        return Position(read.point(receiver["center"], f"the center of {place}"))
    if given - {"origin"} != {"distance", "angle"}:
        has = f"has {' and '.join(sorted(given))}" if given else "has no position"
        raise TopologyError(f"{place} {has}; give either center, or distance and angle")
    origin = read.point(receiver["origin"], f"the origin of {place}") if "origin" in given else source
    distance = read.length(receiver["distance"], f"the distance of {place}")
    return read.polar(origin, distance, receiver["angle"], f"the angle of {place}")
