"""What the beats' model leaves, and yet reaches all channels in the heart's own proportions.

The heart is close to one dipole, so fibrillation, stray P waves and the changes of a T wave keep the
pattern across the channels that its QRS has. Only products of different channels count as evidence,
so EMG that is each channel's own gives none. EMG that the channels share, as from the diaphragm, gives
itself away by being shared above the heart's band too, and then nothing is taken.
"""

import numpy as np

from emgclean.arrays import Signal
from emgclean.methods.beat_model import frame
from emgclean.methods.beat_model.frame import CENTRES_HZ, SHARE, Blur, Cells, power

AXES = 3
"""A dipole's. With fewer channels than that, any shared signal could pass for the heart's."""
SOFTENING = 0.2
"""The power to which each axis's variance is raised: other waves use the axes that the QRS hardly does."""
BANDS = 8
"""The bands that may lose anything: those up to 60 Hz."""
PATTERN = (0.8, 0.92)
"""From nothing taken to all: the cosine between what the channels share and the heart's pattern."""
SHARED_HIGH = (0.75, 0.5)
"""The same for how much they share from 60 Hz up, relative to how much below 40 Hz."""
SIGNIFICANT = (7.0, 12.0)
"""The same for what they share below 40 Hz, in standard errors: few channels often fit by chance."""
POOL = Blur(least_s=0.03, values=1.5, bands=1.0)
BURST = Blur(least_s=0.05, values=1.0, bands=1.0)
CHANCE = (0.3, 0.4)
"""The agreement that chance gives after each of those two means."""
MUSCLE_MARGIN = 1.3
"""A muscle is shared a little more in the low bands than in the highest, which are the ones measured."""
MOST = (0.6, 0.5)
"""The most that is taken for the heart's: shares of the cycle's mean power, and of the QRS's own."""
LEAST_OWN = 0.2
"""The least share of a channel's level that is its own EMG."""


def in_field(
    left: Cells, level: Signal, seen: Signal, templates: Cells, counts: Signal, extent: Signal, top_hz: float
) -> Cells:
    """The heart's part of `left`. `counts` are the beats of each template; `extent` is that of each QRS."""
    taken = np.zeros_like(left)
    if left.shape[1] < AXES:
        return taken
    axes = _axes(templates, counts)
    variance = level * SHARE
    weight = seen / variance
    weighted = weight * left
    trust = _ramp(_pattern(weighted, weight, axes), PATTERN)
    if not trust:
        return taken
    agreement, sensitivity = _agreement(weighted, weight, axes)
    by_band = agreement.sum(axis=(0, 2)) / seen.max(axis=1).sum()
    high = np.flatnonzero((min(60, 0.5 * top_hz) <= CENTRES_HZ) & (0.9 * top_hz > CENTRES_HZ))
    low = max(by_band[1:6].mean(), 1e-6)
    chance = 1 / np.sqrt(seen.max(axis=1).sum() * SHARE[1:6].sum())
    trust *= _ramp(by_band[high].mean() / low, SHARED_HIGH) * _ramp(low / chance, SIGNIFICANT)
    if not trust:
        return taken

    burst = BURST.in_time(agreement[:, high[-2:]].mean(axis=1, keepdims=True)) - CHANCE[1]
    muscle = np.maximum(burst, max(by_band[high[-2:]].mean(), 0))
    size = np.maximum(POOL(agreement) - CHANCE[0] - MUSCLE_MARGIN * muscle, 0) / sensitivity
    most = np.full_like(size, MOST[0] * power(templates[0, :, :5]).sum(axis=0).mean())
    most[frame.QRS] += MOST[1] * extent.sum(axis=1)
    size = trust * np.minimum(size, most / (axes**2).sum())

    beat, band, step = np.nonzero(size[:, :BANDS] > 0)
    cells = (beat, slice(None), band, step)
    size, variance = size[beat, band, step][:, None], variance[cells]
    own = np.maximum(variance - size * (axes**2).sum(axis=1), LEAST_OWN * variance)
    weight = size * weight[cells] * variance / own
    information = weight @ (axes[:, :, None] * axes[:, None]).reshape(len(axes), -1)
    information = information.reshape(-1, AXES, AXES) + np.eye(AXES, dtype=np.float32)
    taken[cells] = np.linalg.solve(information, ((weight * left[cells]) @ axes)[..., None])[..., 0] @ axes.T
    return taken


def _ramp(value: float, ends: tuple[float, float]) -> float:
    return float(np.clip((value - ends[0]) / (ends[1] - ends[0]), 0, 1))


def _by_channel(values: np.ndarray, axis: int = 1) -> Signal:
    rows = np.ascontiguousarray(np.moveaxis(values, axis, 0))
    return rows.reshape(len(rows), -1).view(np.float32)


def _axes(templates: Cells, counts: Signal) -> Signal:
    """[channels, axes]: how the dipole's axes reach each channel, at the size that the heart has there."""
    rows = _by_channel(templates * np.sqrt(counts / counts.sum())[:, None, None, None]).astype(float)
    size = np.linalg.norm(rows, axis=1, keepdims=True) + 1e-12
    variances, directions = np.linalg.eigh((rows / size) @ (rows / size).T)
    axes = directions[:, -AXES:] * np.maximum(variances[-AXES:], 0) ** SOFTENING
    return (axes * size / (np.linalg.norm(axes, axis=1, keepdims=True) + 1e-12)).astype(np.float32)


def _pattern(weighted: Cells, weight: Signal, axes: Signal) -> float:
    """The cosine, over all pairs of channels, between their covariance and the one that the heart gives."""
    values, weights = _by_channel(weighted[:, :, 1:BANDS]), _by_channel(weight[:, :, 1:BANDS])
    scale = np.sqrt((weights @ weights.T).astype(float)) + 1e-20
    pairs = np.triu_indices(len(axes), 1)
    found, expected = (values @ values.T / scale)[pairs], (axes @ axes.T * scale)[pairs]
    return float(found @ expected / (np.linalg.norm(found) * np.linalg.norm(expected) + 1e-30))


def _agreement(weighted: Cells, weight: Signal, axes: Signal) -> tuple[Signal, Signal]:
    """How far different channels agree with the heart's pattern in each cell, in standard deviations, and
    how much of that a unit of the heart's power gives: [beats, bands, steps] twice."""
    beats, channels, *cell = weight.shape
    weighted, weight = weighted.reshape(beats, channels, -1), weight.reshape(beats, channels, -1)
    covariance = axes @ axes.T
    own = np.diag(covariance)
    products = power(axes.T @ weighted).sum(axis=1) - own @ power(weighted)
    sensitivity = np.sqrt((((covariance**2 - np.diag(own**2)) @ weight) * weight).sum(axis=1)) + 1e-12
    return (products / sensitivity).reshape(beats, *cell), sensitivity.reshape(beats, *cell)
