"""Seeded properties that every model must have."""

from decimal import Decimal

import mpmath
import numpy as np
import pytest
from cases import lone_sphere, relative_error, topologies, unphysical
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import laplace_simo as ls

pytestmark = unphysical
TIMES = [0.01, 0.3, 20, np.inf]
MODELS = st.sampled_from(["siso", "simplified", "recursive"])


@given(topologies(), MODELS, st.integers(0, 1000))
def test_moving_and_turning_change_nothing(topology, model, seed):
    shift, turn = np.random.default_rng(seed).normal(0, 30, 3), Rotation.random(rng=seed)
    moved = topology.replace(centers=turn.apply(topology.centers.copy()) + shift, transmitter=shift)
    assert_allclose(
        ls.Channel(moved, model=model).cdf(TIMES), ls.Channel(topology, model=model).cdf(TIMES), rtol=1e-9
    )


@given(topologies(), MODELS, st.sampled_from([-6, -20, 9]))
def test_other_units_give_the_same_digits(topology, model, power):
    def scaled(x, power=power):
        return Decimal(str(x)).scaleb(power)

    other = ls.Topology(
        [list(map(scaled, center)) for center in topology.centers],
        list(map(scaled, topology.radii)),
        scaled(topology.diffusion, 2 * power),
    )
    a, b = ls.Channel(topology, model=model), ls.Channel(other, model=model)
    assert a.reference(TIMES, digits=35).strings == b.reference(TIMES, digits=35).strings
    assert_allclose(a.pdf(TIMES), b.pdf(TIMES), rtol=1e-9)


@given(topologies(2), MODELS, st.randoms(use_true_random=False))
def test_reordering_receivers_reorders_results(topology, model, random):
    order = random.sample(range(len(topology)), len(topology))
    other = topology.replace(centers=topology.centers[order], radii=topology.radii[order])
    assert_allclose(
        ls.Channel(other, model=model).cdf(TIMES),
        ls.Channel(topology, model=model).cdf(TIMES)[:, order],
        rtol=1e-9,
    )


@given(st.integers(1, 90), st.integers(1, 200), MODELS, st.sampled_from(["cdf", "pdf"]), st.integers(-2, 9))
def test_one_receiver_gives_equations_1_and_2(radius, gap, model, quantity, decade):
    sizes, t = (radius / 10, (radius + gap) / 10, 79.4), f"3e{decade}"
    channel = ls.Channel(ls.Topology.polar([sizes[0]], [sizes[1]], [33], 79.4), model=model)
    with mpmath.workdps(60):
        expected = lone_sphere(*sizes, t, quantity)
    assert relative_error(channel.reference(t, digits=40, quantity=quantity).values[0][0], expected) < 1e-40
    assert_allclose(getattr(channel, quantity)(t), [float(expected)], rtol=1e-10)


@pytest.mark.parametrize("gap", ["1e-9", "1e-25"])
def test_a_transmitter_next_to_a_surface_loses_no_digits(gap):
    distance, t = Decimal(2) + Decimal(gap), Decimal(gap) ** 2 / 400
    channel = ls.Channel(ls.Topology.polar([2], [distance], [40], 1))
    with mpmath.workdps(80):
        assert_allclose(channel.cdf(t), [float(lone_sphere(2, distance, 1, t))], rtol=1e-10)
