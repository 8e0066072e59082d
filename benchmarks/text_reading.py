"""How fast `read` takes in text, in each common form and at two sizes.

    python benchmarks/text_reading.py [--megabytes 100]

It measures the CPU time of the whole of `read`, damage checks included, on one thread. The exit status is 1
if a form reads at under 50 MB/s, or if ten times the size takes over twelve times as long.
"""

import argparse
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


FORMS: dict[str, Callable[[int], bytes]] = {
    "commas": lambda rows: table(rows).encode(),
    "semicolons, decimal commas, CRLF": lambda rows: (
        table(rows).replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode()
    ),
    "runs of spaces": lambda rows: table(rows).replace(",", "   ").encode(),
    "quoted numbers": lambda rows: ('"' + table(rows).replace(",", '","').replace("\n", '"\n"'))[
        :-1
    ].encode(),
    "UTF-16 with tabs": lambda rows: table(rows).replace(",", "\t").encode("utf-16"),
    "time of day": lambda rows: table(rows, time_of_day).encode(),
    "time rounded to ms": lambda rows: table(rows, lambda row: f"{row / FS:.3f}").encode(),
    "a blank row in every 10,000": lambda rows: table(
        rows, lambda row: ",,,,,,,,\n" * (row % 10_000 == 9_999) + seconds(row)
    ).encode(),
    "256 channels": wide,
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
