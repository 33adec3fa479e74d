import math
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from cases import topologies
from hypothesis import given
from numpy.testing import assert_allclose

import laplace_simo as ls

PAIR = {"centers": [(6, 0, 0), (0, 16, 0)], "radii": [2, 5], "diffusion": 79.4}


@pytest.mark.parametrize(
    "spelling", ["79.4", " 7.94e1", Fraction(397, 5), Decimal("79.4"), np.float32(79.4), mpmath.mpf(79.4)]
)
def test_every_spelling_is_the_decimal_that_was_written(spelling):
    assert ls.Topology(**PAIR | {"diffusion": spelling}) == ls.Topology(**PAIR)


def test_a_difference_past_a_float_is_kept():
    assert ls.Topology(**PAIR | {"diffusion": "79.40000000000000000001"}) != ls.Topology(**PAIR)


def test_polar_and_cartesian_forms_are_equal():
    assert ls.scenario("scenario-1") == ls.Topology(**PAIR)
    assert hash(ls.scenario("scenario-1", angle=450)) == hash(ls.Topology(**PAIR))


@pytest.mark.parametrize("angle", [0, 37, 120, 200, -61.5, 330])
def test_release_distances_follow_the_law_of_cosines(angle):
    topology, cosine = ls.scenario("scenario-1", angle=angle), math.cos(math.radians(angle))
    near, far = 6 - 4 / 6, 16 - 25 / 16
    assert_allclose(topology.release_distances[1, 0] ** 2, near**2 + 16**2 - 2 * near * 16 * cosine)
    assert_allclose(topology.release_distances[0, 1] ** 2, far**2 + 6**2 - 2 * far * 6 * cosine)
    assert_allclose(topology.centers[1, 1], 16 * math.sin(math.radians(angle)))


@pytest.mark.parametrize(
    ("name", "printed"),
    [("scenario-1", (19.47, 37.68)), ("scenario-2", (33.75, 39.79)), ("scenario-3", (33.75, 46.88))],
)
def test_eclipse_angles_are_the_papers(name, printed):
    assert_allclose(ls.scenario(name).eclipse_angles(0, 1), printed, atol=0.006)
    assert_allclose(ls.scenario(name).eclipse_angles(1, 0), printed, atol=0.006)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"centers": [(6, 0, 0), (12.2, 0, 0)]}, "'Rx1' and 'Rx2' overlap: their centres are 6.2 apart"),
        ({"centers": [(6.1, 0, 0), (13.1, 0, 0)]}, "touch"),
        ({"centers": [(6, 0, 0), (6, 0, 0)]}, "overlap"),
        ({"transmitter": (5, 0, 0)}, "inside receiver 'Rx1'"),
        ({"transmitter": (6, 0, 0)}, "inside receiver 'Rx1'"),
        ({"transmitter": (4, 0, 0)}, "on the surface"),
        ({"radii": [2, 0]}, "radius of receiver 'Rx2' must be positive"),
        ({"radii": [2, math.nan]}, "not a finite number"),
        ({"radii": [2, True]}, "not a number"),
        ({"radii": [2]}, "1 radii, 2 centers"),
        ({"radii": "25"}, "must be a list"),
        ({"radii": [], "centers": []}, "at least one"),
        ({"diffusion": math.inf}, "diffusion"),
        ({"diffusion": "1e999999999"}, "out of range"),
        ({"centers": [(6,), (0, 16, 0)]}, "2 or 3 coordinates"),
        ({"names": ["a", "a"]}, "2 receivers are named 'a'"),
        ({"names": ["a", "\x1b[31m"]}, "control character"),
    ],
)
def test_an_impossible_layout_names_its_cause(change, message):
    with pytest.raises(ls.TopologyError, match=message):
        ls.Topology(**PAIR | change)


def test_contact_is_decided_exactly():
    with pytest.raises(ls.TopologyError, match="touch"):
        ls.Topology.polar([3, 3], [6, 6], [7, 67], 1)
    assert len(ls.Topology.polar([3, 3], [6, 6], [7, "67.000000000000000000000001"], 1)) == 2


def test_a_topology_is_immutable():
    topology = ls.Topology(**PAIR)
    with pytest.raises(AttributeError):
        topology.diffusion = 1
    with pytest.raises(ValueError, match="read-only"):
        topology.radii[0] = 1
    assert topology.replace(diffusion=100).diffusion == 100
    assert topology == ls.Topology(**PAIR) == pickle.loads(pickle.dumps(topology))


def test_replace_keeps_what_it_is_not_given():
    topology = ls.scenario("introduction")
    assert_allclose(topology.replace(transmitter=(1, 1, 1)).centers, topology.centers)
    assert topology.replace(distances=[20, 10]) == ls.Topology.polar([6, 3], [20, 10], [0, 120], 79.4)
    assert ls.Topology(**PAIR).replace(angles=[0, 45]) == ls.scenario("scenario-1", angle=45)
    with pytest.raises(ls.TopologyError, match="overlap"):
        topology.replace(angles=[0, 0])
    with pytest.raises(TypeError, match="did you mean 'radii'"):
        topology.replace(radi=[1, 1])


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@given(topology=topologies())
def test_a_saved_layout_loads_back_equal(tmp_path, suffix, topology):
    topology.save(tmp_path / f"layout{suffix}")
    assert ls.load(tmp_path / f"layout{suffix}") == topology


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_awkward_numbers_and_names_survive_saving(tmp_path, suffix):
    topology = ls.Topology.polar(
        [Fraction(1, 3), "2.00000000000000000000000001", 1e-7],
        [6, 16, 1e20],
        [0.5, "2 rad", 120],
        7.94e-11,
        names=['a"\\b', "µ😀", "=1+1"],
    ).replace(transmitter=(0, 0, 0.1))
    topology.save(tmp_path / f"layout{suffix}")
    assert ls.load(tmp_path / f"layout{suffix}") == topology


def test_scenarios_refuse_what_does_not_apply():
    with pytest.raises(ls.TopologyError, match="did you mean 'scenario-1'"):
        ls.scenario("scenario1")
    with pytest.raises(ls.TopologyError, match="has 3"):
        ls.scenario("three-receivers", angle=10)


def test_angles_that_look_like_radians_get_a_warning():
    with pytest.warns(ls.InputWarning, match="radians"):
        ls.scenario("scenario-1", angle=math.pi / 2)
    assert ls.scenario("scenario-1", angle="1.57 deg") != ls.scenario("scenario-1", angle="1.57 rad")
