"""Each beat's shift, gain, phase, width and tilt: the template's derivatives, with a learnt prior."""

import numpy as np
import scipy

from emgclean.arrays import Samples, Signal
from emgclean.methods.beat_model import frame
from emgclean.methods.beat_model.frame import Cells

FIRST_SPREADS = np.array([0.3, 0.08, 0.08, 0.04, 0.04])
"""Where learning starts: shift in samples, then gain, phase, width and tilt as shares."""
LEARNING = 2
DOUBT = (0.5, 0.5)
"""Beats' worth of belief that a spread is smaller than it looks, since noise makes any look larger."""

_RAMP = (np.clip(frame.SAMPLE_TIMES_S, -0.06, 0.06) * frame.RATE_HZ).astype(np.float32)


def _real(cells: Cells) -> Signal:
    return np.ascontiguousarray(cells).view(np.float32).reshape(*cells.shape[:-2], -1)


def _directions(templates: Cells) -> Signal:
    spectra = frame.to_spectra(templates)
    slope = spectra * (1j * frame.RADIANS)
    wider, tilted = scipy.fft.rfft(scipy.fft.irfft(np.stack([slope, spectra / 30])) * _RAMP)
    cells = frame.to_cells(np.stack([slope, spectra, 1j * spectra, wider, tilted], axis=2))
    return _real(cells[frame.QRS] * frame.QRS_TAPER)


class Warps:
    """A Gaussian model of the QRS cells of each beat and channel, less the template."""

    def __init__(self, templates: Cells, shape: Samples, weight: Signal) -> None:
        self._cells = weight.shape
        self._directions = _directions(templates)[shape]
        self._weighted = self._directions * np.repeat(2 * weight.reshape(*weight.shape[:2], 1, -1), 2, axis=3)
        self._information = (self._weighted @ self._directions.swapaxes(2, 3)).astype(float)
        self._prior = np.tile(FIRST_SPREADS**2, (weight.shape[1], 1))

    def _solve(self, left: Cells, rounds: int) -> tuple[Signal, Signal, Signal]:
        pull = (self._weighted @ _real(left)[..., None]).astype(float)
        for turn in range(rounds + 1):
            covariance = np.linalg.inv(
                self._information + np.eye(len(FIRST_SPREADS)) / self._prior[..., None]
            )
            fitted = covariance @ pull
            if turn < rounds:
                # MacKay's update of a prior variance.
                determined = 1 - np.einsum("bcii->bci", covariance) / self._prior
                shown = fitted[..., 0] ** 2 / self._prior
                self._prior = (
                    self._prior * (shown.sum(axis=0) + DOUBT[0]) / (determined.sum(axis=0) + DOUBT[1])
                )
        return pull, fitted, covariance

    def common_shift(self, left: Cells, variance: float) -> tuple[Signal, float]:
        """The shift that all channels share, in samples, and its variance over the beats."""
        pull, fitted, covariance = self._solve(left, 0)
        first = self._information[:, :, :1]
        information = (first[..., :1] - first @ covariance @ first.swapaxes(2, 3)).sum(axis=(1, 2, 3))
        drawn = (pull[:, :, :1] - first @ fitted).sum(axis=(1, 2, 3))
        for _ in range(3):
            error = 1 / (np.maximum(information, 0) + 1 / variance)
            variance = max(
                float(((drawn * error) ** 2).sum() + 0.01) / float((1 - error / variance).sum() + 0.5), 1e-3
            )
        return (drawn * error).astype(np.float32), variance

    def shifted(self, shift: Signal) -> Cells:
        return (self._directions[:, :, 0] * shift[:, None, None]).view(np.complex64).reshape(self._cells)

    def fit(self, left: Cells) -> tuple[Cells, Signal]:
        """The part of `left` that warping explains, and its variance."""
        _, fitted, covariance = self._solve(left, LEARNING)
        explained = fitted.swapaxes(2, 3).astype(np.float32) @ self._directions
        variance = np.einsum(
            "bcid,bcid->bcd", covariance.astype(np.float32) @ self._directions, self._directions
        )
        return explained.view(np.complex64).reshape(self._cells), (
            variance[..., ::2] + variance[..., 1::2]
        ).reshape(self._cells)
