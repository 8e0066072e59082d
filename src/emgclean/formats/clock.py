"""When a channel's rows were sampled, and how to tell that from a column of times."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from emgclean.arrays import Samples, Signal

PARTING_S = 1.0
"""The gap put between stretches whose true distance is unknown or too long to keep."""
LONGEST_KEPT_S = 120.0
"""Jumps keep their true length while together they last less than this, or than the recording."""
RATES_AGREE = 0.01
"""A header's rate that is this near to the time column's is the same rate, differently rounded."""
SHORTEST_MEAN_STRETCH = 20
"""Rows. A column that jumps more often than this holds arrival times, and says nothing of gaps."""
JITTER_ROWS = 32
"""A jump is real if the rows after it stay late for this long; rounding and jitter catch up."""
FASTEST_BARE_HZ = 51_000.0
"""A time column with no unit that gives more than this is likelier in minutes than in seconds."""
DAY_S = 86400.0

UNEVEN = "its time column does not advance evenly, so it gives no rate"


class Break(NamedTuple):
    row: int
    """The first row of a new stretch."""
    lost: int | None
    """How many samples are missing before it; None where time restarts."""


@dataclass(eq=False)
class Clock:
    fs: float | None = None
    breaks: list[Break] = field(default_factory=list)
    start_s: float = 0.0
    doubt: str = "the file gives no sampling rate"
    """Why `fs` is None."""
    warnings: list[str] = field(default_factory=list)
    """Doubts about `fs`, which a rate from the user settles."""

    def gaps(self, rows: int, fs: float) -> list[int]:
        """How many empty rows stand before each break."""
        budget = max(LONGEST_KEPT_S * fs, rows)
        parting = max(1, round(min(PARTING_S * fs, budget / max(len(self.breaks), 1))))
        gaps = [parting] * len(self.breaks)
        for lost, index in sorted((b.lost, i) for i, b in enumerate(self.breaks) if b.lost is not None):
            budget -= lost
            if budget < 0:
                break
            gaps[index] = lost
        return gaps

    def positions(self, rows: int, fs: float) -> Samples:
        """Where each row lies once the gaps are put in."""
        steps = np.ones(rows, np.int64)
        for (row, _), gap in zip(self.breaks, self.gaps(rows, fs), strict=True):
            if row < rows:
                steps[row] += gap
        return np.cumsum(steps) - 1

    def restart_at(self, rows: list[int]) -> None:
        """Part the signal at rows where the file itself begins a new block."""
        breaks = {b.row: b for b in self.breaks}
        for row in rows:
            breaks.setdefault(row, Break(row, None))
        self.breaks = [breaks[row] for row in sorted(breaks) if row > 0]


def plausible_rate(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) and value > 0 else None


def stated(fs: float | None, start_s: float = 0.0) -> Clock:
    """The clock of a header's rate, which may be missing or nonsense."""
    return Clock(plausible_rate(fs), start_s=start_s if math.isfinite(start_s) else 0.0)


def from_times(times: Signal, unit_s: float | None = 1.0, stated_fs: float | None = None) -> Clock:
    """The clock of a time column. `unit_s` is None where the file does not give the column's unit."""
    stated_fs = plausible_rate(stated_fs)
    fit = _fit(times)
    if fit is None:
        clock = Clock(stated_fs, doubt=UNEVEN)
        if stated_fs and len(times) > 2:
            clock.warnings.append("The time column does not advance evenly; the header's rate was used.")
        return clock
    clock = Clock(breaks=fit.breaks)
    if unit_s is None:
        unit_s = _time_unit(fit, stated_fs, clock)
        if unit_s is None:
            clock.fs = stated_fs
            return clock
    measured = 1 / (fit.step * unit_s)
    whole = round(measured)
    # Rounding that beats slowly against the rate tilts the fit by more than its standard error.
    measured = float(whole) if abs(whole / measured - 1) < fit.slack else simplest(measured, fit.error)
    clock.start_s = fit.start * unit_s
    if stated_fs and abs(stated_fs / measured - 1) <= max(RATES_AGREE, fit.error):
        clock.fs = stated_fs
        if abs(stated_fs / measured - 1) > max(RATES_AGREE / 5, 10 * fit.error):
            clock.warnings.append(
                f"The time column runs at {measured:.10g} Hz, but the header says {stated_fs:.10g} Hz, which "
                "was used. If that is wrong, give the rate as fs (--fs)."
            )
        return clock
    clock.fs = measured
    if stated_fs:
        clock.warnings.append(
            f"The header says {stated_fs:.10g} Hz, but the time column runs at {measured:.10g} Hz, which "
            "was used. If that is wrong, give the rate as fs (--fs)."
        )
    elif fit.error > RATES_AGREE / 10:
        clock.warnings.append(
            f"The time column is too coarse or uneven to fix the rate: {measured:.10g} Hz may be off by "
            f"{fit.error:.1%}. If you know the rate, give it as fs (--fs)."
        )
    return clock


