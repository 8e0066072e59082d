"""The commonest beat of a stretch, found from many starts."""

from dataclasses import dataclass

import numpy as np

from emgclean.arrays import Samples, Signal
from emgclean.beats.tracking.matching import Stack, cut, scan
from emgclean.beats.tracking.rhythm import Rhythm, best_sequences, peaks, rhythm_of
from emgclean.beats.tracking.view import DEGREES, HALF, RATE_HZ, View, smooth

SEEDS = 16
"""Single pulses that are tried as the template."""
KEPT = (5, 3, 1)
"""Starts that go through each round of matching and averaging."""
OVERHANG = 15
"""Places beyond either end where the centre of a cut beat may lie: 60 ms."""
LEAST_ODDS = 2.5
"""Log odds above which a peak helps to set the rhythm."""
MOST_ODDS = 12.0
"""Log odds past which a beat is certain, so that starts are ranked by their count of such beats."""


@dataclass(frozen=True)
class Track:
    """A sequence of like pulses: a heart, if it passes the verdict."""

    stack: Stack
    rhythm: Rhythm
    odds: Signal
    """Each pulse's log odds against the template of the others."""
    merit: float

    @property
    def places(self) -> Samples:
        return self.stack.places


def bounds(view: View) -> tuple[int, int]:
    first, last = view.to_places(np.array([0, view.grid.count]))
    return round(first) - OVERHANG, round(last) + OVERHANG


def capped(odds: Signal) -> Signal:
    return np.where(odds > MOST_ODDS, MOST_ODDS * (1 + np.log(np.maximum(odds, 1) / MOST_ODDS)), odds)


def judge(view: View, places: Samples) -> Track:
    stack = Stack(view, places)
    odds = stack.held_out_odds()
    rhythm = rhythm_of(places, odds)
    times_s = places / RATE_HZ
    merit = capped(odds).sum() + rhythm.log_chance(times_s[1:], np.diff(times_s)).sum()
    return Track(stack, rhythm, odds, float(merit))


def centred(view: View, places: Samples) -> Samples:
    """The same pulses, marked where their template's energy is centred."""
    if not len(places):
        return places
    weight = cut(view.weight, places, 2 * HALF, 2 * HALF)
    summed = (weight * cut(view.y, places, 2 * HALF, 2 * HALF)).sum(axis=1)
    power = smooth(
        (summed**2 / (weight.sum(axis=1) ** 2 + 1e-30) * weight.mean(axis=(1, 2))[:, None]).sum(axis=0), 0.07
    )
    return np.clip(places + int(power[HALF:-HALF].argmax()) - HALF, 0, view.y.shape[1] - 1)


def follow(view: View, templates: Signal) -> list[Track]:
    """The best sequence for each template, best first."""
    odds = scan(view, templates)
    rhythms = [rhythm_of(found, row[found]) for row in odds for found in [peaks(row, LEAST_ODDS)]]
    sequences = best_sequences(odds, rhythms, *bounds(view))
    return sorted((judge(view, places) for places in sequences), key=lambda track: -track.merit)


def search(view: View, starts: list[Samples]) -> Track | None:
    """`starts` are lists of places that may be beats; the loudest pulses are tried beside them."""
    loudness = np.log1p(smooth(view.weight * view.y**2, 0.06) * ((2 * HALF + 1) / DEGREES)).sum(axis=0)
    pulses = peaks(loudness, 0.0, apart=50)
    pulses = pulses[np.argsort(-loudness[pulses], kind="stable")]
    if not len(pulses):
        return None
    seeds = pulses[:SEEDS]
    energy = view.energy[:, seeds, None]
    singles = (cut(view.y, seeds) * np.maximum(1 - DEGREES / (energy + 1e-9), 0)).transpose(1, 0, 2)
    averages = [Stack(view, places).template for places in starts if len(places) > 1]
    templates = np.array([*singles, *averages])

    rough = [peaks(row, LEAST_ODDS) for row in scan(view, templates)]
    tracks = sorted((judge(view, places) for places in _distinct(rough, len(rough))), key=lambda t: -t.merit)
    for kept in KEPT:
        chosen = _distinct([track.places for track in tracks], kept)
        if not chosen:
            return None
        tracks = follow(view, np.array([Stack(view, centred(view, places)).template for places in chosen]))
    return tracks[0]


def _distinct(sequences: list[Samples], most: int) -> list[Samples]:
    """The first few that are not all but the same as an earlier one."""
    chosen: list[Samples] = []
    for places in sequences:
        if len(places) > 1 and len(chosen) < most and not any(_same(places, other) for other in chosen):
            chosen.append(places)
    return chosen


def _same(one: Samples, other: Samples) -> bool:
    shared = (np.abs(one[:, None] - other).min(axis=1) <= HALF // 2).sum()
    return bool(shared >= 0.9 * max(len(one), len(other)))
