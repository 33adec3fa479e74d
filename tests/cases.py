"""Layouts for tests: the stored reference cases, and seeded random ones."""

import json
from itertools import product
from pathlib import Path

import mpmath
import numpy as np
import pytest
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


def relative_error(value, expected):
    with mpmath.workdps(1100):
        return abs(mpmath.mpf(value) / mpmath.mpf(expected) - 1)


def lone_sphere(radius, distance, diffusion, t, quantity="cdf"):
    """Equations (1) and (2), at mpmath's precision."""
    radius, distance, diffusion, t = (mpmath.mpf(str(x)) for x in (radius, distance, diffusion, t))
    z = (distance - radius) / mpmath.sqrt(4 * diffusion * t)
    shape = mpmath.erfc(z) if quantity == "cdf" else z * mpmath.exp(-z * z) / (t * mpmath.sqrt(mpmath.pi))
    return radius / distance * shape


def lattice(side, spacing):
    """Unit spheres on a cubic lattice, with the transmitter inside one cell."""
    steps = [spacing * (k - side // 2 + 0.5) for k in range(side)]
    return ls.Topology(list(product(steps, repeat=3)), [1] * side**3, 79.4, transmitter=(0.1, 0.2, 0.3))


unphysical = pytest.mark.filterwarnings("ignore::laplace_simo.ModelWarning")
