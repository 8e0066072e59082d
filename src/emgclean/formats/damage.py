"""What is wrong with a signal as it was recorded, by channel and time."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from emgclean.arrays import Mask, Samples, Signal
from emgclean.filters.runs import runs
from emgclean.formats.labels import COUNTS, VOLTS, listed
from emgclean.formats.spans import when

SHORTEST_DROPOUT_S = 0.01
"""A lost radio packet is about this long."""
SHORTEST_DROPOUT = 8
DROPOUT_CHANCE = 1e-20
"""How unlikely a run of equal values must be, given how often its neighbours repeat. Repeats cluster."""
MOST_REPEATS = 0.4
"""Where more of the neighbours repeat, the signal is under the converter's step and any run may be real."""
NEIGHBOURS = (20, 200)
"""Samples on each side. A signal that fades below the converter's step shows it in the nearest ones."""
START_UP_S = 0.5
"""Wireless systems pad this much of a file's start or end with zeros."""
LONGEST_CLIP_S = 0.2
"""Longer at the end of its range, an amplifier is saturated and has recorded nothing."""
FEWEST_CLIPPED = 5
OFFSET_SDS = 3.0
ORDINARY_OFFSET_V = 1e-4
"""Sound amplifiers have this much, which at rest is many times the signal."""
ENVELOPE_HZ = 20.0
"""An RMS frequency that raw EMG always exceeds."""
DRIFT_HZ = 2.0
"""An RMS frequency that EMG reaches only under a wandering baseline fifty times its size."""
SMOOTH_GROWTH = 1.65
"""Raw EMG changes no more in 20 ms than in 5; a moving average twice as much, a low-pass four times."""
LEAST_RIPPLE = 0.003
"""An envelope's usual change in 20 ms, as a share of its level, when smoothed to about 1 Hz."""
POP_OVER_CHANNEL = 2.5
"""A pop's jump against the channel's largest ordinary steps."""
POP_OVER_LEAD_IN = 6.0
"""A pop's jump against the largest step just before it. Motor units and QRS complexes build up."""
POP_SWING = 10.0
"""A pop that the amplifier's filter has rounded: its swing against the channel's largest ordinary ones."""
POP_WINDOW_S = 0.05
FEWEST_JUDGED = 500
"""Samples. Fewer say too little about a signal's distribution."""


def inspect(
    data: Signal, fs: float, names: Sequence[str], units: Sequence[str], partings: Sequence[tuple[int, int]]
) -> list[str]:
    """Warnings about the channels of `data`, in which dropouts are turned into gaps.

    `partings` are the empty rows between stretches, which have a warning of their own.
    """
    findings: dict[str, list[str]] = {}
    for x, name, unit in zip(data.T, names, units, strict=True):
        for finding in _findings(x, fs, unit, partings):
            findings.setdefault(finding, []).append(name)
    warnings = [f"{listed(found, most=64)}: {finding}" for finding, found in findings.items()]
    return warnings + list(_duplicates(data, fs, names))


def inspect_lead(x: Signal, fs: float, name: str, partings: Sequence[tuple[int, int]]) -> list[str]:
    """A lead only times the beats, so nothing but its gaps matters."""
    return [f"{name} (the ECG lead): {gap}" for gap in _gaps(x, fs, partings)]


