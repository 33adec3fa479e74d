"""Examples in the docs run in an empty folder, so that they may write files."""

import pytest


@pytest.fixture(autouse=True)
def _examples_run_in_an_empty_folder(request, tmp_path, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(tmp_path)
