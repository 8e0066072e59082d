"""The EMG's level in every cell, from what the model of the heartbeat leaves over."""

import numpy as np

from emgclean.arrays import Signal
from emgclean.methods.beat_model.frame import CENTRES_HZ, SHARE, TIMES_S, Blur

NEAR = Blur(least_s=0.03, values=1.5, bands=1.5)
"""Follows a knock or a burst, at the price of few values."""
WIDE = Blur(least_s=0.12, values=4.0, bands=0.5)
"""Keeps each band's own level."""
SHARES = (0.35, 0.35, 0.3)
"""The level is this mixture of the near mean, the wide mean, and the bands that the heart hardly reaches."""
FOLLOW = 0.5
"""The power to which a surge in the high bands is taken to reach the low ones."""
HIGH_HZ = 60.0
"""Where the bands that the heart hardly reaches begin."""
AROUND = 0.6
"""The say of the surroundings in the level at a QRS; the high bands have the rest."""
FLOOR = 1e-7
"""The least level, relative to the channel's loudest band."""

_OUTSIDE_QRS = (
    1 - np.exp(-((np.abs(TIMES_S - 0.01) / 0.14) ** 4)) * (CENTRES_HZ[:, None] < 70) * 0.999
).astype(np.float32)
_OUTSIDE_COVER = WIDE(_OUTSIDE_QRS)


class Noise:
    """Densities, as [beats, channels, bands, steps]."""

    def __init__(self, left: Signal, seen: Signal, top_hz: float) -> None:
        """`left` is the power of the cells less the model; `top_hz` is the recording's Nyquist frequency."""
        density = left * (seen / SHARE)
        cover = seen.mean(axis=3, keepdims=True) + np.float32(1e-6)
        by_beat = density.mean(axis=3, keepdims=True) / cover
        self._floor = FLOOR * by_beat.max(axis=2, keepdims=True).mean(axis=0) + np.float32(1e-15)
        self._spectrum = np.exp((np.log(by_beat + self._floor) * cover).sum(axis=0) / cover.sum(axis=0))
        self._relative = (density + (1 - seen) * by_beat) / self._spectrum

        bands = (min(HIGH_HZ, 0.4 * top_hz) <= CENTRES_HZ) & (0.9 * top_hz > CENTRES_HZ)
        weights = (SHARE[:, 0] * bands)[None] / (SHARE[:, 0] @ bands)
        high = weights.astype(np.float32) @ self._relative + np.float32(1e-9)
        self._high = NEAR.in_time(high)
        self._surge = self._high / WIDE.in_time(high)

        near, wide, above = SHARES
        level = (
            near * NEAR(self._relative)
            + wide * WIDE(self._relative) * self._surge**FOLLOW
            + above * self._high
        )
        self.level: Signal = level * self._spectrum + self._floor

    def around_qrs(self) -> Signal:
        """The level that the surroundings and the high bands predict, whatever is left at the QRS itself."""
        around = WIDE(self._relative * _OUTSIDE_QRS) / _OUTSIDE_COVER
        return (AROUND * around * self._surge + (1 - AROUND) * self._high) * self._spectrum + self._floor
