import shutil
from types import SimpleNamespace

import pytest
from support.studies import emgclean, write_recording, write_sheet, write_study

ODD = "a b'c\"d{e}$HOME`f`;é"
"""Part of the names of the data folder, one file and the output folder."""


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A study of four sound recordings and an empty file, after one real `emgclean run`."""
    home = tmp_path_factory.mktemp("finished")
    data, out = home / f"data {ODD}", home / f"out {ODD}"
    rows = write_study(data, subjects=2, trials=2)
    (data / "s2/t2.csv").unlink()
    write_recording(data / f"s2/{ODD}.csv", seed=22)
    (data / "empty.csv").touch()
    rows[-1]["path"] = f"s2/{ODD}.csv"
    rows.append({"recording": "empty", "subject": "s2", "path": "empty.csv", "force": 50})
    write_sheet(data / "recordings.tsv", rows)
    printed = emgclean("run", data, "-o", out, "--cores", 2, expect=3)
    return SimpleNamespace(
        data=data, out=out, rows=rows, printed=printed, sound=[row["recording"] for row in rows[:-1]]
    )


@pytest.fixture
def study(finished, tmp_path):
    """Its inputs and results, copied elsewhere with new times."""
    data, out = (
        shutil.copytree(source, tmp_path / name, copy_function=shutil.copy)
        for name, source in [("data", finished.data), ("out", finished.out)]
    )
    return SimpleNamespace(data=data, out=out, rows=[dict(row) for row in finished.rows])
