"""Pictures of layouts and responses. No global Matplotlib state is touched."""

import io
import warnings
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from laplace_simo.errors import choose
from laplace_simo.topology import Topology

AXIS_LABELS = {
    "cdf": "share of molecules absorbed",
    "pdf": "absorption rate (1/s)",
    "tap": "share in the slot that starts then",
}
_FORMATS = ("png", "pdf", "svg")
_MOST_NAMED = 10  # receivers in a legend; there are no more colours
_NAME_WIDTH = 28
_STYLES = ("-", "--", ":", "-.")
_LOG_SPAN = 30  # times spread over a larger factor get a logarithmic axis, unless they are evenly spaced

Points = tuple[np.ndarray, np.ndarray, np.ndarray]  # times, values and standard errors


def colour(receiver: int) -> Any:
    """A receiver's colour, the same in every picture."""
    return colormaps["tab10"](receiver % _MOST_NAMED)


def picture_format(path: Path) -> str:
    """The format that a file's suffix names."""
    return choose("picture format", path.suffix.lower().lstrip("."), _FORMATS)


def rendered(figure: Figure, format: str = "png") -> bytes:
    """The bytes of a picture file."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # such a letter in a name is drawn as a box
        figure.savefig(buffer, format=format, dpi=130)
    return buffer.getvalue()


def draw_responses(
    axes: Axes,
    names: Sequence[str],
    times: np.ndarray,
    curves: Mapping[str, np.ndarray],
    *,
    points: Points | None = None,
    quantity: str = "cdf",
) -> list[Line2D]:
    """One colour for each receiver and one line style for each curve. Returns the legend's entries."""
    order = [k for k in np.argsort(times) if np.isfinite(times[k])]
    times, keys = times[order], []
    for style, (label, values) in zip(cycle(_STYLES), curves.items()):
        for i in range(len(names)):
            axes.plot(
                times, values[order, i], style, color=colour(i), lw=1.3, marker="." if len(times) < 12 else ""
            )
        keys.append(Line2D([], [], ls=style, color="0.25", label=label))
    if points is not None:
        for i in range(len(names)):
            axes.errorbar(
                points[0], points[1][:, i], 2 * points[2][:, i], fmt="o", ms=3, capsize=4, color=colour(i)
            )
        keys.append(
            Line2D([], [], ls="", marker="o", ms=3, color="0.25", label="simulation, ±2 standard errors")
        )
    if (
        len(times) > 2
        and times[0] > 0
        and times[-1] > _LOG_SPAN * times[0]
        and np.ptp(np.diff(times)) > times[0]
    ):
        axes.set_xscale("log")
    axes.set(xlabel="time (s)", ylabel=AXIS_LABELS[quantity])
    axes.grid(alpha=0.25)
    return _receiver_keys(names) + keys


def response_figure(
    names: Sequence[str],
    times: np.ndarray,
    curves: Mapping[str, np.ndarray],
    *,
    points: Points | None = None,
    quantity: str = "cdf",
    at_points: Mapping[str, np.ndarray] | None = None,
) -> Figure:
    """Responses against time. With ``at_points``, a second panel subtracts the first curve from the rest.

    On the scale of the responses the error bars are smaller than their markers; there they can be seen.
    """
    if not np.isfinite(times).any():
        raise ValueError("there is nothing to plot: a picture needs a finite time")
    figure = Figure(figsize=(8.5, 6.5 if at_points else 4.5), layout="constrained")
    panels = figure.subplots(2, sharex=True, height_ratios=[2, 1]) if at_points else [figure.subplots()]
    keys = draw_responses(panels[0], names, times, curves, points=points, quantity=quantity)
    if at_points and points:
        label, base = next(iter(curves.items()))
        gaps = {name: values - base for name, values in curves.items()}
        draw_responses(
            panels[1], names, times, gaps, points=(points[0], points[1] - at_points[label], points[2])
        )
        for line in panels[1].lines[: len(names)]:  # the first curve less itself
            line.set_color("0.25")
        panels[0].set_xlabel("")
        panels[1].set_ylabel(f"difference from the\n{label} (share)")
    add_legend(figure, keys)
    return figure


def layout_figure(topology: Topology) -> Figure:
    """The spheres to scale: one view of a layout in the x-y plane, and three of any other."""
    centers, source, releases = topology.centers, topology.transmitter, topology.release_points
    views = [(0, 1)] if (centers[:, 2] == source[2]).all() else [(0, 1), (0, 2), (1, 2)]
    figure = Figure(figsize=(7.5 if len(views) == 1 else 14, 5), layout="constrained")
    for axes, (a, b) in zip(figure.subplots(1, len(views), squeeze=False)[0], views):
        for i, radius in enumerate(topology.radii):
            axes.add_patch(Circle((centers[i, a], centers[i, b]), radius, fc=(colour(i), 0.35), ec=colour(i)))
        [crosses] = axes.plot(
            releases[:, a], releases[:, b], "x", color="0.25", ms=5, label="virtual release point"
        )
        [star] = axes.plot(source[a], source[b], "*", color="black", ms=13, label="transmitter")
        axes.set(xlabel=f"{'xyz'[a]} (µm)", ylabel=f"{'xyz'[b]} (µm)")
        axes.set_aspect("equal", adjustable="datalim")
        axes.grid(alpha=0.25)
    add_legend(figure, [*_receiver_keys(topology.names), star, crosses])
    return figure


def add_legend(figure: Figure, keys: Sequence[Line2D]) -> None:
    """A legend beside the panels, with its labels as plain text."""
    legend = figure.legend(keys, ["-"] * len(keys), loc="outside right upper", frameon=False)
    for text, key in zip(legend.get_texts(), keys):
        text.set(text=key.get_label(), parse_math=False, usetex=False)


def _receiver_keys(names: Sequence[str]) -> list[Line2D]:
    if len(names) > _MOST_NAMED:
        return [Line2D([], [], ls="", label=f"{len(names)} receivers")]
    short = (name if len(name) <= _NAME_WIDTH else name[: _NAME_WIDTH - 1] + "…" for name in names)
    return [Line2D([], [], color=colour(i), lw=5, label=name) for i, name in enumerate(short)]
