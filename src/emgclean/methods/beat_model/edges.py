"""A beat that an end or a gap cuts was bent by whatever high-pass the recording has had since."""

import numpy as np

from emgclean.arrays import Mask, Signal
from emgclean.methods.beat_model.frame import RATE_HZ

SPAN, TOUCHING = 100, 15
"""Samples from an edge: that its transient lasts, and within which the heartbeat causes one."""
SIZE = 0.3
"""The transient's expected size, as a share of the heartbeat's at the edge."""
NOISE_MARGIN = 3.0
"""The EMG is not white, so slow waves may hold this many times their share of its power."""

_TIMES_S = np.arange(SPAN) / RATE_HZ
_TURN = 2 * np.pi * 9 * _TIMES_S
_WAVES = np.array([np.exp(-_TIMES_S / 0.01), *np.exp(-_TIMES_S / 0.04) * [np.cos(_TURN), np.sin(_TURN)]])
"""What a high-pass of 5 to 20 Hz leaves at an edge is close to a sum of these."""


def transients(left: Signal, ecg: Signal, present: Mask) -> Signal:
    """The part of `left` that is such a transient. All are [channels, places]."""
    found = np.zeros_like(left)
    for channel, seen in enumerate(np.broadcast_to(present, left.shape)):
        runs = np.flatnonzero(np.diff(seen, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in runs[runs[:, 1] - runs[:, 0] >= 2 * SPAN]:
            for inward in (start + np.arange(SPAN), stop - 1 - np.arange(SPAN)):
                prior = (SIZE * np.abs(ecg[channel, inward[:TOUCHING]]).max()) ** 2
                values = left[channel, inward]
                noise = NOISE_MARGIN * values[TOUCHING:].var() + 1e-12
                sizes = np.linalg.solve(
                    prior * _WAVES @ _WAVES.T + noise * np.eye(3), prior * _WAVES @ values
                )
                found[channel, inward] = sizes @ _WAVES
                # A step at the edge would ring when the rate is changed back.
                outward = np.clip(2 * inward[0] - inward[1:TOUCHING], 0, len(seen) - 1)
                found[channel, outward] += found[channel, inward[1:TOUCHING]] * ~seen[outward]
    return found
