"""The text's statements about angles, distances and shadows."""

import math
from collections.abc import Mapping

import numpy as np
from sympy import Expr, asin, simplify, sin

from laplace_simo.symbolic.symbols import distance, radius
from laplace_simo.topology import scenario
from laplace_simo.verification.paper.findings import Outcome
from laplace_simo.verification.paper.layouts import EXAMPLE, THREE_RECEIVERS

_LAST_PLACE = 0.01  # degrees; the angles are printed with two decimals


def cones_touch(angle: Expr, far_radius: Expr) -> Outcome:
    """Whether a sphere of ``far_radius`` about centre 2 touches receiver 1's tangent cone at this angle.

    A ray at the angle a from a centre at the distance d passes it at d sin(a).
    """
    tangent = asin(radius(1) / distance(1))
    miss = simplify(distance(2) * sin(angle - tangent) - far_radius)
    if miss == 0:
        passes = f"passes the other centre at {far_radius}" if far_radius else "meets the other centre"
        return Outcome("holds", f"Proved symbolically: a ray that grazes receiver 1 {passes}.")
    return Outcome("false", f"In {EXAMPLE.name} the grazing ray misses by {miss.subs(EXAMPLE.sizes()):.4g}.")


def eclipse_values(name: str, printed: tuple[float, float]) -> Outcome:
    """Whether a scenario's printed eclipse angles are right to a unit in their last place."""
    angles = scenario(name).eclipse_angles(0, 1)
    errors = np.abs(np.subtract(angles, printed))
    evidence = f"Computed numerically: {angles[0]:.4f} and {angles[1]:.4f} degrees."
    for angle, given, error in zip(angles, printed, errors):
        if _LAST_PLACE / 2 < error < _LAST_PLACE:
            evidence += (
                f" The printed {given} is within a unit of its last place; rounding gives {angle:.2f}."
            )
    return Outcome.of(errors.max() < _LAST_PLACE, evidence)


def closest_distance(name: str, printed: float) -> Outcome:
    """Whether the surfaces are this far apart when the receivers are in line."""
    topology = scenario(name, angle=0)
    gap = math.dist(*topology.centers) - topology.radii.sum()
    return Outcome.of(math.isclose(gap, printed), f"Computed numerically: the surfaces are {gap:g} µm apart.")


def shadow(name: str, *, complete: bool) -> Outcome:
    """Whether the nearer receiver hides all of the farther one when they are in line."""
    near, both = scenario(name).eclipse_angles(0, 1)
    hidden = both - near <= near
    return Outcome.of(
        hidden == complete,
        f"Computed numerically: from the transmitter, the nearer sphere has an angular radius of {near:.2f} "
        f"degrees and the farther one {both - near:.2f}, so in line the farther is "
        f"{'wholly' if hidden else 'only partly'} hidden.",
    )


def separations(stated: Mapping[tuple[int, int], tuple[float, ...]]) -> Outcome:
    """Whether each value stated for a pair of the three receivers, in degrees, is the angle between them."""
    topology = THREE_RECEIVERS.topology
    directions = topology.centers / topology.distances[:, None]
    angles = {(i, j): math.degrees(math.acos(directions[i - 1] @ directions[j - 1])) for i, j in stated}
    for (i, j), angle in angles.items():
        if wrong := [value for value in stated[i, j] if not math.isclose(value, angle)]:
            return Outcome("false", f"Receivers {i} and {j} are {angle:g} degrees apart, not {wrong[0]:g}.")
    listed = ", ".join(f"{angle:g}" for angle in angles.values())
    return Outcome("holds", f"Computed numerically from the centres, the angles are {listed} degrees.")
