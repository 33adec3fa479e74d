import mpmath
import numpy as np
import pytest
from cases import case_topology, lone_sphere, topologies, unphysical
from hypothesis import given, settings
from numpy.testing import assert_allclose

import laplace_simo as ls

pytestmark = unphysical
LONE = ls.Channel(ls.Topology([(6, 0, 0)], [2], 79.4))


def test_a_lone_receivers_peak_is_the_closed_form():
    peak = LONE.peak()
    assert_allclose(peak.time, [16 / (6 * 79.4)], rtol=1e-11)
    assert_allclose(peak.rate, [float(lone_sphere(2, 6, 79.4, 16 / (6 * 79.4), "pdf"))], rtol=1e-12)


@settings(max_examples=10)
@given(topologies(2))
def test_the_peak_is_a_maximum_to_nine_digits(topology):
    channel = ls.Channel(topology)
    peak = channel.peak()
    assert (channel.pdf(np.geomspace(1e-4, 100, 3000)).max(axis=0) <= peak.rate * (1 + 1e-12)).all()
    for i, time in enumerate(peak.time):
        near = channel.reference(time * np.array([1 - 2e-9, 1, 1 + 2e-9]), digits=30, quantity="pdf").values
        assert near[0][i] < near[1][i] > near[2][i]


@pytest.mark.parametrize("name", ["three-receivers", "scenario-2 at 0 degrees", "crowded"])
@pytest.mark.parametrize("model", ["recursive", "simplified"])
@pytest.mark.parametrize("slot", [0.002, 0.25, 100])
def test_taps_to_nine_digits(name, model, slot):
    channel, slots = ls.Channel(case_topology(name), model=model), [0, 1, 2, 29, 30, 500, 9999]
    taps = channel.taps(slot, 10_000)
    ends = channel.reference([round(slot * k, 3) for j in slots for k in (j, j + 1)], digits=30).values
    with mpmath.workdps(40):
        expected = [[float(b - a) for a, b in zip(*pair)] for pair in zip(ends[::2], ends[1::2])]
    assert taps.shape == (10_000, len(channel.topology))
    assert_allclose(taps[slots], expected, rtol=1e-9)


def test_signal_to_interference():
    first, total = (float(lone_sphere(2, 6, 79.4, t)) for t in (0.2, 2))
    assert_allclose(LONE.signal_to_interference("200 ms", 10), [first / (total - first)])
    assert LONE.signal_to_interference(0.2, 1) == np.inf


@pytest.mark.parametrize("model", ["siso", "simplified", "recursive"])
@pytest.mark.parametrize(("name", "until"), [("three-receivers", 1), ("crowded", 0.05)])
def test_the_recursion_converges_to_the_inversion(model, name, until):
    channel, errors = ls.Channel(case_topology(name), model=model), []
    for steps in (500, 1000, 2000):
        grid = channel.convolve(until, until / steps)
        assert (grid.times[0], grid.times[-1], len(grid.times)) == (0, until, steps + 1)
        errors.append(np.abs(grid.cdf - channel.cdf(grid.times)).max())
    assert_allclose(np.divide(errors[:-1], errors[1:]), 4, rtol=0.1)
    assert_allclose(grid.pdf, channel.pdf(grid.times), atol=1e-8)


def test_bad_slots_and_steps():
    with pytest.raises(ValueError, match="symbol_time must be positive"):
        LONE.taps(0, 5)
    with pytest.raises(ls.LimitError, match="taps"):
        LONE.taps(1, 10**9)
    with pytest.raises(ls.LimitError, match="longer step"):
        LONE.convolve(5, 1e-9)
