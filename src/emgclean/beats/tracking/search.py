"""The commonest beat of a stretch, found from many starts."""

from dataclasses import dataclass

import numpy as np

from emgclean.arrays import Samples, Signal
from emgclean.beats.tracking.matching import Stack, cut, scan, singles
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
RIVALRY = 0.5
"""The share of its rival's log odds that a pulse loses when tracks are ranked."""
MOST_ODDS = 12.0
"""Log odds past which a beat is certain, so that starts are ranked by their count of such beats."""


@dataclass(frozen=True)
class Track:
    """A sequence of like pulses: a heart, if it passes the verdict."""

    stack: Stack
    rhythm: Rhythm
    odds: Signal
    """Each pulse's log odds against the template of the others."""
    rivals: Signal
    """The best log odds between each pulse and the next. A heart leaves nothing like itself there."""
    merit: float
    scanned: Signal
    """The log odds at every place."""

    @property
    def places(self) -> Samples:
        return self.stack.places


def bounds(view: View) -> tuple[int, int]:
    first, last = view.to_places(np.array([0, view.grid.count]))
    return round(first) - OVERHANG, round(last) + OVERHANG


def capped(odds: Signal) -> Signal:
    return np.where(odds > MOST_ODDS, MOST_ODDS * (1 + np.log(np.maximum(odds, 1) / MOST_ODDS)), odds)


def judge(view: View, places: Samples, scanned: Signal) -> Track:
    """`scanned` is the log odds at every place, of the template that found these pulses."""
    stack = Stack(view, places)
    odds = stack.held_out_odds()
    rhythm = rhythm_of(places, odds, scanned)
    times_s = places / RATE_HZ
    steadiness = rhythm.log_chance(times_s[1:], np.diff(times_s)).sum()
    rivals = rivals_of(scanned, places)
    merit = capped(odds).sum() - RIVALRY * capped(rivals).sum() + steadiness
    return Track(stack, rhythm, odds, rivals, float(merit), scanned)


def rivals_of(scanned: Signal, places: Samples) -> Signal:
    """The best log odds after each pulse and before the next."""
    between = scanned.copy()
    between[np.clip(places[:, None] + np.arange(-HALF, HALF + 1), 0, len(scanned) - 1)] = -np.inf
    return np.maximum(np.maximum.reduceat(between[: places[-1] + 8 * HALF], places), 0)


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
    rhythms = [rhythm_of(found, row[found], row) for row in odds for found in [peaks(row, LEAST_ODDS)]]
    sequences = best_sequences(odds, rhythms, *bounds(view))
    return _ranked(view, sequences, odds)


def search(view: View, starts: list[Samples]) -> Track | None:
    """`starts` are lists of places that may be beats; the loudest pulses are tried beside them."""
    loudness = np.log1p(smooth(view.weight * view.y**2, 0.06) * ((2 * HALF + 1) / DEGREES)).sum(axis=0)
    pulses = peaks(loudness, 0.0, apart=50)
    pulses = pulses[np.argsort(-loudness[pulses], kind="stable")]
    if not len(pulses):
        return None
    averages = [Stack(view, places).template for places in starts if len(places) > 1]
    templates = np.array([*singles(view, pulses[:SEEDS]), *averages])

    odds = scan(view, templates)
    tracks = _ranked(view, [peaks(row, LEAST_ODDS) for row in odds], odds)
    for kept in KEPT:
        if tracks:
            chosen = [centred(view, track.places) for track in tracks[:kept]]
            tracks = follow(view, np.array([Stack(view, places).template for places in chosen]))
    return tracks[0] if tracks else None


def _ranked(view: View, sequences: list[Samples], odds: Signal) -> list[Track]:
    """Best first, less those that are all but the same as an earlier one."""
    tracks: list[Track] = []
    for places, scanned in zip(sequences, odds, strict=True):
        if len(places) > 1 and not any(_same(places, track.places) for track in tracks):
            tracks.append(judge(view, places, scanned))
    return sorted(tracks, key=lambda track: -track.merit)


def _same(one: Samples, other: Samples) -> bool:
    shared = (np.abs(one[:, None] - other).min(axis=1) <= HALF // 2).sum()
    return bool(shared >= 0.9 * max(len(one), len(other)))
