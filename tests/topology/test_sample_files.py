"""The stored files: samples as people save them, and what format 1 wrote, which must always load."""

import json
from fractions import Fraction

import pytest
from cases import CASES, DATA, relative_error

import laplace_simo as ls

GOOD = {
    "british_planar.toml": None,
    "centers.toml": None,
    "polar.toml": None,
    "units.toml": None,
    "si_moved.json": None,
    "plain.csv": "79.4",
    "pandas_index.csv": "79.4",
    "semicolons.csv": "79.4 um^2/s",
    "unicode_text.txt": "79.4 um^2/s",
}
BAD = {
    "overlap.toml": "'near' and 'far' overlap",
    "inside.toml": "transmitter is inside .* to the centre, not to the surface",
    "typo.toml": r"line 1\): unknown key 'transmiter'; did you mean 'transmitter'",
    "mixed_units.toml": r"diffusion \(line 1\) has a unit but the radius .* \(line 4\) has none",
    "wrong_dimension.toml": r"diffusion \(line 1\) must be length²/time",
    "empty_cell.csv": "line 3 has no y",
}


def test_every_sample_is_listed():
    assert {path.name for path in DATA.glob("samples/*/*")} == GOOD.keys() | BAD.keys()


@pytest.mark.parametrize(("name", "diffusion"), GOOD.items())
def test_a_good_sample_gives_the_reference_values(cli, name, diffusion):
    options = ["--times", "0.001,1,inf", "--digits", 40, "--format", "json"]
    done = cli(
        "response", DATA / "samples/good" / name, *options, *["--diffusion", diffusion] * bool(diffusion)
    )
    assert (done.status, done.err) == (0, "")
    stored = CASES["scenario-1 at 90 degrees"]["recursive"]["cdf"]
    for row, time in zip(json.loads(done.out)["values"], ("0.001", "1", "inf"), strict=True):
        assert max(map(relative_error, row, stored[time])) < 1e-39


@pytest.mark.parametrize(("name", "cause"), BAD.items())
def test_a_bad_sample_names_its_cause(cli, name, cause):
    path = DATA / "samples/bad" / name
    with pytest.raises(ls.TopologyError, match=cause) as caught:
        ls.load(path)
    done = cli("roc", path)
    assert (done.status, done.out, done.err) == (2, "", f"error: {caught.value}\n")


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_format_1_always_loads(suffix):
    radii, names = [Fraction(1, 3), "2.00000000000000000000000001", 4], ["near", 'fär "µ"', "=1+1"]
    polar = ls.Topology.polar(radii, [6, 16, 12], [0.5, "2 rad", 270], 79.4, names=names)
    assert ls.load(DATA / f"saved/format_1{suffix}") == polar.replace(transmitter=(0, 0, 0.1))
    assert ls.load(DATA / f"saved/format_1_centers{suffix}") == ls.Topology(
        [(7e-6, 1e-6, -2e-6), (1e-6, 1e-6, 14e-6)], [2e-6, 5e-6], 7.94e-11, transmitter=(1e-6, 1e-6, -2e-6)
    )