def _findings(x: Signal, fs: float, unit: str, partings: Sequence[tuple[int, int]]) -> Iterator[str]:
    throughout = f"throughout (0 to {len(x) / fs:.2f} s)"
    gaps = list(_gaps(x, fs, partings))
    low, high = float(np.fmin.reduce(x)), float(np.fmax.reduce(x))
    if not low < high:
        yield f"{'flat' if low == high else 'empty'} {throughout}, so there is nothing to clean."
        return
    yield from gaps
    if len(dropouts := _dropouts(x, fs, low, high)):
        for first, end in dropouts:
            x[first:end] = np.nan
        low, high = float(np.fmin.reduce(x)), float(np.fmax.reduce(x))
        yield f"dropout (a held value or zeros) {when(dropouts, fs)}. It is kept as a gap."
    finite = np.isfinite(x)
    values = x if finite.all() else x[finite]
    if len(values) < FEWEST_JUDGED or not low < high:
        if len(values) and _is_counts(values, unit):
            yield _COUNTS.format(throughout)
        return

    mean, sd = float(values.mean(dtype=np.float64)), float(values.std(dtype=np.float64))
    steps = np.abs(np.diff(x))
    steps[np.isnan(steps)] = 0
    rms_hz = math.sqrt(float(np.square(steps, dtype=np.float64).sum()) / len(values)) * fs / (2 * np.pi * sd)
    slow = low > -0.5 * sd and rms_hz < min(ENVELOPE_HZ, fs / 20) and _is_envelope(values, fs)
    # A smoothed envelope may undershoot zero a little. A signal on an offset never comes near it.
    one_sided = slow or low > -0.1 * sd
    if slow:
        yield (
            f"never negative and slow {throughout}: an envelope, or no EMG at all. The ECG cannot be removed "
            "from an envelope; export the raw signal."
        )
    elif one_sided and low < 0.1 * sd and np.count_nonzero(values < 0.5 * mean) > 0.15 * len(values):
        yield (
            f"never negative {throughout}, so it seems rectified already. The ECG cannot be removed well "
            "from a rectified signal; export the raw one."
        )
    else:
        one_sided = False
        if abs(mean) > max(OFFSET_SDS * sd, ORDINARY_OFFSET_V / VOLTS.get(unit, np.inf)):
            yield f"a DC offset {throughout}, far larger than the signal. The band-pass filter removes it."
        elif rms_hz < DRIFT_HZ and len(values) >= 2 * fs:
            yield (
                f"a slow wave {throughout}, far larger than the EMG. The band-pass filter removes it. "
                "If this is force or an angle, name the other channels as the EMG (--channels)."
            )
    if _is_counts(values, unit):
        yield _COUNTS.format(throughout)
    if len(clipped := _clipping(x, fs, [high] if one_sided else [low, high], high - low)):
        yield f"clipping at the end of the amplifier's range {when(clipped, fs)}. Peaks there are cut."
    if len(pops := _episodes(_jumps(x, steps, fs) | _swings(x, fs)[1:], round(0.1 * fs))):
        yield f"electrode pop (a sudden jump or spike) {when(pops, fs)}. It stays in the signal."


_COUNTS = "raw ADC counts {}, with no voltage scale. The results are in counts too."


def _is_counts(values: Signal, unit: str) -> bool:
    if unit:
        return unit == COUNTS
    return bool((values[:64] % 1 == 0).all() and (values % 1 == 0).all())


def _gaps(x: Signal, fs: float, partings: Sequence[tuple[int, int]]) -> Iterator[str]:
    missing = ~np.isfinite(x)
    if not missing.any():
        return
    x[missing] = np.nan
    for first, end in partings:
        missing[first:end] = False
    if len(spans := runs(missing)):
        yield f"missing samples (NaN) {when(spans, fs)}. The gap stays a gap."


def _dropouts(x: Signal, fs: float, low: float, high: float) -> Samples:
    """Runs of one value that neither a coarse converter nor clipping explains."""
    repeats = x[1:] == x[:-1]
    shortest = max(SHORTEST_DROPOUT, SHORTEST_DROPOUT_S * fs)
    if np.count_nonzero(repeats) < shortest - 1:
        return np.zeros((0, 2), np.int64)
    spans = runs(repeats) + np.array([0, 1])
    spans = spans[spans[:, 1] - spans[:, 0] >= shortest]
    ordinary = np.ones(len(repeats), bool)
    for first, end in spans:
        ordinary[first : end - 1] = False
    common = _common_value(x[1:][ordinary])
    found = []
    for first, end in spans:
        value, seconds = x[first], (end - first) / fs
        is_zero = abs(value) <= 1e-4 * (high - low)  # a 16-bit file may have no code for zero itself
        at_rail = not is_zero and value in (low, high)
        padding = is_zero and (first == 0 or end == len(x))
        if seconds <= (START_UP_S if padding or value == common else LONGEST_CLIP_S if at_rail else 0):
            continue
        arounds = (slice(max(0, first - reach), end + reach) for reach in NEIGHBOURS)
        nears = (repeats[around][ordinary[around]] for around in arounds)
        chance = max((np.count_nonzero(near) + 1) / (len(near) + 2) for near in nears)
        if chance < MOST_REPEATS and (chance < 0.1 or chance ** (end - first) < DROPOUT_CHANCE):
            # A held value's first sample was still measured.
            found.append((first + (first > 0 and not is_zero and not at_rail), end))
    return np.array(found, np.int64).reshape(-1, 2)


