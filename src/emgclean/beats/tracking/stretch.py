"""The beats of one stretch: found in it, or handed to it."""

from dataclasses import dataclass

import numpy as np
import scipy

from emgclean.arrays import Samples, Signal
from emgclean.beats.tracking.ectopic import all_beats, in_runs
from emgclean.beats.tracking.joining import Found
from emgclean.beats.tracking.matching import log_odds, scan, sums
from emgclean.beats.tracking.search import rivals_of
from emgclean.beats.tracking.shapes import ONCE, sort_shapes
from emgclean.beats.tracking.verdict import find_heart
from emgclean.beats.tracking.view import DEGREES, View

LEAST_EVIDENCE = 0.35
"""Under this, not even a heart in the stretches on either side makes a track count."""
ON_TIME = 3.0
"""Log odds that a beat gains by falling where its neighbours predict."""
TIMELY = 0.08
"""How far its two intervals may differ for that, as a log ratio."""
SMALLEST = 0.04
"""A given beat with less than this share of the largest shape's energy has no pulse of its own."""


@dataclass(frozen=True)
class Outcome:
    found: Found
    evidence: float = 0.0
    movement: bool = False


def detect(view: View, candidates: Samples) -> Outcome:
    verdict = find_heart(view, [view.nearest_places(candidates)])
    if verdict.track is None or verdict.evidence < LEAST_EVIDENCE:
        return Outcome(Found.none(), verdict.evidence, verdict.movement)
    if verdict.movement:
        # Every step would pass for a beat of another shape.
        places, odds = in_runs(view, verdict.track.places), verdict.track.scanned
    else:
        places, odds = all_beats(view, verdict.track)
    shapes = sort_shapes(verdict.track.stack.view, places, verdict.track.stack.template)
    confidence = _confidence(places, odds[places], odds)
    return Outcome(
        Found(view.to_samples(shapes.places), shapes.shape, confidence), verdict.evidence, verdict.movement
    )


def adopt(view: View, samples: Signal) -> Found:
    """Sort and line up beats that are known already. None is dropped, but one may get a low confidence."""
    if not len(samples):
        return Found.none()
    places = view.nearest_places(samples)
    shapes = sort_shapes(view, places)
    # A beat that need not move keeps its exact time.
    centres = np.where(np.abs(shapes.places - places) > 0.5, view.to_samples(shapes.places), samples)
    if not shapes.templates:
        return Found(centres, shapes.shape, np.full(len(samples), 0.5))
    lined_up = np.round(shapes.places).astype(np.int64)
    odds = np.where(shapes.shape == ONCE, np.maximum(shapes.odds, 0), shapes.odds)
    # Marks between the beats form a shape too: that of a T wave's tail, or of nothing at all.
    largest = max(shapes.templates, key=lambda template: (view.weight.mean(axis=1) @ template**2).sum())
    energy, match, size = sums(view, largest[None], lined_up)
    empty = (energy - 2 * DEGREES).sum(axis=0)[0] < SMALLEST * size.sum(axis=0)[0]
    odds = np.where(empty, view.independence * log_odds(energy, match, size).sum(axis=0)[0], odds)
    order = np.argsort(lined_up, kind="stable")
    confidence = np.empty(len(samples))
    confidence[order] = _confidence(lined_up[order], odds[order], scan(view, largest[None])[0])
    return Found(centres, shapes.shape, confidence)


def _confidence(places: Samples, own: Signal, odds: Signal) -> Signal:
    """A beat is sure if it beats both nothing and the best place between it and its neighbours."""
    if not len(places):
        return np.zeros(0)
    after = rivals_of(odds, places)
    rival = np.maximum(after, np.roll(after, 1) * (np.arange(len(places)) > 0))
    change = np.diff(np.log(np.maximum(np.diff(places), 1)))
    timely = np.exp(-0.5 * (np.pad(change, 1, mode="edge") / TIMELY) ** 2) if len(change) else 0.0
    return scipy.special.expit((own - rival + ON_TIME * timely).astype(float) / 2)
