import json
import subprocess
import sys

import numpy as np
import pint
import pytest
from numpy.testing import assert_array_equal

import laplace_simo as ls

Q = pint.UnitRegistry().Quantity
CLEAN = ls.scenario("scenario-1")


@pytest.mark.parametrize(
    "radius",
    ["2 um", "2µm", "2 μm", "2 micron", "2 Microns", "2 UM", "2000 nm", "0.002 mm", "2e-6 m", "1/5000 cm"],
)
def test_lengths_convert_exactly(radius):
    assert ls.Topology.polar([radius, Q(5e-6, "m")], Q([6, 16], "um"), [0, 90], "79.4 um^2/s") == CLEAN


@pytest.mark.parametrize(
    "diffusion",
    [
        "7.94e-7 cm^2/s",
        "7.94e-11 m²/s",
        "79.4 um2 s-1",
        "79.4 µm²·s⁻¹",
        "0.0794 um**2/ms",
        Q(7.94e-11, "m^2/s"),
    ],
)
def test_diffusion_converts_exactly(diffusion):
    centers = Q(np.array([[6e3, 0, 0], [0, 16e3, 0]]), "nm")
    assert ls.Topology(centers, np.array(["2 um", "5 um"]), diffusion) == CLEAN


@pytest.mark.parametrize("angle", ["90 deg", "90°", "90 degrees", "0.25 turn", "0.5 pi rad", Q(90, "degree")])
def test_a_right_angle_is_exact(angle):
    assert ls.scenario("scenario-1", angle=angle) == CLEAN


def test_radians_stay_radians():
    turned = CLEAN.replace(angles=Q(np.array([0, 1.0]), "rad"))
    assert turned == ls.scenario("scenario-1", angle="1000 mrad")
    assert turned.centers[1, 0] == pytest.approx(16 * np.cos(1), rel=1e-15)


@pytest.mark.parametrize(
    ("radius", "message"),
    [
        ("2 Mm", "differs from 'mm' by a factor of 1e\\+09"),
        ("2 s", "must be a length"),
        ("2 degC", "must be a length"),
        ("2 pi um", "must be a length"),
        ("2 um + 1 nm", "must be a length"),
        (Q(2, "s"), "must be a length"),
        (Q(2, ""), "must be a length"),
        ("1,234 um", "with a point"),
        ("1.234,5 um", "with a point"),
        (2, "has none"),
    ],
)
def test_a_doubtful_length_is_refused(radius, message):
    with pytest.raises(ls.TopologyError, match=message):
        ls.Topology.polar([radius], ["6 um"], [0], "79.4 um^2/s")


@pytest.mark.parametrize(
    "times",
    [
        ["20.1 ms", "0.5 min", "inf"],
        np.array(["20100 us", "30 s", "inf"]),
        [Q(20.1, "ms"), Q(30, "s"), Q(np.inf, "s")],
        Q([20.1, 30_000, np.inf], "ms"),
        Q(np.array([20.1, 30_000, np.inf], np.float32), "ms"),
    ],
)
def test_times_convert_exactly(times):
    channel, seconds = ls.Channel(CLEAN), [0.0201, 30, np.inf]
    assert_array_equal(ls.sweep([], times).times, seconds)
    assert_array_equal(channel.cdf(times), channel.cdf(seconds))
    assert_array_equal(channel.cdf(times[0]), channel.cdf(seconds[0]), strict=True)
    assert channel.reference(times, digits=25).strings == channel.reference(seconds, digits=25).strings


class OtherLibrarysArray(np.ndarray):
    unit = "ms"


@pytest.mark.parametrize(
    "times",
    [
        ["1 ms", 2],
        "1 Ms",
        "1 um",
        Q([1, 2], "m"),
        np.array([5], "timedelta64[ns]"),
        np.ones(2).view(OtherLibrarysArray),
    ],
)
def test_a_doubtful_time_is_refused(times):
    with pytest.raises(ValueError, match=r"unit|not a number"):
        ls.Channel(CLEAN).cdf(times)


def test_units_in_options(cli):
    def values(*options):
        return json.loads(cli("response", "scenario-1", "--digits", 30, "--format", "json", *options).out)

    with_units = values("--times", "100ms,0.5 min", "--diffusion", "1e-6 cm²/s", "--angle", "−60°")
    assert with_units == values("--times", "0.1,30", "--diffusion", 100, "--angle", -60)
    assert values("--times", 1, "--angle", "2rad")["layout"]["receivers"][1]["angle"] == "2 rad"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--times 0,05", "with a point"),
        ("--times 1,000", "thousands"),
        ("--times 1um", "must be a time"),
        ("--times 1 --diffusion 79,4", "with a point"),
        ("--times 1 --diffusion 79.4um/s", "length²/time"),
        ("--times 1 --angle 90um", "must be an angle"),
    ],
)
def test_a_doubtful_option_is_refused(cli, options, message):
    done = cli("response", "scenario-1", *options.split())
    assert (done.status, done.out) == (2, "") and message in done.err


def test_pint_is_loaded_only_for_a_unit(tmp_path):
    (tmp_path / "a.csv").write_text("radius,x,y\n1,5,0")
    code = (
        "import sys, laplace_simo as ls; ls.load(sys.argv[1], diffusion=1); sys.exit('pint' in sys.modules)"
    )
    subprocess.check_call([sys.executable, "-c", code, tmp_path / "a.csv"])
