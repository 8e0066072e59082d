import shutil
from types import SimpleNamespace

import pytest
from support.studies import run_here, write_study

METHODS = ["local-lowpass", "template", "highpass"]
"""One that uses the windows, one that uses the tracked beats, and one that uses neither."""


@pytest.fixture(scope="session")
def _finished(tmp_path_factory):
    home = tmp_path_factory.mktemp("finished")
    rows = write_study(home / "data")
    run_here(home / "data", home / "out", methods=METHODS)
    return home, rows


@pytest.fixture
def study(_finished, tmp_path):
    """A copy of a finished study of two recordings. `run(**settings)` says which steps ran."""
    home, rows = _finished
    shutil.copytree(home, tmp_path, dirs_exist_ok=True)
    data, out = tmp_path / "data", tmp_path / "out"

    def run(**values):
        return run_here(data, out, **{"methods": METHODS, **values})

    return SimpleNamespace(
        data=data, out=out, rows=[dict(row) for row in rows], methods=METHODS, run=run, original=home / "out"
    )
