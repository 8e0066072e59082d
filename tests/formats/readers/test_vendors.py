"""What differs between the versions, locales and settings of the vendors' exports."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from support import exports
from support.exports import noise, table, times

from emgclean import read
from emgclean.errors import Refused

X = noise(1000)


def tone(hz, fs, seconds=2.0):
    return np.round(np.sin(2 * np.pi * hz * np.arange(round(seconds * fs)) / fs), 7)


def written(tmp_path, text):
    (tmp_path / "export.txt").write_text(text, newline="")
    return tmp_path / "export.txt"


@pytest.mark.parametrize("with_times", [False, True])
@pytest.mark.parametrize("locale", ["en", "nl"])
def test_discover_channels_of_two_rates_meet_in_time(with_times, locale, tmp_path):
    slow, fast = 17 / 0.0135, 30 / 0.0135
    signals = [
        ("Avanti 1 (1)", "EMG 1 (mV)", slow, tone(130, slow)),
        ("Quattro 2 (2)", "EMG 1 (mV)", fast, tone(170, fast)),
        ("ECG chest (3)", "EMG 1 (mV)", slow, tone(17, slow)),
    ]
    text = exports.discover_text(signals, ", " if locale == "en" else "; ", with_times)
    recording = read(written(tmp_path, text if locale == "en" else text.replace(".", ",")))
    assert recording.fs == 2222.2222
    np.testing.assert_allclose(recording.data[50:4300, 0], tone(130, fast)[50:4300], atol=1e-3)
    np.testing.assert_array_equal(recording.data[:, 1], tone(170, fast))
    np.testing.assert_allclose(recording.reference[50:4300], tone(17, fast)[50:4300], atol=1e-3)
    assert recording.warnings == []
    alone = read(tmp_path / "export.txt", channels="Avanti 1")
    assert alone.fs == 1259.2593
    np.testing.assert_array_equal(alone.data[:, 0], tone(130, slow))


def test_discover_rates_in_whole_hertz_do_not_drift_apart(tmp_path):
    head = "Application:, Trigno Discover (1.4.2)\nBack (1), \nsensor mode: 55, \n"
    head += "EMG 1 (1259Hz), ACC X (148Hz)\n"
    frames = 400
    recording = read(
        written(tmp_path, head + table(None, [noise(17 * frames)[:, 0], range(2 * frames)], ", "))
    )
    assert recording.fs == 1259
    assert recording.aux["Back (1): ACC X"][17 * 390] == pytest.approx(2 * 390)


def test_emgworks_columns_that_end_in_zeros(tmp_path):
    columns = [times(1000, 2000), X[:, 0], times(500, 1000) + ["0"] * 500, [*range(500), *[0] * 500]]
    header = ["X[s]", "Trigno sensor 1: EMG 1", "X[s]", "Trigno sensor 1: Acc 1.X"]
    recording = read(written(tmp_path, table(header, columns, ";").replace("0.", "0,")))
    np.testing.assert_allclose(recording.aux["Trigno sensor 1: Acc 1.X"][:998], np.arange(998) / 2)


@pytest.mark.parametrize("make", [exports.emgworks, exports.noraxon])
def test_a_text_with_fewer_rows_than_its_header_claims_warns(make, tmp_path):
    path = make(tmp_path, X).path
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-300]))
    assert "claims 1,000 samples, but the file holds 700" in read(path).warnings[0]


def test_noraxon_of_an_older_version(tmp_path):
    head = "Name\tQuixote\nFrequency\t1500\nDate\t13.05.2011\n\n"
    recording = read(
        written(tmp_path, head + table(["Time,s", "LT RA,uV"], [times(1000, 1500, 3), X[:, 0]], "\t"))
    )
    assert (recording.fs, recording.channels, recording.units) == (1500, ["LT RA"], ["uV"])


def test_vicon_devices_after_a_long_section_of_another_kind(tmp_path):
    before = "Joints\n100\n,,Knee\nFrame,Sub Frame,RX\n,,deg\n" + table(
        None, [range(2000), [0] * 2000, [1.5] * 2000]
    )
    np.testing.assert_array_equal(read(exports.vicon(tmp_path, X, before + "\n").path).data, X)
    with pytest.raises(Refused, match="no Devices section"):
        read(written(tmp_path, before))


def test_vicon_frames_that_are_missing_leave_a_gap(tmp_path):
    path, expected = exports.vicon(tmp_path, X).path, X.copy()
    path.write_text(
        "".join(line for line in path.read_text().splitlines(True) if not line.startswith("110,"))
    )
    expected[180:200] = np.nan
    np.testing.assert_array_equal(read(path).data, expected)


@pytest.mark.parametrize("with_time", [True, False])
@pytest.mark.parametrize("mark", ".,")
def test_labchart_blocks_are_parted_and_brought_to_one_unit(with_time, mark, tmp_path):
    text = exports.labchart_block(X, 2048, "mV", with_time) + exports.labchart_block(X, 2048, "V", with_time)
    recording = read(written(tmp_path, text.replace(".", mark)))
    assert (recording.fs, recording.aux_units) == (2048, {"Flow": "L/s"})
    np.testing.assert_allclose(recording.data, np.vstack([X, np.full((2048, 2), np.nan), 1000 * X]))


def test_labchart_blocks_of_two_rates_are_refused(tmp_path):
    with pytest.raises(Refused, match="block 2 has another rate"):
        read(written(tmp_path, exports.labchart_block(X, 2000) + exports.labchart_block(X, 1000)))


def test_opensignals_raw_sensors_and_lost_samples(tmp_path):
    counts = np.rint(X + 512)
    kept = np.delete(np.arange(1000), [400, 401, 402])
    recording = read(written(tmp_path, exports.opensignals_text(counts[kept].T, ["RAW"] * 2, kept % 16)))
    counts[400:403] = np.nan
    assert (recording.channels, recording.units) == (["A1", "A2"], ["counts"] * 2)
    np.testing.assert_array_equal(recording.data, counts)


def test_edf_of_several_rates(tmp_path):
    signals = [100 * tone(80, 1000), 100 * tone(11, 250), np.arange(20.0)]
    path = exports.edf_file(
        tmp_path / "a.edf", signals, ["Chin", "EKG", "SpO2"], [1000, 250, 10], ["uV", "mV", "%"]
    )
    recording = read(path)
    assert (recording.channels, recording.reference_name, recording.aux_units) == (
        ["Chin"],
        "EKG",
        {"SpO2": "%"},
    )
    np.testing.assert_allclose(recording.reference[100:-100], 100 * tone(11, 1000)[100:-100], atol=0.05)


def test_discontinuous_edf_keeps_its_pause(tmp_path):
    x = noise(3000)
    path = exports.edf(tmp_path, x).path
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+2\x14\x14", b"+7\x14\x14"))
    expected = np.vstack([x[:2000], np.full((5000, 2), np.nan), x[2000:]])
    np.testing.assert_allclose(read(path).data, expected, atol=0.01)


def test_edf_of_a_recorder_that_never_wrote_its_count(tmp_path):
    path = exports.edf(tmp_path, X).path
    content = path.read_bytes()
    path.write_bytes(content[:236] + b"-1      " + content[244:])
    np.testing.assert_allclose(read(path).data, X, atol=0.01)


@pytest.mark.parametrize(("whole", "spoilt"), [(b"OFFSET", b"OFFSEX"), (b"GEN_SCALE", b"GEN_SCALX")])
def test_c3d_that_would_crash_its_library_is_refused_first(whole, spoilt, tmp_path):
    path = exports.c3d(tmp_path, X).path
    path.write_bytes(path.read_bytes().replace(whole, spoilt))
    with pytest.raises(Refused, match=f"ANALOG:{whole.decode()} is missing"):
        read(path)


def test_wfdb_by_any_of_its_names(tmp_path):
    exports.wfdb(tmp_path, X)
    assert read(tmp_path / "record.dat").fs == read(tmp_path / "record").fs == 1000.5
    (tmp_path / "record.dat").unlink()
    with pytest.raises(Refused, match=r"record\.dat is missing"):
        read(tmp_path / "record.hea")


NAMES = np.array(["left", "right"], object)
RAMP = np.linspace(0, 1, 1000)


@pytest.mark.parametrize(
    ("variables", "channels", "aux"),
    [
        ({"emg": X, "fs": 500}, ["ch1", "ch2"], []),
        ({"data": X.T, "SamplingFrequency": 500, "force": RAMP}, ["ch1", "ch2"], ["force"]),
        ({"left": X[:, 0], "right": X[:, 1], "t": np.arange(1000) / 500}, ["left", "right"], []),
        ({"data": np.column_stack([np.arange(1000) / 500, X])}, ["ch2", "ch3"], []),
        ({"emg": X, "acc": X / 9, "frequency": 500, "subject": 3}, ["emg_1", "emg_2"], ["acc_1", "acc_2"]),
        ({"emg": X, "fs_emg": 500, "force": RAMP[::5], "fs_force": 100}, ["ch1", "ch2"], ["force"]),
        ({"data": X, "labels": ["left ", "right"], "isi": 2.0, "isi_units": "ms"}, ["left", "right"], []),
        ({"Data": X.T, "Channels": NAMES, "Fs": [500.0, 500.0]}, ["left", "right"], []),
        ({"EEG": {"data": X.T, "srate": 500, "chanlocs": [{"labels": n} for n in NAMES]}}, list(NAMES), []),
        (
            {
                f"Ch{k}": {"title": NAMES[k], "interval": 0.002, "units": "V", "values": X[:, k]}
                for k in (0, 1)
            },
            ["left", "right"],
            [],
        ),
    ],
    ids=range(10),
)
def test_mat_layouts(variables, channels, aux, tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", variables)
    recording = read(tmp_path / "a.mat")
    assert (recording.fs, recording.channels, list(recording.aux), recording.warnings) == (
        500,
        channels,
        aux,
        [],
    )
    np.testing.assert_array_equal(recording.data, X)


def test_mat_arrays_of_other_lengths_are_never_lined_up(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"rest": X[:600, 0], "lift": X[:, 1], "fs": 500})
    recording = read(tmp_path / "a.mat")
    assert (recording.channels, list(recording.aux)) == (["lift"], [])
    assert "Left out" in recording.warnings[0] and "rest" in recording.warnings[0]
    np.testing.assert_array_equal(read(tmp_path / "a.mat", channels="rest").data, X[:600, :1])


def test_mat_trials_with_a_rate_each_are_no_simultaneous_channels(tmp_path):
    trials = {"short": {"emg": X[:600], "fs": 500}, "long": {"emg": X, "fs": 500}}
    scipy.io.savemat(tmp_path / "a.mat", trials)
    recording = read(tmp_path / "a.mat")
    np.testing.assert_array_equal(recording.data, X)
    assert "short.emg_1, short.emg_2" in recording.warnings[0]


def test_labchart_mat_has_its_channels_and_blocks_end_to_end(tmp_path):
    variables = {
        "data": np.concatenate([X[:600, 0], X[:600, 1], X[600:, 0], X[600:, 1]]),
        "datastart": [[1, 1201], [601, 1601]],
        "dataend": [[600, 1600], [1200, 2000]],
        "samplerate": np.full((2, 2), 500.0),
        "titles": ["left ", "right"],
        "unittext": "V",
        "unittextmap": np.ones((2, 2)),
    }
    scipy.io.savemat(tmp_path / "a.mat", variables)
    recording = read(tmp_path / "a.mat")
    assert (recording.channels, recording.units) == (["left", "right"], ["V", "V"])
    np.testing.assert_array_equal(recording.data, np.vstack([X[:600], np.full((500, 2), np.nan), X[600:]]))


class Witness:
    """Makes a file if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_numpy_files_are_never_unpickled(tmp_path):
    objects = np.array([Witness(tmp_path / "unpickled")], object)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "b.npz", emg=X, fs=500, info=objects)
    with pytest.raises(Refused, match="pickled"):
        read(tmp_path / "a.npy", fs=500)
    assert "info" in read(tmp_path / "b.npz").warnings[0]
    assert not (tmp_path / "unpickled").exists()


def test_parquet_with_a_date_index_and_nulls(tmp_path):
    frame = pd.DataFrame(X, pd.date_range("2024-01-01", periods=1000, freq="500us"), ["a", "b"])
    frame.iloc[10:20, 1] = None
    frame.to_parquet(tmp_path / "a.parquet")
    recording = read(tmp_path / "a.parquet")
    assert recording.fs == 2000
    np.testing.assert_array_equal(recording.data, frame.to_numpy())


def test_a_workbook_with_two_recordings_says_which_was_read(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for k in range(2):
            pd.DataFrame({"EMG": X[:150, k]}).to_excel(book, sheet_name=f"trial {k}", index=False)
    recording = read(tmp_path / "a.xlsx", fs=500)
    np.testing.assert_array_equal(recording.data, X[:150, :1])
    assert "only sheet 1 was read" in recording.warnings[0]