def from_counter(counts: Signal, fs: float | None, period: int | None = None) -> Clock:
    """The clock of a sample counter, which shows lost samples but no rate. It may wrap at `period`."""
    clock = stated(fs)
    steps = np.diff(counts)
    if period:
        steps = (steps - 1) % period + 1
    if len(steps) == 0 or not (usual := np.median(np.nan_to_num(steps))) > 0:
        return clock
    odd = np.flatnonzero(np.isfinite(steps) & (steps != usual))
    if len(odd) * SHORTEST_MEAN_STRETCH <= max(len(steps), SHORTEST_MEAN_STRETCH):
        clock.breaks = [
            Break(int(k) + 1, round(steps[k] / usual) - 1 if 1.5 < steps[k] / usual < 1e15 else None)
            for k in odd
        ]
    return clock


class _Fit(NamedTuple):
    start: float
    step: float
    error: float
    """Of `step`, relative."""
    slack: float
    """The relative change of `step` that moves the last row by the scatter of the times."""
    breaks: list[Break]


def _time_unit(fit: _Fit, stated_fs: float | None, clock: Clock) -> float | None:
    """The unit of a bare time column, where only one gives a rate that EMG is recorded at."""
    if stated_fs:
        agreeing = (
            u for u in (1e-3, 1e-6, 1e-9, 60.0, DAY_S) if abs(fit.step * u * stated_fs - 1) < RATES_AGREE
        )
        return next(agreeing, 1.0 if fit.step < 0.2 else None)
    if 1 / FASTEST_BARE_HZ < fit.step < 0.2:
        return 1.0
    if abs(fit.step - 1) < 1e-9 and fit.start < 1e11:  # beyond that: milliseconds since 1970
        clock.doubt = "its time column has no unit and counts in ones, which may be samples or milliseconds"
        return None
    for name, unit_s in {
        "milliseconds": 1e-3,
        "microseconds": 1e-6,
        "nanoseconds": 1e-9,
        "days": DAY_S,
    }.items():
        if 199 < 1 / (fit.step * unit_s) < FASTEST_BARE_HZ:
            clock.warnings.append(
                f"The time column has no unit and was read as {name}, the only unit that gives a rate fit "
                f"for EMG ({1 / (fit.step * unit_s):.6g} Hz). Give the rate as fs (--fs) to confirm it."
            )
            return unit_s
    clock.doubt = f"its time column has no unit and advances by {fit.step:.6g} a row"
    return None


def simplest(fs: float, error: float) -> float:
    """The roundest rate that the measurement allows: 2048, and not 2047.99998."""
    for digits in range(9):
        rounded = round(fs, digits)
        if rounded > 0 and abs(rounded - fs) <= fs * max(error, 1e-11):
            return float(rounded)
    return float(fs)


def _fit(times: Signal) -> _Fit | None:
    """One slope through all stretches of a time column, however rounded; None if it has no steady one."""
    rows = np.arange(len(times), dtype=np.float64)
    known = np.abs(times) < 1e30
    if np.count_nonzero(known) < 2:
        return None
    start = float(times[np.argmax(known)])
    t: Signal = np.asarray(times, np.float64) - start
    if not known.all():
        t = _fill_missing(t, known)
        start, t = start + float(t[0]), t - t[0]
    step = t[-1] / rows[-1]
    jumps = np.zeros(0, np.int64)
    if not (step > 0 and np.abs(t - step * rows).max() < 0.2 * step):
        found = _jumps(t)
        if found is None:
            return None
        jumps = found

    firsts = np.concatenate([[0], jumps])
    lengths = np.diff(firsts, append=len(t))
    mean_rows, mean_times = firsts + (lengths - 1) / 2, np.add.reduceat(t, firsts) / lengths
    rows -= np.repeat(mean_rows, lengths)
    t -= np.repeat(mean_times, lengths)
    spread = float(rows @ rows)
    step = float(rows @ t) / spread if spread else 0.0
    if not step > 1e-30:
        return None
    t -= step * rows
    scatter = math.sqrt(float(t @ t) / len(t))
    if scatter > max(step, 0.05 * step * lengths.max()):
        return None
    # Rows that share one rounded time share its error, so they count as one observation.
    error = 4 * scatter / math.sqrt(spread) / step * math.sqrt(max(1, math.sqrt(12) * scatter / step))
    lost = np.diff(mean_times / step - mean_rows)
    breaks = [
        Break(int(row), max(1, round(n)) if -1.5 < n < 1e15 else None)
        for row, n in zip(jumps, lost, strict=True)
    ]
    return _Fit(start, step, error, min(scatter / step / lengths.max(), 0.5), breaks)


