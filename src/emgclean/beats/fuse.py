"""The `fuse` stage: move each periodic event onto the main event beside it (Nougarou 4.2, 4.4, Table 1).

Line 9 of Table 1 takes the main event, as the paper's prose says. Where two periodic events claim one main
event it counts once. The paper leaves open which peaks are main events: here, those that stand well above
the floor and are not dwarfed by a neighbour.
"""

import numpy as np
import scipy
from pydantic import Field

from emgclean.arrays import Mask, Samples, Signal
from emgclean.beats.envelope import between_frames, envelope_of, peaks_of
from emgclean.beats.periodicity import outside_gaps
from emgclean.beats.select import Selection
from emgclean.parameters import Parameters

RIVALS_S = 0.2
"""No two beats are this close, so peaks within it compete."""
RIVAL_SHARE = 0.75
"""A peak at least this share of its highest rival stays in, and the rhythm decides between them."""
END_CYCLES = 0.25
"""A periodic event this near an end of the recording may belong to a beat beyond it."""


class FuseSettings(Parameters):
    least_height: float = Field(0.25, gt=0, lt=1)
    """How high a peak must stand to be a main event, as a share of a typical pulse."""


def main_events(source: Signal, fs: float, settings: FuseSettings) -> Samples:
    """Eq. 8: the peaks of the smoothed variance. They are exact, but bursts of EMG are among them."""
    envelope = envelope_of(source, fs)
    excess = envelope.rms - envelope.floor
    rivals = scipy.ndimage.maximum_filter1d(excess, 2 * round(RIVALS_S * envelope.fs) + 1)
    peaks = peaks_of(envelope.rms)
    peaks = peaks[
        (envelope.contrast[peaks] >= settings.least_height) & (excess[peaks] >= RIVAL_SHARE * rivals[peaks])
    ]
    return np.rint(envelope.samples(between_frames(envelope.rms, peaks))).astype(np.int64)


def fuse(periodic: Samples, main: Samples, periods: Signal) -> tuple[Samples, Mask]:
    """Table 1: a place for each periodic event, and whether a main event gave it. `periods` is in samples."""
    if not len(main):
        return periodic, np.zeros(len(periodic), bool)
    nearest = main[np.searchsorted((main[:-1] + main[1:]) / 2, periodic)]
    near = np.abs(nearest - periodic) <= periods / 2
    return np.where(near, nearest, periodic), near


def fused_events(
    source: Signal,
    fs: float,
    selection: Selection,
    periodic: Samples,
    settings: FuseSettings,
    valid: Mask | None = None,
) -> Samples:
    periods = fs / selection.rate_at(periodic / fs)
    events, seen = fuse(periodic, main_events(source, fs, settings), periods)
    at_end = np.minimum(periodic, len(source) - 1 - periodic) < END_CYCLES * periods
    confirmed = seen & (np.abs(events - periodic) < END_CYCLES * periods)
    return outside_gaps(np.unique(events[confirmed | ~at_end]), valid)
