"""The `ica` stage: independent sources of the wavelet band, by symmetric FastICA (Hyvarinen 1999).

The iteration is written out here, and tested against scikit-learn's, for two reasons. Importing that one
takes longer than separating a whole batch of recordings. And its whitening depends on the unit, sign and
order of the channels, so the same recording, wired another way, would start elsewhere.
"""

import numpy as np
from pydantic import Field

from emgclean.arrays import Mask, Signal
from emgclean.parameters import Parameters

FIT_RATE_HZ = 125.0
"""The band ends near 62 Hz, so samples closer together than this tell nothing new."""
MOST_FIT_SAMPLES = 20_000
OUTLIER = 30.0
"""In mean absolute values. Beyond it lies an electrode pop, which must not steer the fit."""
RANK_TOLERANCE = 1e-8
"""Directions with less of the power than this are rounding: one channel is a mix of others."""
CONVERGED = 1e-5
CHUNK = 1 << 16


class IcaSettings(Parameters):
    components: int = Field(8, ge=1)
    """The most sources to extract; with more channels, the strongest principal components are used."""
    iterations: int = Field(30, ge=1)
    """The most FastICA steps. A heart converges in a few, and sources of plain noise never do."""
    seed: int = Field(0, ge=0)
    """Seed of the starting rotation."""


def independent_sources(band: Signal, fs: float, settings: IcaSettings, valid: Mask | None = None) -> Signal:
    """[samples, sources] of about unit variance, the spikiest first, each with positive skew."""
    rows = np.arange(0, len(band), max(1, int(fs / FIT_RATE_HZ), len(band) // MOST_FIT_SAMPLES))
    if valid is not None:
        # Rows with a gap in any channel would bend the fit, unless they are most of the recording.
        whole = valid[rows].all(axis=1)
        rows = rows[whole] if whole.mean() > 0.5 else rows
    weights = unmixing(band[rows].astype(np.float64), settings)
    sources = np.empty((len(band), weights.shape[1]), band.dtype, order="F")
    for start in range(0, len(band), CHUNK):
        sources[start : start + CHUNK] = band[start : start + CHUNK] @ weights
    return sources


def unmixing(sample: Signal, settings: IcaSettings) -> Signal:
    """[channels, sources]: what turns a `sample` [rows, channels] of zero-mean signals into sources."""
    scale = np.abs(sample).mean(axis=0)
    if not scale.any():
        return np.zeros((sample.shape[1], 1))
    scale[scale == 0] = np.inf
    sample = sample / scale
    sample /= np.maximum(1, np.abs(sample).max(axis=1, keepdims=True) / OUTLIER)
    variances, axes = np.linalg.eigh(sample.T @ sample / len(sample))
    kept = np.flatnonzero(variances > RANK_TOLERANCE * variances[-1])[::-1][: settings.components]
    whitening = axes[:, kept] / np.sqrt(variances[kept])
    whitening *= _skew_signs(sample @ whitening)
    white = sample @ whitening
    rotation = _fastica(np.ascontiguousarray(white.T), settings).T
    sources = white @ rotation
    order = np.argsort(np.abs(sources).mean(axis=0), kind="stable")
    return (whitening @ rotation * _skew_signs(sources))[:, order] / scale[:, None]


def _skew_signs(columns: Signal) -> Signal:
    return np.where((columns * columns * columns).sum(axis=0) < 0, -1.0, 1.0)


def _fastica(white: Signal, settings: IcaSettings) -> Signal:
    """The rotation [sources, components] of `white` [components, rows], with the log cosh contrast."""
    count, rows = white.shape
    rotation = _orthogonal(np.random.default_rng(settings.seed).standard_normal((count, count)))
    for _ in range(settings.iterations if count > 1 else 0):
        slope = np.tanh(rotation @ white)
        bend = rows - np.einsum("ij,ij->i", slope, slope)
        previous, rotation = rotation, _orthogonal(slope @ white.T - bend[:, None] * rotation)
        if 1 - np.abs((rotation * previous).sum(axis=1)).min() < CONVERGED:
            break
    return rotation


def _orthogonal(matrix: Signal) -> Signal:
    left, _, right = np.linalg.svd(matrix)
    return left @ right