def _fill_missing(t: Signal, known: np.ndarray) -> Signal:
    """Times for rows that have none: between their neighbours', and at the usual pace at either end."""
    at = np.flatnonzero(known)
    pace = np.median(np.diff(t[at]) / np.diff(at))
    rows = np.arange(len(t))
    return np.interp(rows, at, t[at] - pace * at) + pace * rows


def _jumps(t: Signal) -> Samples | None:
    """The rows before which time restarts or leaps, as opposed to being rounded or jittery."""
    steps = np.diff(t)
    ticks = np.flatnonzero(steps > 0)
    if len(ticks) == 0:
        return None
    rows_a_tick = int(np.percentile(np.diff(ticks), 99, method="higher")) if len(ticks) > 1 else 1
    window = max(JITTER_ROWS, 3 * rows_a_tick)
    lag = max(1, min(window, len(t) // 4))
    step = float(np.median(t[lag:] - t[:-lag])) / lag
    if not step > 0:
        return None
    late = t - step * np.arange(len(t))
    restarts = np.flatnonzero(steps < -0.5 * step)
    edges = np.concatenate([[-1], restarts, [len(t) - 1]])
    leaps = _lasting(np.flatnonzero(steps > 1.5 * step), late / step, edges, window)
    # Near an end there are too few rows to see the catching up; an ordinary step size gives it away.
    if len(leaps):
        ordinary = np.percentile(
            np.delete(steps, leaps) if len(leaps) < len(steps) else 0, 99, method="higher"
        )
        leaps = leaps[(steps[leaps] > 1.25 * ordinary) | ((leaps >= window) & (leaps <= len(t) - window))]
        leaps = np.setdiff1d(leaps, _clockwork(leaps[steps[leaps] < 2.5 * step], len(t)))
    # A time that is repeated, where times are fine enough not to be.
    stalls = np.flatnonzero(np.abs(steps) <= 0.5 * step) if rows_a_tick == 1 else restarts[:0]
    stalls = _lasting(stalls[(stalls >= window) & (stalls <= len(t) - window)], -late / step, edges, window)
    jumps = np.concatenate([leaps, restarts, np.setdiff1d(stalls, _clockwork(stalls, len(t)))])
    if len(jumps) * SHORTEST_MEAN_STRETCH > max(len(t), SHORTEST_MEAN_STRETCH):
        return None
    return np.sort(jumps) + 1


def _lasting(candidates: Samples, late: Signal, edges: Samples, window: int) -> Samples:
    """The steps after which every row is later than all before, comparing between the same restarts."""
    before, after = late[candidates], late[candidates + 1]
    block = np.searchsorted(edges, candidates)
    first, last = edges[block - 1] + 1, edges[block]
    for offset in range(1, window):
        if len(candidates) == 0:
            break
        before = np.maximum(before, late[np.maximum(candidates - offset, first)])
        after = np.minimum(after, late[np.minimum(candidates + 1 + offset, last)])
        real = after - before > 0.3
        candidates, first, last = candidates[real], first[real], last[real]
        before, after = before[real], after[real]
    return candidates


def _clockwork(odd: Samples, rows: int) -> Samples:
    """`odd` if those steps are evenly spaced: at 999 Hz in whole ms, one in a thousand is double."""
    spacing = np.diff(odd)
    even = len(odd) >= 3 and np.ptp(spacing) <= 2 and max(odd[0], rows - odd[-1]) <= 1.2 * spacing.max() + 2
    return odd if even else odd[:0]
