"""What differs between the versions, locales and settings of the vendors' text exports."""

import numpy as np
import pytest
from support import exports
from support.exports import noise, table, times, tone

from emgclean import read
from emgclean.errors import Refused

X = noise(1000)
LEAD = noise(1000, 1, seed=1)[:, 0]
ROWS = np.arange(1000)
T = times(1000, 2000)
TILT = np.round(np.sin(ROWS / 200), 4)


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


TRIGNO_HZ = 20 / 0.0135
TRIGNO_T, TRIGNO_SLOW_T = times(1000, TRIGNO_HZ), times(100, TRIGNO_HZ / 10)
SIGNALS = ["Back: EMG 1", "Back: ACC.X 1", "Belly: EMG 2"]
LABELS = "".join(
    f"Label: {name} Sampling frequency: {fs:e} Number of points: {rows} X start: 0 "
    f"Unit: {unit} Domain Unit: s\n"
    for name, fs, rows, unit in zip(
        SIGNALS,
        [TRIGNO_HZ, TRIGNO_HZ / 10, TRIGNO_HZ],
        [1000, 100, 1000],
        ["Volts", "g", "Volts"],
        strict=True,
    )
)
COLUMNS = [X[:, 0], TILT[::10], X[:, 1]]
DISCOVER = exports.discover_text(
    [
        ("Back (1)", "EMG 1 (mV)", TRIGNO_HZ, X[:, 0]),
        ("", "ACC X (G)", TRIGNO_HZ / 10, TILT[::10]),
        ("Belly (2)", "EMG 1 (mV)", TRIGNO_HZ, X[:, 1]),
    ]
)
DELSYS = {
    "one time column": table(["X [s]", *SIGNALS], [TRIGNO_T, *COLUMNS]),
    "one time column and labels": LABELS + table(["X [s]", *SIGNALS], [TRIGNO_T, *COLUMNS]),
    "labels and no time": LABELS + table(SIGNALS, COLUMNS),
    "saved again by pandas": table(
        ["", "X[s]", SIGNALS[0], "X[s].1", SIGNALS[1], "X[s].2", SIGNALS[2]],
        [ROWS, TRIGNO_T, X[:, 0], TRIGNO_SLOW_T, TILT[::10], TRIGNO_T, X[:, 1]],
    ),
    "decimal commas between commas": DISCOVER.replace(".", ","),
    "no first lines": DISCOVER.split("\r\n", 2)[2],
    "other units": DISCOVER.replace("(mV)", "(µV)").replace("(G)", "(m/s^2)"),
    "renamed signals": DISCOVER.replace("EMG 1", "LES"),
    "a sensor named as a unit": DISCOVER.replace("Back (1)", "Back (V)"),
    "a comma in a sensor's name": DISCOVER.replace("Back (1)", "Back, upper (1)"),
}


@pytest.mark.parametrize("form", DELSYS)
def test_delsys_in_each_form_keeps_the_accelerometer_in_step(form, tmp_path):
    recording = read(written(tmp_path, DELSYS[form]))
    assert (recording.fs, recording.warnings) == (pytest.approx(TRIGNO_HZ, rel=1e-6), [])
    np.testing.assert_array_equal(recording.data, X)
    (tilt,) = recording.aux.values()
    np.testing.assert_allclose(tilt[:990], TILT[:990], atol=1e-3)


@pytest.mark.parametrize(("cell", "lost"), [("NaN", 0), ("#REF!", 0), ("about 0", 1)])
def test_a_spoilt_first_time_loses_no_row_in_silence(cell, lost, tmp_path):
    path = exports.emgworks(tmp_path, X).path
    path.write_text(path.read_text().replace("\n0.0000000,", f"\n{cell},"))
    recording = read(path)
    np.testing.assert_array_equal(recording.data, X[lost:])
    assert len(recording.warnings) == lost


