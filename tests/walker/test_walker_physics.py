"""The simulation against exact solutions, and against walkers too simple to be wrong."""

import numpy as np
import pytest
from cases import CASES, case_topology
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.special import erfc

import laplace_simo as ls


def assert_within_errors(run, times, exact):
    exact = np.asarray(exact, dtype=float)
    assert (abs(run.cdf(times) - exact) <= 4 * np.sqrt(exact * (1 - exact) / run.molecules)).all()


def assert_same_shares(counts, others, molecules):
    """Two samples of one size."""
    pooled = (counts + others) / (2 * molecules)
    assert (abs(counts - others) <= 4 * np.sqrt(2 * molecules * pooled * (1 - pooled))).all()


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_the_exact_solution(name):
    exact = {float(t): row for t, row in CASES[name]["exact"]["cdf"].items() if t != "inf"}
    run = ls.simulate(case_topology(name), molecules=400_000, until=max(exact), seed=1)
    assert_within_errors(run, list(exact), list(exact.values()))


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_the_exact_limit(name):
    run = ls.simulate(case_topology(name), molecules=50_000, until=np.inf, seed=2)
    assert_within_errors(run, np.inf, CASES[name]["exact"]["cdf"]["inf"])


@pytest.mark.parametrize("gap", [30, 1, 1e-3, 1e-7])
def test_one_receiver_at_any_gap(gap):
    times = gap**2 * np.array([0.1, 1, 100, np.inf])
    run = ls.simulate(ls.Topology([(0, 0, 1 + gap)], [1], 1), until=np.inf, seed=3)
    assert_within_errors(run, times[:3], erfc(gap / np.sqrt(4 * times[:3, None])) / (1 + gap))
    assert_within_errors(run, np.inf, 1 / (1 + gap))


def test_hits_lie_on_the_surface_and_centre_on_the_image_point():
    center, transmitter = np.array([101, -20, 7]), np.array([99, -17, 1])
    topology = ls.Topology([center], [4], 79.4, transmitter=transmitter)
    offsets = ls.simulate(topology, until=np.inf, seed=4).hits.position - center
    assert_allclose(np.linalg.norm(offsets, axis=1), 4, rtol=1e-12)
    image = (transmitter - center) * (4 / 7) ** 2
    assert (abs(offsets.mean(axis=0) - image) < 4 * offsets.std(axis=0) / np.sqrt(len(offsets))).all()


def test_hundreds_of_unequal_receivers():
    """About any centre c, 1/|x - c| is harmonic, so its mean at the end is its value at the start."""
    rng = np.random.default_rng(5)
    centers = 10.0 * np.indices((7, 7, 6)).reshape(3, -1).T - (35, 35, 25)
    radii = rng.uniform(0.3, 4, len(centers)).round(2)
    run = ls.simulate(ls.Topology(centers, radii, 79.4), molecules=40_000, until=np.inf, seed=5)
    assert_allclose(
        np.linalg.norm(run.hits.position - centers[run.hits.receiver], axis=1), radii[run.hits.receiver]
    )
    potentials = np.zeros((run.molecules, len(centers)))  # 0 for those that escape
    potentials[: len(run.hits)] = 1 / cdist(run.hits.position, centers)
    errors = potentials.std(axis=0) / np.sqrt(run.molecules)
    assert (abs(potentials.mean(axis=0) - 1 / np.linalg.norm(centers, axis=1)) < 4.5 * errors).all()


def naive_counts(topology, molecules, steps, time_step, rng):
    """Move every molecule at every step."""
    points, counts = np.zeros((molecules, 3)), np.zeros((steps, len(topology)))
    for step in range(steps):
        points += rng.normal(0, np.sqrt(2 * topology.diffusion * time_step), points.shape)
        inside = cdist(points, topology.centers) < topology.radii
        counts[step] = inside.sum(axis=0)
        points = points[~inside.any(axis=1)]
    return counts.cumsum(axis=0)


@pytest.mark.parametrize(("per_second", "steps"), [(10, 5), (100, 30), (1000, 150)])
def test_fixed_steps_match_a_naive_walker(per_second, steps):
    topology, molecules = ls.Topology([(5, 0, 0), (0, 8, 0)], [2, 5], 79.4), 100_000
    naive = naive_counts(topology, molecules, steps, 1 / per_second, np.random.default_rng(6))
    run = ls.simulate(
        topology, molecules=molecules, until=steps / per_second, time_step=1 / per_second, seed=6
    )
    assert_same_shares(run.cdf(np.arange(1, steps + 1) / per_second) * molecules, naive, molecules)


def test_fixed_steps_have_the_papers_bias():
    run = ls.simulate(ls.scenario("scenario-1"), molecules=400_000, until=5, time_step=1e-4, seed=7)
    assert abs(run.cdf(5)[0] - 0.2725) < 4 * run.stderr(5)[0]  # the truth, 0.2834, is 15 errors away
    centers, radii = run.topology.centers[run.hits.receiver], run.topology.radii[run.hits.receiver]
    assert (np.linalg.norm(run.hits.position - centers, axis=1) < radii).all()


@pytest.mark.parametrize(
    ("time_step", "times"),
    [
        (0.1, [0.1, 0.2, 0.3]),  # 3 * 0.1 is more than 0.3 in floats
        ("0.10000000000000000001", [0.1, 0.2]),
        ("0.09999999999999999999", [0.1, 0.2, 0.3]),
    ],
)
def test_hit_times_are_the_exact_multiples_of_the_step(time_step, times):
    run = ls.simulate(ls.scenario("scenario-1"), molecules=5_000, until=0.3, time_step=time_step, seed=8)
    assert_array_equal(np.unique(run.hits.time), times)
    assert run.cdf(0.3).sum() == pytest.approx(len(run.hits) / 5_000)


@pytest.mark.parametrize("step", [None, 1e-3])
def test_units_change_nothing(step):
    metres = ls.Topology.polar([3e-6, 6e-6, 4e-6], [9e-6, 15e-6, 12e-6], [0, 120, 270], 7.94e-11)
    first = ls.simulate(ls.scenario("three-receivers"), molecules=5_000, until=5, seed=9, time_step=step).hits
    second = ls.simulate(metres, molecules=5_000, until=5, seed=9, time_step=step).hits
    assert_array_equal(first.receiver, second.receiver)
    assert_array_equal(first.time, second.time)
    assert_allclose(first.position, second.position * 1e6, rtol=1e-14)
