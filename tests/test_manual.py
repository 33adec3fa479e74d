"""The manual matches the product. Its Python examples run as doctests."""

import re
import shlex
from pathlib import Path

import pytest

from laplace_simo import limits

ROOT = Path(__file__).parents[1]


def test_the_manual_states_every_limit():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    values = {name: value for name, value in vars(limits).items() if name.isupper()}
    assert {name for name, value in values.items() if f"{value:,}" not in manual} == set()


def shell_examples(*pages):
    lines = [line for page in pages for line in (ROOT / page).read_text(encoding="utf-8").splitlines()]
    return [line for line in lines if line.startswith("laplace-simo ")]


@pytest.mark.parametrize("line", shell_examples("README.md", "docs/commands.md"))
def test_the_manuals_commands_run(cli, line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = cli(*shlex.split(line, comments=True)[1:])
    assert done.status == 0 and len(done.out.splitlines()) > 1


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\[[\w`][^\]]*\]\(([\w./-]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
