"""The `refine` stage: follow the beats with a matched filter, and decide whether there is a heart."""

from collections.abc import Callable

import numpy as np

from emgclean.arrays import Mask, Samples, Signal
from emgclean.beats.heartbeats import Heartbeats
from emgclean.beats.tracking.matching import Stack
from emgclean.beats.tracking.search import search
from emgclean.beats.tracking.view import look_at
from emgclean.parameters import Parameters

LEAST_MERIT = 6.0
"""Mean log odds of a beat below which the pulses are no heart."""


class RefineSettings(Parameters):
    """The tracker learns all that it needs from the recording."""


def track_beats(
    x: Signal,
    fs: float,
    settings: RefineSettings,
    *,
    candidates: Callable[[], Samples],
    reference: Signal | None = None,
    given: Samples | None = None,
    valid: Mask | None = None,
) -> Heartbeats:
    view = look_at(x, fs, valid)
    if given is not None:
        samples, evidence = given, 1.0
        odds = (
            Stack(view, np.round(view.to_places(given)).astype(int)).held_out_odds() if len(given) else given
        )
    else:
        source = view if reference is None else look_at(reference[:, None], fs)
        track = search(source, [np.round(view.to_places(candidates())).astype(int)])
        if track is None or (evidence := track.merit / len(track.places) / LEAST_MERIT) < 1:
            return Heartbeats(notes=["No heartbeat was found, so the signal is unchanged."])
        samples = np.clip(np.round(view.to_samples(track.places)), 0, len(x) - 1).astype(np.int64)
        odds = track.odds
    return Heartbeats(
        samples,
        0.5 + 0.5 * np.tanh(odds / 2),
        np.zeros(len(samples), np.int64),
        np.zeros(len(samples)),
        "given" if given is not None else "emg" if reference is None else "lead",
        evidence,
    )
