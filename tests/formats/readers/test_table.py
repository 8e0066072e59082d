"""Each form in which people save a table gives the same samples as the clean one."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest
from support.exports import noise, table, times

from emgclean import read
from emgclean.errors import Refused
from emgclean.formats.text import document

ROWS, FS = 1500, 2000
X = noise(ROWS)
T = times(ROWS, FS, 4)
HEADER = ["time", "left", "right"]
CLEAN = table(HEADER, [T, *X.T])
BODY = table(None, [T, *X.T])
COUNT = range(1, ROWS + 1)


def clock(pattern, start=datetime.datetime(2024, 3, 1, 23, 59, 59, 600000)):
    return [(start + datetime.timedelta(seconds=k / FS)).strftime(pattern) for k in range(ROWS)]


def with_line(text, at, line):
    lines = text.split("\n")
    return "\n".join([*lines[:at], line, *lines[at:]])


def quoted(text, separator):
    return "".join(
        separator.join(f'"{c}"' for c in line.split(separator)) + "\n" for line in text.split("\n")[:-1]
    )


def saved_by_numpy():
    file = io.StringIO()
    np.savetxt(file, np.column_stack([np.arange(ROWS) / FS, X]), header="time,left,right")
    return file.getvalue()


SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "bars": CLEAN.replace(",", "|"),
    "aligned": "".join("".join(f"{c:>12}" for c in line.split(",")) + "  \n" for line in CLEAN.split()),
    "comma and space": CLEAN.replace(",", ", "),
    "decimal commas": SEMICOLONS,
    "decimal commas and tabs": SEMICOLONS.replace(";", "\t"),
    "decimal commas and spaces": SEMICOLONS.replace(";", " "),
    "decimal commas in quotes": quoted(SEMICOLONS, ";").replace(";", ","),
    "decimal commas but for the time": table(HEADER, [T, *np.char.replace(X.T.astype(str), ".", ",")], ";"),
    "quoted": quoted(CLEAN, ","),
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 500).replace("5\n", "5\r"),
    "no last line end": CLEAN.rstrip(),
    "title rows": "Study of 2024\nSubject,7\nGain,1000,1000\n\n" + CLEAN,
    "padded title rows": "Study,,\n12,,\n,,\n" + CLEAN,
    "a long preamble": "".join(f"Setting {k}: {k * 1.5}\n" for k in range(300)) + CLEAN,
    "sep line": "sep=;\n" + SEMICOLONS,
    "comments": "# made by hand\n" + with_line(CLEAN, 700, "# cough"),
    "numpy": saved_by_numpy(),
    "units row": with_line(CLEAN, 1, "s,mV,mV"),
    "bracketed units row": with_line(CLEAN, 1, "[s],[µV],[µV]"),
    "units in names": CLEAN.replace("time,left,right", "Time (s),left (mV),right [mV]"),
    "units in names, spaces": CLEAN.replace(",", " ").replace("time left right", "t (s) left (V) right (V)"),
    "wrapped names": CLEAN.replace("left,right", '"left\n(mV)","right\n(mV)"'),
    "descriptions below the units": with_line(with_line(CLEAN, 1, "Clock,Analog,Analog"), 1, "s,mV,mV"),
    "group row": ",Back,Back\n" + CLEAN,
    "blank rows": with_line(with_line(with_line(CLEAN, 900, ",,"), 400, "  "), 1, "") + "\n\n,,\n,,\n",
    "every other row blank": CLEAN.replace("\n", "\n\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header": "time,left,right\n" + BODY.replace("\n", ",\n"),
    "trailing separators in the header": "time,left,right,,\n" + BODY,
    "leading separators": "".join(f",{line}\n" for line in CLEAN.split()),
    "footer": CLEAN + "Total,12.5,13.5\nEnd of export\n",
    "minus signs": CLEAN.replace("-", "\u2212"),
    "exponents": table(HEADER, [T, *np.char.mod("%.6E", X.T)]),
    "a counter": table(["Sample", *HEADER], [COUNT, T, *X.T]),
    "a counter of any name, last": table([*HEADER, "packet"], [T, *X.T, COUNT]),
    "pandas index": table(["", *HEADER], [range(ROWS), T, *X.T]),
    "R row names": table(HEADER, [[f'"{k}"' for k in COUNT], T, *X.T], " "),
    "a column of text": table(["who", *HEADER, "remark"], [["S 1"] * ROWS, T, *X.T, [""] * 1400 + ["ow"]]),
    "a date above rows with text": "2024-03-01\n" + table([*HEADER, "task"], [T, *X.T, ["lift"] * ROWS]),
    "time last": table([*HEADER[1:], "time"], [*X.T, T]),
    "time in ms": table(["time_ms", *HEADER[1:]], [np.arange(ROWS) / 2, *X.T]),
    "time in ms by a units row": with_line(table(HEADER, [np.arange(ROWS) / 2, *X.T]), 1, "ms,,"),
    "time in another language": CLEAN.replace("time", "Zeit [s]"),
    "time under an unknown name": CLEAN.replace("time", "Waktu"),
    "time rounded to ms": table(HEADER, [times(ROWS, FS, 3), *X.T]),
    "time far from zero": table(HEADER, [times(ROWS, FS, 4, 1_700_000_000), *X.T]),
    "time before zero": table(HEADER, [times(ROWS, FS, 4, -0.3), *X.T]),
    "time of day over midnight": table(HEADER, [clock("%H:%M:%S.%f"), *X.T]),
    "time of day with pm": table(HEADER, [clock("%I:%M:%S.%f %p"), *X.T]),
    "minutes and seconds": table(HEADER, [clock("%M:%S.%f"), *X.T]),
    "iso time": table(HEADER, [clock("%Y-%m-%dT%H:%M:%S.%f+02:00"), *X.T]),
    "date and time": table(HEADER, [clock("%d.%m.%Y %H:%M:%S,%f"), *X.T], ";"),
    "date beside time": table(["date", *HEADER], [clock("%m/%d/%Y"), clock("%H:%M:%S.%f"), *X.T]),
    "rate in a title": "Sampling rate: 2000 Hz\n" + table(HEADER[1:], X.T),
    "rate in kHz in a cell": "Sample Rate (kHz),2\n" + table(HEADER[1:], X.T),
    "rate with a thousands comma": "fs = 2,000 Hz\n" + table(HEADER[1:], X.T, "\t"),
    "rate in a phrase with a decimal comma": "Abtastrate: 2,0 kHz\n" + table(HEADER[1:], X.T),
    "rate among others": "EMG sample rate: 2 000\nForce sample rate: 100\n" + table(HEADER[1:], X.T),
    "rate in Japanese": "サンプリング周波数,2000\n\n" + table(HEADER[1:], X.T),
    "interval in a title": "Sampling interval: 0.5 ms\n" + table(HEADER[1:], X.T),
    "a band in a title": "Frequency: 20-450 Hz\n" + CLEAN,
    "lines in quotes": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "single quotes": quoted(CLEAN, ",").replace('"', "'"),
    "cells kept as text": "".join(
        ",".join(f'="{c}"' for c in line.split(",")) + "\n" for line in CLEAN.split()
    ),
    "full-width commas": CLEAN.replace(",", "\uff0c"),
    "decimal commas, comma and space": SEMICOLONS.replace(";", ", "),
    "matlab timetable": table(HEADER, [[f"{t} sec" for t in T], *X.T]),
    "time with a month's name": table(HEADER, [clock("%d-%b-%Y %H:%M:%S.%f"), *X.T]),
    "time in brackets": table(HEADER, [clock("[%H:%M:%S.%f %d/%m/%Y]"), *X.T]),
    "time in capitals": CLEAN.replace("time", "TIME (S)"),
    "time in mS": table(["Time(mS)", *HEADER[1:]], [np.arange(ROWS) / 2, *X.T]),
    "time under a long name, last": table([*HEADER[1:], "Time since trigger"], [*X.T, T]),
    "time in Greek": CLEAN.replace("time", "Χρόνος (s)"),
    "a time to each channel": table(["t1", "left", "t2", "right"], [T, X[:, 0], T, X[:, 1]]),
    "a counter that wraps": table([*HEADER, "packet"], [T, *X.T, np.arange(ROWS) % 16]),
    "frames": "fs=2000\n" + table(["Frame", *HEADER[1:]], [np.arange(ROWS) // 20, *X.T]),
    "a row of rates": with_line(with_line(CLEAN, 1, "s,mV,mV"), 1, "Hz,2000,2000"),
    "rows with keys": "Name,left,right\nUnit,mV,mV\n" + BODY,
    "numbers above the header": "1,2,3\n4,5,6\n" + CLEAN,
    "a divider below the header": with_line(CLEAN, 1, "[DATA]"),
    "names lined up by tabs": "time\t\tleft\tright\n" + BODY.replace(",", "\t"),
    "names after a key": "FREQUENCY\t2000\nCHANNEL_NAMES\tleft\tright\nGAIN\t1\t1\n" + table(None, X.T, "\t"),
    "a colon before the fraction": table(HEADER, [clock("%H:%M:%S:%f"), *X.T]),
    "quotes after spaces": quoted(CLEAN, ",").replace(",", ", "),
    "remarks now and then": table(
        [*HEADER, "note"], [T, *X.T, [["", "ow"][k % 50 == 49 and k > 300] for k in range(ROWS)]]
    ),
    "sums at the side": table([*HEADER, "", ""], [T, *X.T, ["", "Mean", "SD"], ["", 1.5, 2.5]]),
    "rate in a column": table([*HEADER[1:], "fs"], [*X.T, [FS] * ROWS]),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize("piece_bytes", [document.PIECE_BYTES, 4099])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_one(form, piece_bytes, saved, monkeypatch):
    monkeypatch.setattr(document, "PIECE_BYTES", piece_bytes)
    recording = read(saved(FORMS[form]))
    assert (recording.fs, recording.channels, list(recording.aux)) == (FS, ["left", "right"], [])
    np.testing.assert_array_equal(recording.data, X)
    assert recording.warnings == []


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Érecteur gauche", "Rückenstrecker"]),
        ("cp1252", ["Oblicuo pequeño", "Músculo recto"]),
        ("cp1250", ["Mięsień prosty", "Przepona część"]),
        ("mac_roman", ["Grand dorsal côté", "Rückenstrecker"]),
        ("cp850", ["Érecteur côté", "Rückenstrecker"]),
        ("euc_jp", ["左脊柱起立筋", "右腹直筋"]),
        ("cp1251", ["Левая мышца", "Правая мышца"]),
        ("cp932", ["脊柱起立筋", "表面ソース"]),
        ("cp932", ["左", "右"]),
        ("gbk", ["左竖脊肌", "右竖脊肌"]),
        ("gbk", ["肌电1", "肌电2"]),
        ("cp950", ["左豎脊肌", "右豎脊肌"]),
        ("cp949", ["왼쪽 척추기립근", "오른쪽 복직근"]),
        ("utf-8", ["Back: left, upper", 'Bíceps "long" 💪']),
    ],
)
def test_names_survive_their_code_page(encoding, names, saved):
    header = ["time", *('"{}"'.format(name.replace('"', '""')) for name in names)]
    recording = read(saved(table(header, [T, *X.T]).encode(encoding)))
    assert recording.channels == names
    np.testing.assert_array_equal(recording.data, X)


@pytest.mark.parametrize("heading", ["a (µV)", "a [μV]", "a (microvolts)", '"a,uV"', "a\uff08uV\uff09"])
def test_one_spelling_of_microvolts(heading, saved):
    recording = read(saved(table(["time", heading], [T, X[:, 0]])))
    assert (recording.channels, recording.units) == (["a"], ["uV"])


@pytest.mark.parametrize(
    ("text", "channels"),
    [
        (table(None, X.T), ["ch1", "ch2"]),
        (table(None, X.T, " ").replace(".", ","), ["ch1", "ch2"]),
        ("Subject 12\n" + table(None, X.T), ["ch1", "ch2"]),
        ("Name:,Quixote\n" + table(None, X.T), ["ch1", "ch2"]),
        (BODY, ["ch2", "ch3"]),
        (table(None, [COUNT, *X.T]), ["ch2", "ch3"]),
        (table(None, [COUNT, T, *X.T]), ["ch3", "ch4"]),
        (table(["time", "left", ""], [T, *X.T]), ["left", "ch3"]),
        (pd.DataFrame(X).to_csv(), ["0", "1"]),
        (pd.DataFrame(X).to_csv(index=False), ["0", "1"]),
        (table(["EMG", "EMG"], X.T), ["EMG", "EMG_2"]),
        (table(["T10", "L3 (L)"], X.T), ["T10", "L3 (L)"]),
        (table(["MS", "Temporalis"], X.T), ["MS", "Temporalis"]),
        (table(["left", "right"], X.T).replace("\n", "\n\n", 3), ["left", "right"]),
        ("Patient\tQuixote\n" + table(None, X.T, "\t"), ["ch1", "ch2"]),
        ("Quixote,Alonso,1951-05-13\n" + BODY, ["ch2", "ch3"]),
        ("Alonso,Quixote,male\nt,A,L\n" + BODY, ["A", "L"]),
        ("time,ES, left,ES, right\n" + BODY, ["ES, left", "ES, right"]),
        ("time,left,T\n" + BODY, ["left", "T"]),
        (table(None, [T, X[:, 0], T, X[:, 1]]), ["ch2", "ch4"]),
        (table(["5", "8"], np.char.mod("%.4f", X.T)), ["5", "8"]),
    ],
    ids=range(21),
)
def test_missing_and_odd_names(text, channels, saved):
    recording = read(saved(text), fs=FS)
    assert recording.channels == channels
    np.testing.assert_array_equal(recording.data, X)


@pytest.mark.parametrize("header", [None, ["EMG"]])
@pytest.mark.parametrize("mark", ".,")
def test_one_column(header, mark, saved):
    recording = read(saved(table(header, [X[:, 0]]).replace(".", mark)), fs=FS)
    np.testing.assert_array_equal(recording.data, X[:, :1])


@pytest.mark.parametrize("title", ["", "Trial\n"])
def test_two_columns_of_counts_are_no_decimal_commas(title, saved):
    counts = np.rint(X + 512).astype(int)
    np.testing.assert_array_equal(read(saved(title + table(None, counts.T)), fs=FS).data, counts)


def test_the_decimal_mark_may_first_show_far_down(saved):
    x = np.vstack([np.random.default_rng(0).integers(-9, 9, (1300, 2)), X])
    text = table(["a", "b"], np.char.mod("%.10g", x.T), ";").replace(".", ",")
    np.testing.assert_array_equal(read(saved(text), fs=FS).data, x)


@pytest.mark.parametrize(("thousands", "decimal"), [(",", "."), (".", ","), ("\u00a0", ","), ("'", ".")])
def test_thousands_separators(thousands, decimal, saved):
    x = np.round(X * 100, 2)
    marks = str.maketrans({",": thousands, ".": decimal})
    text = table(["a", "b"], [[f"{v:,.2f}".translate(marks) for v in column] for column in x.T], ";")
    np.testing.assert_array_equal(read(saved(text), fs=FS).data, x)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(["a", "b"], X.T), "no sampling rate.*--fs"),
        (table(["sample", "a"], [COUNT, X[:, 0]]), "no sampling rate.*--fs"),
        (table(["time", "a"], [COUNT, X[:, 0]]), "samples or milliseconds.*--fs"),
        (table(["time", "a"], X.T), "does not advance evenly.*--fs"),
        (CLEAN.replace(".", ","), "both its separator and its decimal mark"),
        (table(["a"], [[f'"{v:,.0f}"' for v in X[:, 0] * 60]]), "thousands or decimals"),
        (table(["time", "a"], [T, *X.T]), "2 names for 3 columns"),
        (with_line(CLEAN, 1300, "0.6495,1.5,2.5,3.5"), "line 1301 has more numbers"),
        (table(HEADER, [T, X[:, 0], [f"({-v})" if v < 0 else v for v in X[:, 1]]]), "column 3.*no number"),
        (table(HEADER, [T, X[:, 0], [f"{v} mV" for v in X[:, 1]]]), "column 3.*no number"),
        (table(None, noise(5000, 2)), "each channel must be a column"),
        (table(None, noise(900, 4)), "each channel must be a column"),
        (table(["a"], [[f"{v:,.0f}".replace(",", ".") for v in X[:, 0] * 60]]), "thousands or decimals"),
        (
            table(["time", "side", "uV"], [np.repeat(T, 2), ["l", "r"] * ROWS, X.ravel()]),
            "take turns between 2",
        ),
        (
            table(["time", "channel", "uV"], [np.repeat(T, 2), [1, 2] * ROWS, X.ravel()]),
            "take turns between 2",
        ),
        ("Rate: 72 bpm\n" + table(["a", "b"], X.T), "no sampling rate"),
        ("Video sample rate: 250\n" + table(["a", "b"], X.T), "no sampling rate"),
        (table(HEADER, [np.arange(ROWS) / FS / 60, *X.T]), "has no unit.*--fs"),
    ],
    ids=range(18),
)
def test_what_is_ambiguous_is_refused_with_its_cause(text, cause, saved):
    with pytest.raises(Refused, match=cause):
        read(saved(text))


def test_the_times_decimal_points_settle_what_the_commas_are(saved):
    text = table(["time", "a"], [T, [f"{v:,.0f}" for v in X[:, 0] * 60]], "\t")
    np.testing.assert_array_equal(read(saved(text)).data[:, 0], np.round(X[:, 0] * 60))


@pytest.mark.parametrize("first", [300, 1400])
def test_an_empty_cell_between_single_spaces_shifts_no_column(first, saved):
    x = X.copy()
    x[first : first + 50, 0] = np.nan
    text = pd.DataFrame({"time": T, "left": x[:, 0], "right": x[:, 1]}).to_csv(sep=" ", index=False)
    np.testing.assert_array_equal(read(saved(text)).data, x)


@pytest.mark.parametrize("first", [0, 700])
def test_rows_that_end_before_a_sparse_last_column(first, saved):
    marked = np.arange(first, ROWS, 130)
    lines = [line + ",5" * (row in marked) for row, line in enumerate(BODY.split())]
    recording = read(saved("time,left,right,Stim\n" + "\n".join(lines) + "\n"))
    np.testing.assert_array_equal(recording.data, X)
    assert (recording.aux["Stim"][marked] == 5).all() and recording.warnings == []


@pytest.mark.parametrize("cell", ["NA", "-"])
def test_rows_of_missing_values_keep_their_place(cell, saved):
    x = X.copy()
    x[[5, 1300, 1301]] = np.nan
    np.testing.assert_array_equal(read(saved(table(["a", "b"], x.T).replace("nan", cell)), fs=FS).data, x)


def test_an_empty_cell_between_runs_of_spaces_is_a_gap_in_every_channel(saved):
    left, expected = X[:, 0].astype(object), X.copy()
    left[1300:1350], expected[1300:1350] = "", np.nan
    recording = read(saved(table(HEADER, [T, left, X[:, 1]], "   ")))
    np.testing.assert_array_equal(recording.data, expected)
    assert "50 row(s) from line 1302" in recording.warnings[0]


def test_a_load_that_rises_like_the_time_is_kept(saved):
    assert list(read(saved(table([*HEADER, "Load"], [T, *X.T, T]))).aux) == ["Load"]


def test_more_names_than_columns_are_not_matched_in_silence(saved):
    assert "4 names for 3 columns" in read(saved("time,ES,left,right\n" + BODY)).warnings[0]


@pytest.mark.parametrize("times_first", [True, False])
def test_a_slow_channel_with_times_of_its_own_is_resampled(times_first, saved):
    force = np.arange(ROWS) / 100
    names, columns = ["time", "left", "time_force", "force"], [T, X[:, 0], T[::10], force[::10]]
    order = [0, 1, 2, 3] if times_first else [1, 0, 3, 2]
    recording = read(saved(table([names[k] for k in order], [columns[k] for k in order])))
    np.testing.assert_allclose(recording.aux["force"][:-10], force[:-10], atol=1e-9)
    assert (
        "lined up row by row"
        in read(saved(table(names[:2] + names[3:], [T, X[:, 0], force[::10]]))).warnings[0]
    )


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A", "inf", "#DIV/0!", "1.2.3", "3.4e38"])
@pytest.mark.parametrize("row", [0, 1, 1400])
def test_a_cell_without_a_number_is_a_gap_in_its_place(cell, row, saved):
    cells, expected = X[:, 1].astype(object), X.copy()
    cells[row], expected[row, 1] = cell, np.nan
    recording = read(saved(table(HEADER, [T, X[:, 0], cells])))
    np.testing.assert_array_equal(recording.data, expected)
    assert f"right: missing samples (NaN) at {row / FS:.2f} s" in recording.warnings[-1]


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("first", [0, 700])
def test_a_gap_that_pandas_wrote_as_empty_rows_keeps_its_length(channels, first, saved):
    x = X[:, :channels].copy()
    x[first : first + 100] = np.nan
    text = pd.DataFrame(x, columns=["a", "b"][:channels]).to_csv(index=False)
    np.testing.assert_array_equal(read(saved(text), fs=FS).data, x)


def test_one_empty_row_with_no_time_to_tell_is_passed_over_aloud(saved):
    recording = read(saved(with_line(table(["a", "b"], X.T), 500, ",")), fs=FS)
    np.testing.assert_array_equal(recording.data, X)
    assert "1 empty row" in recording.warnings[0]


def test_a_spoilt_first_row_is_not_taken_for_the_header(saved):
    recording = read(saved(CLEAN.replace("\n0.0000,", "\nabout 0,")))
    assert recording.channels == ["left", "right"]
    np.testing.assert_array_equal(recording.data, X[1:])
    assert "passed over" in recording.warnings[0]


def test_times_that_cannot_be_used_are_not_dropped_in_silence(saved):
    assert "do not advance evenly" in read(saved(table(["time", "a"], X.T)), fs=FS).warnings[0]


def test_a_repeated_header_parts_two_blocks(saved):
    recording = read(saved(table(["a", "b"], X.T) * 2), fs=FS)
    np.testing.assert_array_equal(recording.data, np.vstack([X, np.full((FS, 2), np.nan), X]))
    assert "2 separate stretches" in recording.warnings[0]


def test_a_bare_time_column_in_milliseconds_is_read_so_with_a_warning(saved):
    path = saved(table(HEADER, [np.arange(ROWS) / 2, *X.T]))
    assert read(path).fs == FS
    assert "read as milliseconds" in read(path).warnings[0]
    assert read(path, fs=FS).warnings == []


def test_a_slow_channel_that_fills_every_tenth_row_has_no_gaps(saved):
    force = [f"{k / 100}" if k % 10 == 0 else "" for k in range(ROWS)]
    recording = read(saved(table([*HEADER, "force"], [T, *X.T, force])))
    np.testing.assert_allclose(recording.aux["force"][:-10], np.arange(ROWS - 10) / 100, atol=1e-9)
    assert any("Resampled from 200 Hz" in note for note in recording.notes)


@pytest.mark.parametrize("separator", ["\t", ",", ", ", ";", "|", "xlsx"])
@pytest.mark.parametrize("text", ["Trial 1", "65 N", "set 1 rep 2", "left side", "21 Dec 2026"])
@pytest.mark.parametrize("place", [0, 1, 3])
def test_spaces_in_a_column_of_text_part_nothing(tmp_path, separator, text, place):
    emg = np.random.default_rng(0).normal(0, 50, 400).round(2)
    frame = pd.DataFrame({"Time": np.arange(400) / 1000, "LES": emg, "Force": np.linspace(0, 9, 400)})
    frame.insert(place, "Condition", text)
    path = tmp_path / ("a.xlsx" if separator == "xlsx" else "a.txt")
    if separator == "xlsx":
        frame.to_excel(path, index=False)
    else:
        path.write_text(frame.to_csv(index=False).replace(",", separator))
    recording = read(path)
    assert (list(recording.channels), recording.fs) == (["LES"], 1000)
    np.testing.assert_allclose(recording.data[:, 0], emg, rtol=1e-6)


def test_tabs_and_spaces_may_both_part_the_numbers_of_a_row(tmp_path):
    emg = np.random.default_rng(0).normal(0, 50, (400, 2)).round(2)
    rows = [f"{row / 1000:.3f}\t{left}  {right}" for row, (left, right) in enumerate(emg)]
    (tmp_path / "a.txt").write_text("\n".join(["Time\tLES  RES", *rows]))
    np.testing.assert_allclose(read(tmp_path / "a.txt").data, emg, rtol=1e-6)
