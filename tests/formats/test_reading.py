import numpy as np
import pytest
from support.studies import CHANNELS, write_recording

from emgclean import condition, read


@pytest.fixture
def file(tmp_path):
    write_recording(tmp_path / "a.csv")
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"path": ["a.csv"]}, "path of one file"),
        ({"path": "."}, "is a folder"),
        ({"channels": 1}, "list of the channels' names"),
        ({"reference": 1}, "lead's name"),
        ({"reference": False}, "or 'none'"),
        ({"fs": [1000, 2000]}, "sampling rate in Hz"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_refused_with_the_remedy(file, change, words):
    with pytest.raises(ValueError, match=words):
        read(**{"path": file, **change})


def test_a_path_may_start_at_the_home_folder(file, monkeypatch):
    monkeypatch.setenv("HOME", str(file.parent))
    assert read("~/a.csv").channels == list(CHANNELS)


def test_a_rate_may_come_as_a_mat_file_holds_it(file):
    fs = np.array([[2000]], np.uint16)
    recording = read(file, fs)
    assert recording.fs == 2000
    np.testing.assert_array_equal(condition(recording.data, fs), condition(recording.data, 2000))
