"""How fast `read` takes in text, in each common form and at two sizes.

    python benchmarks/text_reading.py [--megabytes 100]

It measures the CPU time of the whole of `read`, damage checks included, on one thread. The exit status is 1
if a form reads at under 50 MB/s, or if ten times the size takes over twelve times as long.
"""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from emgclean import read

FS, CHANNELS, BLOCK_ROWS = 2000, 8, 20_000
SLOWEST_MB_PER_S, MOST_GROWTH = 50.0, 12.0
NAMES = ",".join(f"EMG {k + 1} (uV)" for k in range(CHANNELS))


def seconds(row: int) -> str:
    return f"{row / FS:.4f}"


def time_of_day(row: int) -> str:
    whole = row // FS
    return f"{10 + whole // 3600}:{whole // 60 % 60:02}:{row % (60 * FS) / FS:07.4f}"


def table(rows: int, first: Callable[[int], str] = seconds, header: str = f"time_s,{NAMES}") -> str:
    noise = 50 * np.random.default_rng(0).standard_normal((BLOCK_ROWS, CHANNELS))
    block = [",".join(f"{value:.4f}" for value in row) for row in noise]
    return header + "\n" + "".join(f"{first(row)},{block[row % BLOCK_ROWS]}\n" for row in range(rows))