def _common_value(values: Signal) -> float | None:
    """A value that a fifth of the samples have, as zero has under a coarse converter or a rectifier."""
    distinct, counts = np.unique(values[:: max(1, len(values) // 5000)], return_counts=True)
    return float(distinct[counts.argmax()]) if len(counts) and counts.max() > counts.sum() / 5 else None


def _clipping(x: Signal, fs: float, limits: list[float], span: float) -> Samples:
    """Where samples pile up at an extreme; a signal that is free thins out towards it."""
    clipped = np.zeros(len(x), bool)
    for limit in limits:
        at_limit = x == limit
        if (count := np.count_nonzero(at_limit)) < FEWEST_CLIPPED or limit == 0:
            continue
        distance = np.abs(x[~at_limit] - limit)
        nearest = np.fmin.reduce(distance)
        if nearest < span / 4 and count > np.count_nonzero(distance <= max(0.01 * span, 1.5 * nearest)):
            clipped |= at_limit
    return _episodes(clipped, round(0.25 * fs))


def _is_envelope(values: Signal, fs: float) -> bool:
    """Whether a slow signal is an envelope, and not raw EMG on an offset with a drift or a strong ECG."""
    coarse = values[:: max(1, round(0.005 * fs))]
    if len(coarse) < 20:
        return False
    near, far = (np.abs(coarse[k:] - coarse[:-k]) for k in (1, 4))
    if not np.median(far) > SMOOTH_GROWTH * np.median(near):
        return False
    level = coarse.mean()
    if coarse.min() < 0.05 * level:
        return True
    # An envelope ripples in proportion to its level; EMG on an offset is small beside it, but for the QRS.
    ripple = far / coarse[4:]
    even = np.percentile(ripple, 99) < 8 * np.median(ripple)
    return bool(np.median(ripple) > LEAST_RIPPLE and (even or level < 6 * coarse.std()))


def _jumps(x: Signal, steps: Signal, fs: float) -> Mask:
    """Steps from one sample to the next that come out of nothing and dwarf all else in the channel."""
    popped = np.zeros(len(steps), bool)
    sample = steps[:: max(1, len(steps) // 100_000)]
    rank = int(0.995 * len(sample))
    large = float(np.partition(sample, rank)[rank])
    candidates = np.flatnonzero(steps > POP_OVER_CHANNEL * large) if large > 0 else np.zeros(0, np.int64)
    lead_in = max(5, round(0.005 * fs))
    candidates = candidates[candidates >= lead_in]
    before = steps[candidates[:, None] - np.arange(1, lead_in + 1)].max(axis=1)
    # Within one sample the jump is complete, or it turns back.
    jumps = x[candidates + 1] - x[candidates]
    onward = (x[np.minimum(candidates + 2, len(x) - 1)] - x[candidates + 1]) / jumps
    popped[candidates[(steps[candidates] > POP_OVER_LEAD_IN * before) & ~(onward > 0.4)]] = True
    return popped


def _swings(x: Signal, fs: float) -> Mask:
    """Brief excursions far beyond any contraction or heartbeat of the channel."""
    popped = np.zeros(len(x), bool)
    width = max(2, round(POP_WINDOW_S * fs))
    windows = x[: len(x) // width * width].reshape(-1, width)
    swings = np.nan_to_num(np.ptp(windows, axis=1))
    if len(live := np.sort(swings[swings > 0])) >= 40:
        wild = swings > POP_SWING * live[int(0.95 * len(live))]
        # A burst of EMG crosses its own mean many times; a pop is one excursion.
        for index in np.flatnonzero(wild):
            if np.abs(np.diff(windows[index])).sum() < 2.5 * swings[index]:
                popped[index * width + np.argmax(np.abs(np.diff(windows[index])))] = True
    return popped


def _episodes(mask: Mask, apart: int) -> Samples:
    """Runs of True, with those less than `apart` samples from each other joined."""
    at = np.flatnonzero(mask)
    if len(at) == 0:
        return np.zeros((0, 2), np.int64)
    splits = np.flatnonzero(np.diff(at) > apart)
    return np.column_stack([at[np.append(0, splits + 1)], at[np.append(splits, -1)] + 1])


def _duplicates(data: Signal, fs: float, names: Sequence[str]) -> Iterator[str]:
    seen: dict[bytes, list[int]] = {}
    for index, x in enumerate(data.T):
        alike = seen.setdefault(x[:: max(1, len(x) // 64)].tobytes(), [])
        twin = next((i for i in alike if np.array_equal(data[:, i], x, equal_nan=True)), None)
        if twin is None:
            alike.append(index)
        elif np.fmin.reduce(x) < np.fmax.reduce(x):
            yield (
                f"{names[index]}: a duplicate of {names[twin]} throughout (0 to {len(x) / fs:.2f} s). "
                "Check the wiring or the export."
            )
