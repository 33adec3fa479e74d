"""What the verdicts rest on, against routes that share nothing with it."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy
from cases import topologies
from hypothesis import given
from numpy.testing import assert_allclose

import laplace_simo as ls
from laplace_simo.symbolic.symbols import D, distance, k, radius
from laplace_simo.verification.paper import angular, premises, recursion
from laplace_simo.verification.paper.claims import accuracy, geometry, region
from laplace_simo.verification.paper.layouts import Case


@pytest.mark.parametrize("part", ["amplitude", "length", "diffusion"])
def test_a_wrong_passage_does_not_solve_the_diffusion_problem(part):
    size, gap = sympy.symbols("r g", positive=True)
    right = premises.leg(size + gap, size)
    assert not any(premises.residuals(right, size, gap))
    assert any(premises.residuals(replace(right, **{part: 2 * getattr(right, part)}), size, gap))


def test_the_angular_series_matches_simulated_hits():
    molecules, time, edges = 400_000, 0.3, np.linspace(0, math.pi, 7)
    run = ls.simulate(ls.Topology([(12, 0, 0)], [4], 79.4), molecules=molecules, until=time, seed=3)
    counts, _ = np.histogram(np.arccos(np.clip((12 - run.hits.position[:, 0]) / 4, -1, 1)), edges)
    middles = (np.arange(1200) + 0.5) * math.pi / 1200
    expected = (
        molecules * angular.true_share(12, 4, 79.4, time, middles).reshape(6, -1).mean(axis=1) * edges[1]
    )
    assert (np.abs(counts - expected) < 4 * np.sqrt(expected)).all()
    # The same hits are far from equation (5), written out afresh here.
    path = np.sqrt(12**2 + 4**2 - 2 * 12 * 4 * np.cos(middles))
    shape = np.sin(middles) / path**3 * np.vectorize(math.erfc)(path / math.sqrt(4 * 79.4 * time))
    quoted = expected.sum() * shape.reshape(6, -1).sum(axis=1) / shape.sum()
    assert (np.abs(counts - quoted) > 10 * np.sqrt(expected)).any()


def test_a_recursion_that_does_not_converge_gives_no_verdict(monkeypatch):
    cdf = ls.Channel.cdf
    monkeypatch.setattr(ls.Channel, "cdf", lambda channel, times: cdf(channel, times) + 1e-4)
    with pytest.raises(ls.PrecisionError, match="does not converge"):
        recursion.confirmation.__wrapped__(2, "recursive")


@given(topologies(2, 2, gap=0.001, spread=4.0))
def test_what_is_proved_of_every_layout_is_so_in_random_ones(topology):
    gap = math.dist(*topology.centers) - topology.radii.sum()
    assert topology.release_distances[0, 1] > topology.radii[0] + gap
    assert ls.Channel(topology).roc().spectral_radius < 1


def test_the_proof_of_convergence_needs_its_premises():
    condition = ls.derive(2).roc
    assert not region.always_converges(condition).failed
    assert region.always_converges(sympy.Lt(2 * condition.lhs, condition.rhs, evaluate=False)).failed
    assert region.always_converges(sympy.Lt(condition.lhs, 1 / condition.rhs, evaluate=False)).failed
    assert not region.release_point_is_beyond(radius(1) + 2 * region.GAP)
    assert region.small_coefficients([radius(1) / distance(1) * (distance(1, 2) / radius(1)) ** k]).failed
    assert not region.positive(sympy.Symbol("w", nonnegative=True) * D)
    assert not region.positive(sympy.Symbol("x", real=True) + D)


def test_each_geometric_claim_can_go_either_way():
    near, far = (sympy.asin(radius(i) / distance(i)) for i in (1, 2))
    assert geometry.cones_touch(sympy.atan(radius(1) / distance(1)), 0).failed
    assert geometry.cones_touch(near - far, radius(2)).failed
    assert geometry.eclipse_values("scenario-1", (19.47, 37.70)).failed
    assert geometry.closest_distance("scenario-3", 4).failed
    assert geometry.shadow("scenario-2", complete=False).failed
    assert geometry.shadow("introduction", complete=True).failed  # its nearer sphere looks the smaller
    assert geometry.separations({(2, 3): (120,)}).failed


def test_the_deviation_between_the_models_is_that_of_a_round_trip():
    # Unit spheres 4 apart, with the transmitter midway: each release point is 3.5 from the other centre.
    outcome = accuracy.models_agree([Fraction(2)], 0.05)
    assert outcome.failed and f"{1 / 3.5**2:.2%}" in outcome.evidence
    assert not accuracy.models_agree([Fraction(2)], 0.12).failed
    with pytest.raises(ls.PrecisionError, match="neither"):
        accuracy.models_agree([Fraction(2)], 0.10)


def test_the_recursive_model_fits_where_nothing_is_hidden():
    assert not accuracy.fits(Case("scenario-1", 90)).failed


def test_sizes_can_be_numbered_from_either_receiver():
    sizes = Case("scenario-1", 0).sizes(1)
    assert_allclose([sizes[radius(1)], sizes[distance(1, 2)]], [5, 16 - (6 - 2**2 / 6)])
