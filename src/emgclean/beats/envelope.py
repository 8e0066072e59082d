"""The smoothed variance of a source (Nougarou 4.2), which the later stages all read, at a low rate."""

from dataclasses import dataclass

import numpy as np
import scipy

from emgclean.arrays import Samples, Signal

RATE_HZ = 125.0
SMOOTHING_S = 0.02
"""Standard deviation of the sliding window: it merges the lobes of one QRS complex into one peak."""
WIDEST_PULSE_S = 0.25
"""Whatever stays high for longer than this is a contraction, and counts as floor."""
TYPICAL_SPAN_S = 1.6
"""Holds a beat of the slowest heart."""
TYPICAL_SPANS = 7
FLOOR_SHARE = 0.25
"""Of a typical pulse, added to the floor: a P or T wave on a silent baseline is still no pulse."""


@dataclass(frozen=True)
class Envelope:
    """A source's level in frames of `step` samples."""

    rms: Signal
    floor: Signal
    """The level between pulses."""
    contrast: Signal
    """How far each frame stands above the floor, where 1 is a typical pulse of that stretch."""
    step: int
    fs: float
    """Frames per second."""

    def samples(self, frames: Signal) -> Signal:
        return (frames + 0.5) * self.step - 0.5

    def frames(self, samples: Signal | Samples) -> Signal:
        return (samples + 0.5) / self.step - 0.5


def envelope_of(source: Signal, fs: float) -> Envelope:
    step = max(1, round(fs / RATE_HZ))
    rate = fs / step
    starts = np.arange(0, len(source), step)
    power = np.add.reduceat(np.square(source, dtype=np.float64), starts) / step
    rms = np.sqrt(scipy.ndimage.gaussian_filter1d(power, SMOOTHING_S * rate, mode="constant"))
    width = 2 * round(WIDEST_PULSE_S * rate / 2) + 1
    # Mirrored, or else the fading ends of the envelope would pull the floor down.
    floor = scipy.ndimage.grey_opening(
        np.sqrt(scipy.ndimage.gaussian_filter1d(power, SMOOTHING_S * rate, mode="reflect")), width
    )
    excess = np.maximum(rms - floor, 0)
    tiny = max(1e-6 * rms.mean(), np.finfo(float).tiny)
    contrast = excess / (floor + FLOOR_SHARE * _typical_peak(excess, rate) + tiny)
    return Envelope(rms, floor, contrast / np.maximum(_typical_peak(contrast, rate), 0.1), step, rate)


def peaks_of(values: Signal) -> Samples:
    """The frames that are higher than the one before and no lower than the one after."""
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def between_frames(values: Signal, peaks: Samples) -> Signal:
    """The tops of the parabolas through `peaks` and their neighbours."""
    left, middle, right = values[peaks - 1], values[peaks], values[peaks + 1]
    return peaks + 0.5 * (left - right) / (left - 2 * middle + right)


def _typical_peak(values: Signal, rate: float) -> Signal:
    """A running median of the highest value in each span: the paper's maximum, made proof against pops."""
    count = max(1, int(len(values) / (TYPICAL_SPAN_S * rate)))
    edges = np.arange(count + 1) * len(values) // count
    highest = np.maximum.reduceat(values, edges[:-1])
    if count <= TYPICAL_SPANS:
        return np.full(len(values), np.sort(highest)[(count - 1) // 2])
    typical = scipy.ndimage.median_filter(highest, TYPICAL_SPANS, mode="mirror")
    return np.interp(np.arange(len(values)), (edges[:-1] + edges[1:]) / 2, typical)
