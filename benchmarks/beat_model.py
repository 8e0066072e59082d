"""The figures of docs/beat-model.md: the scorecard, CPU time beside the peer, and how the time grows.

    EMGCLEAN_TEST_DATA=FOLDER python benchmarks/beat_model.py [scorecard] [speed] [growth] --peer PYTHON

FOLDER holds scorecard.py, peer_resurfemg.py and signals/. PYTHON is that of an environment of its own
with `pip install resurfemg wfdb`. Everything runs on one thread. It exits with 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from emgclean import remove_ecg
from emgclean.simulate.mixture import simulate

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
PEER = "peer_resurfemg:wavelet"
MOST_GROWTH = 12
TIMING = """
import importlib, pathlib, sys, scorecard
module, _, name = sys.argv[2].partition(":")
remove = getattr(importlib.import_module(module), name) if name else scorecard.product(None)
data, row = pathlib.Path(sys.argv[1]) / "signals", scorecard.Row("four", 0, 0, 0, None)
scorecard.score(remove, row, data, 2, 0)  # The first call pays for imports.
print(scorecard.score(remove, row, data, 39, 0)["cpu"])
"""


def run(data: Path, *command: str) -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, **ONE_THREAD, "PYTHONPATH": str(data)}
    return subprocess.run(command, env=environment, text=True, capture_output=True)


def scores(data: Path, python: str, *options: str) -> tuple[dict[tuple[str, str], list[str]], bool]:
    """The scorecard's rows by suite and ratio, and whether it exited with 0."""
    done = run(data, python, str(data / "scorecard.py"), *options)
    if done.stderr:
        print(*options, "ended with:", done.stderr.splitlines()[-1], file=sys.stderr)
    rows = [line.split() for line in done.stdout.splitlines()[1:] if "<" not in line]
    return {(row[0], row[1]): row for row in rows if len(row) == 8}, not done.returncode


def scorecard(data: Path, peer: str) -> bool:
    ours = [scores(data, sys.executable, "--check", "--seed", str(seed)) for seed in range(3)]
    methods = ("highpass", "local-lowpass")
    others = {name: scores(data, sys.executable, "--method", name)[0] for name in methods}
    others["ReSurfEMG"] = {}
    # A suite at a time, so that an error in one costs no other.
    for suite in dict.fromkeys(suite for suite, _ in ours[0][0]):
        others["ReSurfEMG"] |= scores(data, peer, "--call", PEER, "--suite", suite)[0]
    print("| suite | ratio |", " | ".join(others), "| beat-model | its 10th percentile | its beat F1 |")
    for key in ours[0][0]:
        spans = [sorted((rows[key][column] for rows, _ in ours), key=float) for column in (2, 3, 6)]
        cells = [span[0] if span[0] == span[-1] else f"{span[0]} to {span[-1]}" for span in spans]
        theirs = [rows[key][2] if key in rows else "error" for rows in others.values()]
        print("|", " | ".join([*key, *theirs, *cells]).replace("nan", ""), "|")
    print("Every target met on seeds 0, 1 and 2:", [met for _, met in ours])
    return all(met for _, met in ours)


def speed(data: Path, peer: str) -> bool:
    turns = [
        [float(run(data, python, "-c", TIMING, str(data), entry).stdout) for python, entry in entries]
        for entries in [((sys.executable, "emgclean"), (peer, PEER))] * 3
    ]
    ours_s, peer_s = (min(times) for times in zip(*turns, strict=True))
    print(f"Four channels of 20 s: {ours_s:.3f} s, and the peer {peer_s:.3f} s: {ours_s / peer_s:.2f} times")
    return ours_s <= peer_s


def cpu_s(channels: int, seconds: int) -> float:
    x, times = simulate(seconds, channels=channels, spread_deg=40).x, []
    for _ in range(4):
        began = time.process_time()
        remove_ecg(x, 1000)
        times.append(time.process_time() - began)
    return min(times)


def growth() -> bool:
    ratios = []
    for small, large in [
        ((4, 20), (4, 200)),
        ((4, 60), (4, 600)),
        ((4, 20), (40, 20)),
        ((12, 20), (120, 20)),
    ]:
        with threadpool_limits(1):
            small_s, large_s = cpu_s(*small), cpu_s(*large)
        ratios.append(large_s / small_s)
        print(f"channels, seconds: {small} to {large}: {small_s:.3f} to {large_s:.2f} s, x{ratios[-1]:.1f}")
    return max(ratios) <= MOST_GROWTH


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["scorecard", "speed", "growth"])
    parser.add_argument("--peer", metavar="PYTHON")
    options = parser.parse_args()
    beside_peer = {"scorecard": scorecard, "speed": speed}
    if unknown := set(options.parts) - {*beside_peer, "growth"}:
        parser.error(f"unknown part: {', '.join(unknown)}")
    data = os.environ.get("EMGCLEAN_TEST_DATA")
    if set(options.parts) & set(beside_peer) and not (data and options.peer):
        parser.error("scorecard and speed need EMGCLEAN_TEST_DATA and --peer")
    met = [
        growth() if part == "growth" else beside_peer[part](Path(data).resolve(), options.peer)
        for part in options.parts
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