def nexus(devices, names, columns):
    head = f"Devices\n2000\n,,{devices}\nFrame,Sub Frame,{names}\n,{',V' * len(columns)}\n"
    return head + table(None, [ROWS // 20 + 1, ROWS % 20, *columns])


def labchart(columns, titles=("LES", "RES")):
    ranges = "\t2.000mV" * len(titles)
    return (
        "Interval=\t0.5 ms\nChannelTitle=\t"
        + "\t".join(titles)
        + f"\nRange={ranges}\n"
        + table(None, columns, "\t")
    )


NORAXON = '"type","frequency","begin_time","count"\n"record","2000","0.0","1000"\n\n'
ULTIUM = [
    "LT RA (uV)",
    "EMG 2 (uV)",
    "ECG (uV)",
    "Switch 1 (On)",
    "Internal Accel 1 Ax (mG)",
    "Respiration (mV)",
]
# The text, the names of the EMG, and the lead's.
OTHERS = {
    "noraxon with its device in each name": (
        NORAXON
        + table(
            ["time", *(f"Ultium EMG.{name}" for name in ULTIUM)], [T, *X.T, LEAD, ROWS // 500, TILT, TILT]
        ),
        ["Ultium EMG.LT RA", "Ultium EMG.EMG 2"],
        "Ultium EMG.ECG",
    ),
    "noraxon with commas in bare names": (
        "Name,Quixote\nFrequency,2000\n" + table(["Time,s", "LT RA,uV", "RT RA,uV"], [T, *X.T]),
        ["LT RA", "RT RA"],
        None,
    ),
    "noraxon with activities": (
        table(
            ["Time,s", "Activities", "Markers", "LT RA,uV", "RT RA,uV"], [T, [1] * 1000, 0 * ROWS, *X.T], "\t"
        ),
        ["LT RA", "RT RA"],
        None,
    ),
    "nexus with a sensor named for the lead": (
        nexus("Trigno EMG - LES,Trigno EMG - RES,Trigno EMG - ECG", "EMG1,EMG2,EMG3", [*X.T, LEAD]),
        ["EMG1", "EMG2"],
        "EMG3",
    ),
    "nexus with a socket left unnamed": (
        nexus("Myon EMG,,Plate", "EMG1,Ch2,1", [*X.T, TILT]),
        ["EMG1", "Ch2"],
        None,
    ),
    "nexus 1": (
        "TRAJECTORIES\n100,Hz\n,Quixote:C7\nField #,X\n1,2.5\n\n"
        "ANALOG\n2000.000000,Hz\nSample #,LES,RES\nUnits:,V,V\n" + table(None, [ROWS + 1, *X.T]),
        ["LES", "RES"],
        None,
    ),
    "nexus without its titles": (
        "fs = 2000\n" + nexus("", "LES,RES", X.T).split("\n", 3)[3],
        ["LES", "RES"],
        None,
    ),
    "labchart with a column of events": (labchart([T, *X.T, 0 * ROWS]), ["LES", "RES"], None),
    "labchart with block numbers": (labchart([[1] * 1000, T, *X.T]), ["LES", "RES"], None),
    "labchart with the date": (labchart([T, ["17.07.2025"] * 1000, *X.T]), ["LES", "RES"], None),
    "labchart in minutes": (labchart([ROWS / 120_000, *X.T]), ["LES", "RES"], None),
    "labchart with a channel off": (
        labchart([T, *X.T, [""]], ["EMG L", "EMG R", "Channel 3"]),
        ["EMG L", "EMG R"],
        None,
    ),
    "opensignals with labels": (
        exports.opensignals_text(
            [*X.T, LEAD], ["RAW"] * 3, ROWS % 16, label=["LES", "RES", "ECG"], **{"sampling rate": 2000}
        ),
        ["LES", "RES"],
        "ECG",
    ),
}


@pytest.mark.parametrize("form", OTHERS)
def test_other_labs_exports(form, tmp_path):
    text, channels, lead = OTHERS[form]
    recording = read(written(tmp_path, text))
    assert (recording.fs, recording.channels, recording.reference_name) == (2000, channels, lead)
    assert recording.warnings == []
    np.testing.assert_array_equal(recording.data, X)
