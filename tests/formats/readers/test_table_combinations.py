"""The forms of a table in seeded combinations: no two of them may disturb each other."""

import datetime

import numpy as np
import pytest
from support.exports import noise

from emgclean import read

ROWS = 1300
NAMES = [["left", "right"], ["EMG", "EMG"], ["ES: L3", "Érecteur"], ["Back, left", "Back, right"]]


def time_column(rng, fs):
    """The heading, its unit and the cells."""
    seconds = np.arange(ROWS) / fs
    start = datetime.datetime(2024, 3, 1, 23, 59, 59, 800_000)
    of_day = [(start + datetime.timedelta(seconds=s)).strftime("%H:%M:%S.%f") for s in seconds]
    return [
        ("Time", "s", [f"{s:.6f}" for s in seconds]),
        ("Zeit", "ms", [f"{1000 * s:.3f}" for s in seconds]),
        ("t", "s", [f"{s + 86_000:.4f}" for s in seconds]),
        ("Timestamp", "", of_day),
    ][rng.integers(4)]


def saved_table(rng, x, fs, names):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    separator, mark, quoted = pick(",", ";", "\t", " "), pick(".", ","), rng.random() < 0.25
    quoted |= separator == mark
    columns = [time_column(rng, fs)]
    columns += [
        (name, "µV", ["NaN" if np.isnan(v) else str(v) for v in x[:, k]]) for k, name in enumerate(names)
    ]
    columns += [("Force", "N", [f"{k / 9:.2f}" for k in range(ROWS)])] * pick(0, 1)
    columns[:0] = [("Sample", "", [str(k + 1) for k in range(ROWS)])] * pick(0, 1)

    def line(cells, always=False):
        cells = [f'"{c}"' if always or separator in c or (not c and separator == " ") else c for c in cells]
        return separator.join(cells) + trailing

    trailing = separator * pick(0, 0, 1, 2)
    lines = pick([], ["Trunk study 2024", ""], [line(["Subject", "7"]), line(["Gain", "1000"])])
    if pick(False, True):
        lines += [line([name for name, _, _ in columns]), line([unit for _, unit, _ in columns])]
    else:
        lines += [line([f"{name} ({unit})" if unit else name for name, unit, _ in columns])]
    rows = zip(*(cells for _, _, cells in columns), strict=True)
    body = [line([cell.replace(".", mark) for cell in row], quoted) for row in rows]
    for _ in range(pick(0, 3)):
        body.insert(rng.integers(len(body)), pick("", separator * (len(columns) - 1)))
    newline = pick("\n", "\r\n", "\r")
    text = newline.join(lines + body) + newline * pick(0, 1, 3)
    return text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))


@pytest.mark.parametrize("seed", range(120))
def test_a_table_in_any_combination_of_forms_reads_as_the_clean_one(seed, tmp_path):
    rng = np.random.default_rng(seed)
    x, fs, names = noise(ROWS, seed=seed), rng.choice([1000, 2048, 1925.926]), NAMES[rng.integers(4)]
    if has_gap := rng.random() < 0.3:
        x[rng.integers(ROWS - 100) :][:100, rng.integers(2)] = np.nan
    (tmp_path / "a.txt").write_bytes(saved_table(rng, x, fs, names))
    recording = read(tmp_path / "a.txt")
    np.testing.assert_array_equal(recording.data, x)
    assert recording.fs == pytest.approx(fs, abs=0.1)
    assert recording.channels == (["EMG", "EMG_2"] if names[0] == "EMG" else names)
    assert (recording.units, len(recording.warnings)) == (["uV", "uV"], has_gap)
