import gc
import io
import json
import os
import signal
import subprocess
import sys
import weakref

import pandas as pd
import psutil
import pytest
from numpy.testing import assert_array_equal

import laplace_simo as ls
from laplace_simo.studies.sweep import picture, rows

MIXED = ("sweep", "introduction", "missing.toml", "scenario-1", "--angles", "0,90", "--times", "1,inf")


def frame_of(text):
    frame = pd.read_csv(io.StringIO(text), converters={"cdf": lambda cell: float(cell or "nan")})
    return frame.sort_values(["layout", "angle", "time", "receiver"], ignore_index=True)


def test_a_bad_layout_has_its_own_row_and_loses_no_other(cli):
    done = cli(*MIXED, "--model", "siso")
    frame = frame_of(done.out)
    failed = frame.dropna(subset="error").set_index("layout")
    assert "overlap" in failed.error["introduction"] and "No such file" in failed.error["missing.toml"]
    assert len(failed) == 2 and failed.cdf.isna().all() and frame.cdf.count() == 3 * 2 * 2
    values = frame.query("layout == 'introduction' and angle == 90").cdf
    assert_array_equal(values, ls.Channel(ls.scenario("introduction"), model="siso").cdf([1, "inf"]).ravel())
    assert done.status == 2 and "2 of 5 layouts failed" in done.err


def test_workers_give_the_same_table_and_warnings(cli):
    one, two = cli(*MIXED[:-1], 0.1), cli(*MIXED[:-1], 0.1, "--workers", 2)
    assert frame_of(one.out).equals(frame_of(two.out))
    assert frame_of(two.out).dropna(subset="warning").angle.tolist() == [0, 0]
    assert "warning: scenario-1 at 0 degrees: the recursive model is unphysical" in two.err


def test_workers_give_the_same_simulation(cli):
    arguments = ("simulate", "scenario-1", "--times", 0.1, "--molecules", "3e5", "--seed", 1)
    done = cli(*arguments, "--workers", 2)
    assert done.status == 0 and done == cli(*arguments)


def test_names_stay_text_in_every_format(cli, tmp_path, pdflatex):
    names = ["a_b & 50% [red]$x", "=1+1"]
    ls.scenario("introduction").replace(names=names).save(tmp_path / "a.toml")
    arguments = ("sweep", tmp_path / "a.toml", "--angles", "0,90", "--times", "inf", "--format")
    assert frame_of(cli(*arguments, "csv").out).receiver.tolist()[1:] == ["'=1+1", names[0]]
    records = json.loads(cli(*arguments, "json").out)
    assert [(row["time"], row["receiver"]) for row in records] == [(None, None), *(("inf", n) for n in names)]
    assert f"{records[1]['cdf']:.9g}" in cli(*arguments, "table").out
    pdflatex(r"\documentclass{article}\begin{document}" + cli(*arguments, "latex").out + r"\end{document}")


def test_angles_with_units(cli):
    def run(angles):
        return cli("sweep", "scenario-1", "--model", "siso", "--times", 1, "--angles", angles)

    assert run("0:3:7").err == "" and "look like radians" in run("0:3.14:7").err
    assert run("0:0.5turn:3").out == run("0,90,180").out
    frame = frame_of(cli("sweep", "scenario-1", "--times", 1, "--angles", "1rad:2rad:3").out)
    assert_array_equal(frame.cdf[2:4], ls.Channel(ls.scenario("scenario-1", angle="1.5 rad")).cdf(1))
    assert frame.angle[2] == pytest.approx(85.9436692696)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--model best", "unknown model"),
        ("--angles 1rad,90", "same unit"),
        ("--angles 1e400", "out of range"),
        ("--diffusion 0", "positive"),
        ("--workers 0", "at least 1"),
        ("--workers 100000", "limit"),
        ("--workers 2 --scheduler x", "not both"),
        ("--scheduler x", "needs an address"),
        ("--plot a.png --angles 0:1:1001 --times 1:2:1000", "leave out --plot"),
    ],
)
def test_a_bad_request_prints_no_table(cli, options, message):
    done = cli("sweep", "scenario-1", "--times", 1, *options.split())
    assert (done.status, done.out) == (2, "") and message in done.err


def test_the_plot_shows_the_tables_values(cli, tmp_path, monkeypatch):
    figures, draw = [], picture.sweep_figure
    monkeypatch.setattr(picture, "sweep_figure", lambda *a: figures.append(draw(*a)) or figures[-1])
    plot = ("--plot", tmp_path / "a.svg")
    frame = frame_of(cli("sweep", "introduction", "--angles", "180,0,90", "--times", 1, *plot).out)
    assert_array_equal(figures[0].axes[0].lines[1].get_xydata(), frame[["angle", "cdf"]].loc[[0, 2, 4]])
    frame = frame_of(cli("sweep", "scenario-1", "missing.toml", "--times", "5,1", *plot).out)
    assert_array_equal(figures[1].axes[0].lines[0].get_xydata(), frame[["time", "cdf"]].loc[[1, 3]])
    assert "time (s)" in (tmp_path / "a.svg").read_text()


def test_finished_layouts_are_not_kept(cli, monkeypatch):
    seen, alive, rows_of = [], [], rows.rows_of

    def watched(case, request, outcome):
        seen.extend([weakref.ref(case), weakref.ref(outcome.result)])
        if len(seen) == 2 * 60:
            gc.collect()
            alive.extend(reference for reference in seen if reference() is not None)
        return rows_of(case, request, outcome)

    monkeypatch.setattr(rows, "rows_of", watched)
    cli("sweep", "scenario-2", "--angles", "0:10:60", "--times", 1)
    assert 2 <= len(alive) <= 6


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize(("workers", "stop"), [(1, "SIGINT"), (2, "SIGINT"), (2, "SIGKILL")])
def test_a_stopped_sweep_keeps_its_rows_and_leaves_no_worker(workers, stop):
    arguments = f"sweep scenario-1 --angles 60:180:20000 --times 1 --format json --workers {workers}"
    command = [sys.executable, "-m", "laplace_simo", *arguments.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    default = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}  # a shell may ignore it
    with subprocess.Popen(command, start_new_session=True, **pipes, **default) as process:
        try:
            start = b"".join(process.stdout.readline() for _ in range(4))
            assert len(psutil.Process(process.pid).children()) >= 2 * (workers - 1)
            (os.killpg if stop == "SIGINT" else os.kill)(process.pid, getattr(signal, stop))
            rest, err = process.communicate(timeout=60)  # the workers hold these pipes until they end
        finally:
            process.kill()
    if stop == "SIGINT":
        assert (process.returncode, err) == (130, b"")
        assert 2 <= len(json.loads(start + rest)) < 40_000
