"""Layouts for tests: the stored reference cases, and seeded random ones."""

import json
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import laplace_simo as ls

DATA = Path(__file__).parent / "data"
CASES = json.loads((DATA / "reference_values.json").read_text())


def case_topology(name):
    return ls.Topology.polar(**CASES[name]["topology"])


def random_topology(seed, n, *, gap=0.3, spread=9.0):
    """``n`` spheres in 3-D, at least ``gap`` of the larger radius from each other and the transmitter."""
    rng = np.random.default_rng(seed)
    centers, radii = [np.zeros(3)], [0.0]
    while len(radii) <= n:
        center, radius = rng.normal(0, spread, 3).round(2), round(rng.uniform(1, 5), 2)
        if all(
            np.linalg.norm(center - c) > radius + r + gap * max(radius, r) for c, r in zip(centers, radii)
        ):
            centers.append(center)
            radii.append(radius)
    return ls.Topology(centers[1:], radii[1:], round(rng.uniform(10, 200), 1))


def topologies(fewest=1, most=4, **options):
    return st.builds(
        lambda seed, n: random_topology(seed, n, **options), st.integers(0, 10**6), st.integers(fewest, most)
    )
