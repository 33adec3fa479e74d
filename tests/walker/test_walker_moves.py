"""Each random move against its law, and the search against brute force."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial.distance import cdist
from scipy.special import expit

from laplace_simo.walker.moves import land
from laplace_simo.walker.sampling import directions, exit_times
from laplace_simo.walker.spheres import Spheres


def test_exit_time_has_the_exact_moments():
    log_odds = np.linspace(-34, 34, 1_000_001)  # quadrature over the quantiles, so no sampling noise
    times = exit_times(expit(log_odds))
    weights = expit(log_odds) * expit(-log_odds) * (log_odds[1] - log_odds[0])
    assert_allclose([weights @ times, weights @ times**2], [1 / 6, 7 / 180], rtol=3e-7)


@pytest.mark.parametrize("share", [0, 2.0**-53, 1e-9, 1e-3, 0.3, 0.6, 0.999, 1 - 1e-9, 1 - 2.0**-53])
def test_exit_time_is_right_in_both_tails(share):
    [time] = exit_times(np.array([share], dtype=float))
    with mpmath.workdps(50):
        early, late = (
            mpmath.jtheta(4, 0, mpmath.exp(-(mpmath.pi**2) * time * factor))
            for factor in (1 - 3e-7, 1 + 3e-7)
        )
        assert early < share + mpmath.mpf(2) ** -53 and share < late


def test_directions_are_uniform_unit_vectors():
    vectors = directions(np.random.default_rng(1), 200_000).astype(float)
    assert_allclose(np.linalg.norm(vectors, axis=0), 1, atol=3e-7)
    for axis in [*np.eye(3), np.array([2, -3, 6]) / 7]:
        assert stats.kstest(axis @ vectors, stats.uniform(-1, 2).cdf).pvalue > 1e-3


@pytest.mark.parametrize("height", [0.2, 1.0, 2.0])
def test_landing_follows_the_method_of_images(height):
    count, normal, along = 200_000, np.array([2, -3, 6]) / 7, np.array([3, 6, 2]) / 7
    normals, ones = np.tile(normal[:, None], count), np.ones(count)
    steps, spent = land(normals, height * ones, ones, np.random.default_rng(2))
    heights, landed, phi = height + normal @ steps, spent < 0.5, stats.norm.cdf
    chance = 2 * phi(-height)

    def arrival(dt):
        return 2 * phi(-height / np.sqrt(2 * dt)) / chance

    def survivor(h):
        return (phi(h - height) - phi(h + height) + 1 - chance) / (1 - chance)

    assert_allclose(heights[landed], 0, atol=1e-13)
    assert stats.binomtest(landed.sum(), count, chance).pvalue > 1e-3
    assert stats.kstest(spent[landed], arrival).pvalue > 1e-3
    assert stats.kstest(heights[~landed], survivor).pvalue > 1e-3
    along = np.cross(normal, along) / np.linalg.norm(np.cross(normal, along))
    assert stats.kstest(along @ steps / np.sqrt(2 * spent), phi).pvalue > 1e-3


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 1, 1), (4, 4, 2), (30, 20, 1), (8, 8, 8)])
def test_search_never_overstates_the_room(shape):
    rng = np.random.default_rng(3)
    centers = 10.0 * np.indices(shape).reshape(3, -1)
    radii = np.exp(rng.uniform(np.log(0.1), np.log(4.9), centers.shape[1]))
    # Inside spheres, close to them, between them and far outside.
    about, count = rng.integers(len(radii), size=5_000), 5_000
    points = centers[:, about] + directions(rng, count) * radii[about] * np.exp(rng.normal(1, 2, count))
    nearest, gap, room = Spheres(centers, radii).search(points)

    true = cdist(points.T, centers.T) - radii
    inside = true.min(axis=1) < 0
    assert_array_equal(nearest[inside], true.argmin(axis=1)[inside])
    assert_allclose(gap, true[np.arange(count), nearest], atol=1e-10)
    true[np.arange(count), nearest] = np.inf
    assert (room <= true.min(axis=1) + 1e-10).all()
    assert (room >= gap / 4).all()
