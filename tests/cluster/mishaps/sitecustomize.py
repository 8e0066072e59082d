"""On the PYTHONPATH of a run on the test cluster, this makes its jobs meet with trouble at known points.

It works through Python's audit hooks, so the package and its keys are just as in a local run.
"""

import os
import sys
import time
from pathlib import Path

CLOCK_LAG_S = 200


def stall(name):
    """Hang, if the test has asked for it, and tell the test which job does."""
    wish = Path(os.environ["MISHAPS"], f"{name}.wanted")
    if wish.exists():
        wish.write_text(os.environ["SLURM_JOB_ID"])
        wish.replace(wish.with_suffix(".stalled"))
        time.sleep(300)


def eat_memory():
    """More than any job may have in the partition `small`, until SLURM steps in."""
    eaten = []
    for _ in range(25):
        eaten.append(b"x" * 100_000_000)
        time.sleep(0.02)
    time.sleep(300)


def watch(event, arguments):
    if event == "open" and str(arguments[0]).endswith(".csv"):
        if (name := Path(arguments[0]).stem) == "greedy":
            eat_memory()
        stall(f"reading-{name}")
    elif event == "os.rename" and (target := Path(arguments[1])).suffix == ".parquet":
        stall(f"publishing-{target.parent.name}-{target.stem}")


def lagging_utime(path, times=None, utime=os.utime, **options):
    """Touch as a node does whose clock is behind, on a file system that keeps even seconds only."""
    if times is None and "ns" not in options:
        times = ((time.time() - CLOCK_LAG_S) // 2 * 2,) * 2
    utime(path, times, **options)


if "SLURM_JOB_ID" in os.environ:
    sys.addaudithook(watch)
    os.utime = lagging_utime
    os.supports_follow_symlinks.add(lagging_utime)
else:
    import asyncio

    # The plugin waits 10 s longer each time that it finds no job ended, and has no setting for that.
    asyncio.sleep = lambda seconds, *more, sleep=asyncio.sleep: sleep(min(seconds, 0.5), *more)
