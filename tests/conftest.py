import os
import shutil
import subprocess
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from laplace_simo.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=HealthCheck,
)
settings.load_profile("seeded")


@pytest.fixture
def pdflatex(tmp_path):
    """Compile a LaTeX document and return its log. Skips without TeX, except in CI."""
    if shutil.which("pdflatex") is None:
        if os.environ.get("LAPLACE_SIMO_REQUIRE_TEX"):
            pytest.fail("pdflatex is required, but is not installed")
        pytest.skip("pdflatex is not installed, so LaTeX output is not compiled")

    def compile_(source):
        (tmp_path / "document.tex").write_text(source, encoding="utf-8")
        command = [
            "pdflatex",
            "-interaction=nonstopmode",
            "-halt-on-error",
            "-no-shell-escape",
            "document.tex",
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        log = (tmp_path / "document.log").read_text(errors="replace")
        assert done.returncode == 0, log[-2000:]
        return log

    return compile_


@pytest.fixture
def cli(capsys):
    """Run a command in this process. An exception that would show a traceback fails the test."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run