def wide(rows: int) -> bytes:
    """The same number of values in 256 columns."""
    noise = 50 * np.random.default_rng(0).standard_normal((1000, 256))
    block = [",".join(f"{value:.4f}" for value in row) for row in noise]
    lines = (f"{seconds(row)},{block[row % 1000]}\n" for row in range(rows * CHANNELS // 256))
    return "".join(lines).encode()


def labchart(rows: int) -> bytes:
    text = table(rows, header=f"Interval=,0.0005 s\nChannelTitle=,{NAMES}").replace(",", "\t")
    return text.replace("001\n", "001\t#* breath \n").encode()


def delsys(rows: int, separator: str, heading: Callable[[list[str]], str]) -> bytes:
    """A time column to each channel, and an accelerometer whose two columns end after a tenth of the rows."""
    block = (50 * np.random.default_rng(0).standard_normal((BLOCK_ROWS, CHANNELS))).round(4).astype(str)
    block_rows = [separator.join(f"@{separator}{cell}" for cell in row) for row in block]
    lines = (
        separator.join([f"{10 * row / FS:.4f}", "0.9781"] if row < rows / 10 else ["", ""])
        + f"{separator}{block_rows[row % BLOCK_ROWS].replace('@', seconds(row))}\r\n"
        for row in range(rows)
    )
    return (heading(["ACC X (G)", *["EMG 1 (mV)"] * CHANNELS]) + "".join(lines)).encode()


def emgworks_heading(signals: list[str]) -> str:
    return ",".join(f"X[s],Sensor {k}: {signal}" for k, signal in enumerate(signals)) + "\n"


def discover_heading(signals: list[str]) -> str:
    sensors = ", ".join(f"Sensor ({k}), " for k in range(len(signals)))
    names = ", ".join(f"{signal[:5]} Time Series (s), {signal}" for signal in signals)
    return f"Application:, Trigno Discover (1.7.0)\n{sensors}\n{names}\n"


def noraxon(rows: int) -> bytes:
    header = f"type,begin_time,frequency\nrecord,0,{FS}\n\ntime,Activity,Marker,{NAMES}"
    text = table(rows, lambda row: seconds(row) + (',"Lift",' if row % 20_000 == 0 else ",,"), header)
    return text.replace(",", ";").replace(".", ",").encode("utf-8-sig")


def opensignals(rows: int) -> bytes:
    names = [f"CH{k + 1}" for k in range(CHANNELS)]
    device = {"sensor": ["EMG"] * CHANNELS, "column": ["nSeq", "DI", *names], "sampling rate": FS}
    counts = np.random.default_rng(0).normal(32768, 300, (BLOCK_ROWS, CHANNELS)).astype(int)
    block = ["\t".join(map(str, row)) for row in counts]
    lines = "".join(f"{row}\t0\t{block[row % BLOCK_ROWS]}\t\n" for row in range(rows))
    return f"# OpenSignals Text File Format\n# {json.dumps({'0': device})}\n# EndOfHeader\n{lines}".encode()


def with_gaps(rows: int) -> bytes:
    """No time column, and every channel NaN for half a second in every five."""
    lines = [line.partition(",")[2] for line in table(rows).splitlines()]
    lines[1:] = [",".join(["NaN"] * CHANNELS) if k // 1000 % 10 == 5 else x for k, x in enumerate(lines[1:])]
    return "\n".join([f"fs = {FS}", *lines, ""]).encode()


def with_remarks(rows: int) -> bytes:
    lines = table(rows, header=f"time_s,{NAMES},event").splitlines()
    return "".join(f"{line}{',lift' * (k % 500 == 499)}\n" for k, line in enumerate(lines)).encode()


def one_column(rows: int) -> bytes:
    block = "".join(f"{value:.4f}\n" for value in 50 * np.random.default_rng(0).standard_normal(BLOCK_ROWS))
    whole, rest = divmod(rows * CHANNELS, BLOCK_ROWS)
    return (f"fs = {FS}\nEMG\n" + block * whole + "".join(block.splitlines(True)[:rest])).encode()


FORMS: dict[str, Callable[[int], bytes]] = {
    "commas": lambda rows: table(rows).encode(),
    "semicolons, decimal commas, CRLF": lambda rows: (
        table(rows).replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode()
    ),
    "runs of spaces": lambda rows: table(rows).replace(",", "   ").encode(),
    "quoted numbers": lambda rows: ('"' + table(rows).replace(",", '","').replace("\n", '"\n"'))[
        :-1
    ].encode(),
    "quoted decimal commas": lambda rows: FORMS["quoted numbers"](rows).replace(b".", b","),
    "a remark ends every 500th row": with_remarks,
    "UTF-16 with tabs": lambda rows: table(rows).replace(",", "\t").encode("utf-16"),
    "time of day": lambda rows: table(rows, time_of_day).encode(),
    "time rounded to ms": lambda rows: table(rows, lambda row: f"{row / FS:.3f}").encode(),
    "a blank row in every 10,000": lambda rows: table(
        rows, lambda row: ",,,,,,,,\n" * (row % 10_000 == 9_999) + seconds(row)
    ).encode(),
    "256 channels": wide,
    "one column": one_column,
    "a tenth of the rows NaN": with_gaps,
    "Delsys EMGworks": lambda rows: delsys(rows, ",", emgworks_heading),
    "Delsys Trigno Discover": lambda rows: delsys(rows, ", ", discover_heading),
    "Noraxon": noraxon,
    "OpenSignals": opensignals,
    "LabChart with comments": labchart,
    "Vicon Nexus": lambda rows: table(
        rows, lambda row: f"{row // 20 + 1},{row % 20}", f"Devices\n{FS}\n,,EMG\nFrame,Sub Frame,{NAMES}\n,,V"
    ).encode(),
}


def cpu_seconds(path: Path, rows: int) -> float:
    """The best of three."""
    taken = []
    for _ in range(3):
        start = time.process_time()
        recording = read(path)
        taken.append(time.process_time() - start)
        if recording.data.size != rows * CHANNELS or recording.fs != FS:
            raise SystemExit(f"{path} was misread: {recording.data.shape} at {recording.fs} Hz.")
    return min(taken)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=100, help="the larger size, as plain CSV")
    large_rows = int(parser.parse_args().megabytes * 1e6 / (len(table(1000)) / 1000)) // 320 * 320
    missed = False
    print("| form | MB | MB/s | time for ten times the size |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.txt"
        for name, make in FORMS.items():
            taken = []
            for rows in (large_rows // 10, large_rows):
                megabytes = path.write_bytes(make(rows)) / 1e6
                taken.append(cpu_seconds(path, rows))
            speed, growth = megabytes / taken[1], taken[1] / taken[0]
            missed |= speed < SLOWEST_MB_PER_S or growth > MOST_GROWTH
            print(f"| {name} | {megabytes:.0f} | {speed:.0f} | {growth:.1f} times |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
