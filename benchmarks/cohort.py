"""Speed and memory of whole runs, on simulated recordings and with the default method. It needs Linux.

    python benchmarks/cohort.py all        every row but `long`
    python benchmarks/cohort.py long       or any other rows by name; --help lists them

Each prints rows for the table in docs/scale.md, with the size that it ran at. Wall times mean something only
on an idle machine. The exit status is 1 if a target is missed.
"""

import argparse
import json
import multiprocessing
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

FORCES = 4
COPIES = 10
LONG_FS, LONG_CHANNELS = 2000.0, 16
SHORT_S, SHORT_PIECES = 20, 8
SEAM_S = 1.0
"""How far to either side of a seam its error is measured."""
ALIKE_DB = 1.0
"""Accuracies that differ by less are the same for any use."""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    """Of the largest single process."""
    printed: str


class Row(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool = True


def emgclean(*arguments: object, cores: int = 2) -> Cost:
    """The real command, confined to so many cores, with all the processes that it starts."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    command = [sys.executable, "-m", "emgclean", *map(str, arguments), "--cores", str(cores)]
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=output, stderr=output, preexec_fn=lambda: os.sched_setaffinity(0, allowed)
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall_s, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        output.seek(0)
        printed = output.read()
    if process.returncode:
        sys.exit(f"{' '.join(command)} ended with {process.returncode}:\n{printed}")
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, printed)


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """In a new process: this one's memory counts toward the peak of each command that it starts."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def write_cohort(folder: Path, recordings: int) -> Path:
    from emgclean.pipeline.demo import write_simulated_study

    return write_simulated_study(folder, with_truth=False, subjects=recordings // FORCES)


def bare_loop_cpu_s(data: Path, out: Path) -> float:
    """What a user would write in place of the workflow. Its imports count, as the jobs' do."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from emgclean import condition, read, remove_ecg

    for path in sorted(data.iterdir()):
        recording = read(path)
        emg = remove_ecg(condition(recording.data, recording.fs), recording.fs).emg
        # With no dictionary, which would triple the time of the write and flatter the workflow.
        pq.write_table(pa.table(dict(zip(recording.channels, emg.T, strict=True))), out, use_dictionary=False)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_utime + usage.ru_stime


def multiply(sheet: Path, out: Path, home: Path) -> None:
    """A study `COPIES` times as large with its recordings' work done, by linking every file under new ids."""
    from dataclasses import replace

    from emgclean.pipeline import folder
    from emgclean.pipeline.ledger import Ledger
    from emgclean.pipeline.sheet import read_sheet, write_sheet

    def link(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.hardlink_to(source)

    folder.create(home / "out")
    done, many, entries = Ledger(out), Ledger(home / "out"), []
    for copy in range(COPIES):
        for entry in read_sheet(sheet):
            name, path = f"{entry.recording}_{copy}", home / "data" / str(copy) / Path(entry.path).name
            link(Path(entry.path), path)
            entries.append(replace(entry, recording=name, subject=f"{entry.subject}_{copy}", path=str(path)))
            for step, outcome in done.of(entry.recording, list(done.steps)).items():
                files = [[file[0].replace(entry.recording, name), *file[1:]] for file in outcome.files]
                for old, new in zip(outcome.files, files, strict=True):
                    link(out / old[0], home / "out" / new[0])
                many.steps.setdefault(step, {})[name] = outcome._replace(files=files)
    many.save()
    write_sheet(entries, home / "recordings.tsv")


def write_long(home: Path, seconds: int) -> None:
    """The recording, its first tenth, and the true EMG, which no run sees."""
    import numpy as np

    from emgclean.formats.recording import Recording
    from emgclean.formats.writing import write
    from emgclean.simulate.heart import Heart
    from emgclean.simulate.mixture import simulate

    mixture = simulate(seconds, LONG_FS, LONG_CHANNELS, heart=Heart(bpm=65, end_bpm=110), spread_deg=30)
    names = [f"EMG{index}" for index in range(LONG_CHANNELS)]
    for name, x in (("whole", mixture.x), ("tenth", mixture.x[: len(mixture.x) // 10])):
        write(
            Recording(x.astype(np.float32), LONG_FS, names, ["uV"] * len(names), simulated=True),
            home / f"{name}.parquet",
        )
    np.save(home / "truth.npy", mixture.emg.astype(np.float32))


def long_accuracy_db(home: Path) -> dict[str, float]:
    """Output SNR: of pieces of the long result, of those pieces cleaned alone, and at and off the seams."""
    import numpy as np

    from emgclean import condition, load_artifact, read, remove_ecg
    from emgclean.beats.refine import RefineSettings
    from emgclean.filters.stretches import stretches
    from emgclean.methods.beat_model import Settings

    x, truth = read(home / "whole.parquet").data, condition(np.load(home / "truth.npy"), LONG_FS)
    error = load_artifact(home / "whole", "whole", "cleaned").to_numpy(np.float32)[:, 1:] - truth
    error_power, true_power = (np.square(one).sum(axis=1, dtype=float) for one in (error, truth))

    def snr_db(rows: Any) -> float:
        return float(10 * np.log10(true_power[rows].sum() / error_power[rows].sum()))

    length, pieces, alone = round(SHORT_S * LONG_FS), np.zeros(len(x), bool), 0.0
    for start in np.linspace(0, len(x) - length, min(SHORT_PIECES, len(x) // length)).astype(int):
        piece = slice(start, start + length)
        pieces[piece] = True
        cleaned = remove_ecg(condition(x[piece], LONG_FS), LONG_FS).emg
        alone += np.square(
            cleaned - condition(np.load(home / "truth.npy", "r")[piece], LONG_FS), dtype=float
        ).sum()
    seams, reach = np.zeros(len(x), bool), round(SEAM_S * LONG_FS)
    for stretch_s in (Settings().stretch_s, RefineSettings().stretch_s):
        for part in stretches(len(x), LONG_FS, stretch_s, 0)[1:]:
            seams[part.start - reach : part.start + reach] = True
    return {
        "long": snr_db(pieces),
        "short": float(10 * np.log10(true_power[pieces].sum() / alone)),
        "at": snr_db(seams),
        "off": snr_db(~seams),
    }


def on_disk(folder: Path) -> tuple[int, float]:
    sizes = [path.stat().st_size for path in folder.rglob("*") if path.is_file()]
    return len(sizes), sum(sizes) / 1e6


@dataclass
class Benchmarks:
    home: Path
    recordings: int
    sample: int
    minutes: float

    @cached_property
    def sheet(self) -> Path:
        return apart(write_cohort, self.home / "data", self.recordings)

    @cached_property
    def two_cores(self) -> Cost:
        return emgclean("run", self.sheet, "-o", self.home / "out")

    def throughput(self) -> Iterator[Row]:
        run, bare_s = (
            self.two_cores,
            apart(bare_loop_cpu_s, self.sheet.parent / "emg", self.home / "bare.parquet"),
        )
        yield Row(
            f"{self.recordings:,} recordings of four channels and 10 s, report included",
            "at most 3 times the CPU time of a bare loop; about 5 minutes",
            f"{run.cpu_s / bare_s:.2f} times: {run.cpu_s:.0f} s against {bare_s:.0f} s; "
            f"{run.wall_s / 60:.1f} minutes; no process over {run.peak_mb:.0f} MB",
            run.cpu_s <= 3 * bare_s and run.wall_s <= 330,
        )

    def batching(self) -> Iterator[Row]:
        """By the difference between two samples, so that the cost of a run as such is not counted."""
        costs = []
        for count in (1, 1 + self.sample):
            lines = self.sheet.read_text(encoding="utf-8").splitlines(keepends=True)
            self.sheet.with_name("sample.tsv").write_text("".join(lines[: 1 + count]), encoding="utf-8")
            config = self.sheet.with_name("sample.yaml")
            config.write_text(json.dumps({"data": "sample.tsv", "batch_size": 1}))
            costs.append(emgclean("run", config, "-o", self.home / f"sample-{count}").cpu_s)
        single_s, batched_s = (costs[1] - costs[0]) / self.sample, self.two_cores.cpu_s / self.recordings
        yield Row(
            f"the same, against `batch_size: 1` on {self.sample} recordings",
            "at least 30 times less CPU time a recording",
            f"{single_s / batched_s:.0f} times: {batched_s:.3f} s against {single_s:.1f} s",
            single_s >= 30 * batched_s,
        )

    def cores(self) -> Iterator[Row]:
        two, one = self.two_cores, emgclean("run", self.sheet, "-o", self.home / "one-core", cores=1)
        shutil.rmtree(self.home / "one-core")
        yield Row(
            f"two cores against one, on {self.recordings:,} recordings",
            "at least 1.7 times faster",
            f"{one.wall_s / two.wall_s:.2f} times: {two.wall_s:.0f} s against {one.wall_s:.0f} s",
            one.wall_s >= 1.7 * two.wall_s,
        )

    def demo(self) -> Iterator[Row]:
        run = emgclean("demo", "-o", self.home / "demo")
        yield Row(
            "the demo: 48 recordings, three methods",
            "60 s",
            f"{run.wall_s:.0f} s ({run.cpu_s:.0f} s of CPU time)",
            run.wall_s <= 60,
        )

    def idle(self) -> Iterator[Row]:
        def nothing_to_do(sheet: Path, out: Path) -> Cost:
            run = emgclean("run", sheet, "-o", out)
            if "Nothing to be done" not in run.printed:
                sys.exit(f"The run found work:\n{run.printed}")
            return run

        _ = self.two_cores
        run = nothing_to_do(self.sheet, self.home / "out")
        yield Row(
            f"a run with nothing to do, {self.recordings:,} recordings",
            "5 s for 1,000",
            f"{run.wall_s:.1f} s",
            run.wall_s <= 5,
        )
        many = self.home / "many"
        apart(multiply, self.sheet, self.home / "out", many)
        tables = emgclean("run", many / "recordings.tsv", "-o", many / "out")
        run = nothing_to_do(many / "recordings.tsv", many / "out")
        yield Row(
            f"the same, {COPIES * self.recordings:,} recordings (those, linked {COPIES} times)",
            "15 s and 500 MB for 10,000",
            f"{run.wall_s:.1f} s, {run.peak_mb:.0f} MB",
            run.wall_s <= 15 and run.peak_mb <= 500,
        )
        yield Row(
            "hashing their inputs, and making their tables and cohort page",
            "",
            f"{tables.wall_s:.0f} s, {tables.peak_mb:.0f} MB",
        )

    def disk(self) -> Iterator[Row]:
        lines = self.sheet.read_text(encoding="utf-8").splitlines(keepends=True)
        _, out, config = self.two_cores, self.home / "quota", self.sheet.with_name("quota.yaml")
        shutil.copytree(self.home / "out", out)
        config.write_text(json.dumps({"data": self.sheet.name, "keep": "cleaned"}))
        for keep in ("all", "cleaned"):
            if keep == "cleaned":
                emgclean("run", config, "-o", out)
            files, size_mb = (amount / (len(lines) - 1) for amount in on_disk(out))
            yield Row(
                f"disk for each of them, all told, with `keep: {keep}`",
                "",
                f"{size_mb:.2f} MB in {files:.1f} files",
            )
        shutil.rmtree(out)

    def long(self) -> Iterator[Row]:
        home = self.home / "long"
        home.mkdir()
        apart(write_long, home, round(60 * self.minutes))
        tenth, whole = (
            emgclean("run", home / f"{name}.parquet", "-o", home / name) for name in ("tenth", "whole")
        )
        work = f"one recording of {self.minutes:g} minutes, {LONG_CHANNELS} channels, 2 kHz"
        yield Row(work, "no process over 3 GB", f"{whole.peak_mb / 1000:.2f} GB", whole.peak_mb <= 3000)
        yield Row(
            f"the same, against its first {self.minutes / 10:g} minutes",
            "at most 12 times the time",
            f"{whole.cpu_s / tenth.cpu_s:.1f} times the CPU time: "
            f"{whole.cpu_s:.0f} s against {tenth.cpu_s:.0f} s",
            whole.cpu_s <= 12 * tenth.cpu_s,
        )
        snr = apart(long_accuracy_db, home)
        yield Row(
            f"its SNR within {SEAM_S:g} s of where chunks meet",
            "no seam",
            f"{snr['at']:.1f} dB, and {snr['off']:.1f} dB elsewhere",
            snr["at"] >= snr["off"] - ALIKE_DB,
        )
        yield Row(
            f"its SNR in pieces of {SHORT_S} s",
            "that of the pieces cleaned alone",
            f"{snr['long']:.1f} dB against {snr['short']:.1f} dB",
            snr["long"] >= snr["short"] - ALIKE_DB,
        )
        yield Row("its results on disk", "", f"{on_disk(home / 'whole')[1] / 1000:.1f} GB")


ALL = ["throughput", "batching", "cores", "demo", "disk", "idle"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="+", choices=["all", *ALL, "long"])
    parser.add_argument("--recordings", type=int, default=1000, help=f"a multiple of {FORCES}")
    parser.add_argument("--sample", type=int, default=3, help="recordings run with a batch size of 1")
    parser.add_argument("--minutes", type=float, default=60, help="of the long recording; at least 2")
    parser.add_argument("--folder", type=Path, help="a new folder in which to work, and to leave the runs")
    args = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package is compiled.
    met = True
    with tempfile.TemporaryDirectory() as scratch:
        if args.folder:
            args.folder.mkdir(parents=True)
        home = (args.folder or Path(scratch)).absolute()
        benchmarks = Benchmarks(home, args.recordings // FORCES * FORCES, args.sample, args.minutes)
        print("| work | target | measured |\n| --- | --- | --- |", flush=True)
        for name in (one for row in args.rows for one in (ALL if row == "all" else [row])):
            for row in getattr(benchmarks, name)():
                print(
                    f"| {row.work} | {row.target} | {row.measured}{'' if row.met else ' (missed)'} |",
                    flush=True,
                )
                met &= row.met
    sys.exit(not met)


if __name__ == "__main__":
    main()
