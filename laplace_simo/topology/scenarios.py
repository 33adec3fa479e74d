"""The layouts that the paper studies."""

from typing import Any

from laplace_simo.errors import TopologyError, unknown
from laplace_simo.topology.topology import Topology

DIFFUSION = "79.4"  # µm²/s, in every scenario

# Radii, distances and angles. With two receivers, the second angle is only a default.
SCENARIOS = {
    "scenario-1": ((2, 5), (6, 16), (0, 90)),
    "scenario-2": ((5, 2), (9, 19), (0, 90)),
    "scenario-3": ((5, 5), (9, 22), (0, 90)),
    "introduction": ((6, 3), (15, 9), (0, 120)),
    "three-receivers": ((3, 6, 4), (9, 15, 12), (0, 120, 270)),
}


def scenario(name: str, *, angle: Any = None, diffusion: Any = None) -> Topology:
    """One of the paper's layouts. ``angle`` separates its two receivers, in degrees.

    >>> scenario("scenario-2", angle=0).centers[:, 0]
    array([ 9., 19.])
    """
    if not isinstance(name, str) or name not in SCENARIOS:
        raise TopologyError(unknown("scenario", name, SCENARIOS))
    topology = Topology.polar(*SCENARIOS[name], DIFFUSION)
    if diffusion is not None:
        topology = topology.replace(diffusion=diffusion)
    return topology if angle is None else at_angle(topology, angle)


def at_angle(topology: Topology, angle: Any) -> Topology:
    """A two-receiver layout with the same distances, and ``angle`` between its receivers."""
    if len(topology) != 2:
        raise TopologyError(f"an angle separates two receivers, but this layout has {len(topology)}")
    return topology.replace(angles=[0, angle])
