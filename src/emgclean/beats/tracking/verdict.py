"""Is a track of like pulses a heart?

Aligning noise makes a template of it, motor units repeat their shape, and so do heel strikes and
evoked responses. Three things tell a heart from them: nothing like it lies between its beats, it
pays no heed to the muscle's own rhythm, and its power is mostly under 60 Hz.
"""

from dataclasses import dataclass, replace

import numpy as np

from emgclean.arrays import Samples, Signal
from emgclean.beats.tracking.matching import cut
from emgclean.beats.tracking.search import RIVALRY, Track, capped, search
from emgclean.beats.tracking.view import HALF, View

BAR, BAR_PER_S = 30.0, 1.2
"""The merit that a heart must reach. The best track in plain EMG gains with the time searched."""
STEADY_BAR_PER_S = 4.1
"""The same for the test by steadiness."""
STEADY_VIEWS = 2
"""More channels show even a faint heart by likeness, and the steadiness of steps would mislead."""
FOUR_VIEWS = 1.3
"""How much higher both bars are in four channels or more, since knocks reach them together."""
BY_CHANCE = 0.65
"""The share of that bar which plain EMG usually reaches."""
USUAL_CHANGE, LEAST_CHANGE = 0.06, 0.01
"""From one log interval to the next: what chance gives a track, and what even a steady heart has."""
STEADY_ODDS = 4.5
"""The worth of a beat, in log odds, for each e-fold that a track is steadier than chance."""
MOST_RIVALS = 0.55
"""Steadiness counts only if rivals have less than this share of the odds: a motor unit is steady too."""
CHANCE_ODDS = 0.5
"""What choosing its place alone earns a pulse, beyond the cost of its interval."""
IN_STEP = (0.3, 0.72)
"""The most that the muscle may keep step with faint pulses, and with unmistakable ones."""
CLEAR_ODDS = (10.0, 20.0)
"""The mean log odds of those two."""
CLOCK_S = 0.0025
"""Pulses that stay this near a fixed grid are a machine's."""
STIMULUS = 0.1
"""Those are a stimulator's if they add this share of power above the QRS band, which no heart does."""
QUIET = 0.01
"""Muscle power, as a share of the channel's, under which it may be the heart's own."""


@dataclass(frozen=True)
class Verdict:
    track: Track | None
    """The best track that is not the muscle's own doing."""
    evidence: float
    """1 is the bar for a heart."""
    movement: bool
    """Whether regular pulses were set aside as movement or stimulation."""


def find_heart(view: View, starts: list[Samples]) -> Verdict:
    track = search(view, starts)
    if track is None or not _is_movement(view, track):
        return Verdict(track, _evidence(view, track), False)
    # A heart may yet beat between the steps.
    clear = _evidence(view, track) >= 1
    weight = view.weight.copy()
    weight[:, np.clip(track.places[:, None] + np.arange(-HALF, HALF + 1), 0, weight.shape[1] - 1)] *= 0.01
    between = replace(view, weight=weight)
    track = search(between, starts) if clear else None
    if track is not None and _is_movement(view, track):
        track = None
    return Verdict(track, _evidence(view, track), clear)


def _evidence(view: View, track: Track | None) -> float:
    if track is None:
        return 0.0
    seconds = int(view.present.any(axis=0).sum()) / view.rate
    odds, rivals, count = capped(track.odds).sum(), capped(track.rivals).sum(), len(track.places)
    merit = track.merit - (1 - RIVALRY) * rivals - CHANCE_ODDS * count
    higher = float(np.interp(len(view.y), (1, 4), (1, FOUR_VIEWS)))
    by_likeness = max(float(merit), 0.0) / (higher * (BAR + BAR_PER_S * seconds))
    if len(view.y) > STEADY_VIEWS or count < 6 or rivals > MOST_RIVALS * odds:
        return by_likeness
    # A faint heart among knocks has many rivals, but keeps better time than any track of knocks.
    change = np.median(np.abs(np.diff(np.log(np.diff(track.places))))) + LEAST_CHANGE
    steady = odds + STEADY_ODDS * (count - 3) * np.log(USUAL_CHANGE / change)
    bar = higher * (BAR + STEADY_BAR_PER_S * seconds)
    return max(by_likeness, min(float(steady / bar - BY_CHANCE) / (1 - BY_CHANCE), 2.0))


def _is_movement(view: View, track: Track) -> bool:
    allowed = np.interp(capped(track.odds).mean(), CLEAR_ODDS, IN_STEP) + 1.5 / len(track.places)
    share = STIMULUS if is_clockwork(track.places / view.rate) else 1.0
    return bool(in_step(view, track.places) > min(allowed, 1.0) or is_sharp(view, track.places, share))


def is_clockwork(times_s: Signal) -> bool:
    """Whether the pulses keep a machine's time. A living heart's intervals wander."""
    if len(times_s) < 8:
        return False
    counts = np.cumsum(np.round(np.diff(times_s) / max(float(np.median(np.diff(times_s))), 1e-3)))
    drift_s = times_s[1:] - times_s[0] - counts * (times_s[-1] - times_s[0]) / counts[-1]
    return bool(np.median(np.abs(drift_s - np.median(drift_s))) < CLOCK_S)


def in_step(view: View, places: Samples) -> float:
    """The share of the muscle's ups and downs that repeats from pulse to pulse, in the view with most."""
    period = int(np.clip(np.median(np.diff(places)), 75, 400))
    lags = np.arange(-period // 2, period // 2, 3)
    at = places[:, None] + lags[np.abs(lags) > HALF - 4]
    at = at[view.present.all(axis=0).take(at, mode="clip").all(axis=1)]
    if len(at) < 3:
        return 0.0
    level = np.log(
        view.muscle[:, at] + QUIET * np.mean(view.muscle + view.band**2, axis=1)[:, None, None] + 1e-30
    )
    level -= level.mean(axis=2, keepdims=True)
    share = (level.mean(axis=1) ** 2).mean(axis=1) / ((level**2).mean(axis=(1, 2)) + 0.02)
    return float((share.max() * len(at) - 1) / (len(at) - 1))


def is_sharp(view: View, places: Samples, share: float = 1.0) -> bool:
    """Whether the pulses add more power above the QRS band than `share` of that in it, as a muscle does."""

    def gained(power: np.ndarray) -> np.ndarray:
        before, at, after = (cut(power, places + side * 2 * HALF).mean(axis=2) for side in (-1, 0, 1))
        return np.maximum(np.median(at - 1.5 * (before + after) / 2, axis=1), 0)

    return bool(gained(view.muscle).sum() > share * gained(view.band**2).sum() > 0)
