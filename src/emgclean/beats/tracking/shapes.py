"""Sort beats by their shape, and line up those of each shape."""

from dataclasses import dataclass

import numpy as np

from emgclean.arrays import Mask, Samples, Signal
from emgclean.beats.tracking.matching import Stack, misfit, scan, singles, sums
from emgclean.beats.tracking.search import capped
from emgclean.beats.tracking.view import DEGREES, View

MOST_SHAPES = 5
SLACK = 16
"""Places by which a beat may move to line up: 64 ms, more than a click or another fiducial is off."""
STAYING = 4.0
"""Log odds that a move must gain, so that a faint beat is not drawn to noise."""
FOREIGN = 0.2
"""A beat is of another shape if a template leaves this share of it unexplained, noise aside."""
BLEND = 0.3
"""The least share of the beats that the tracker's own template must fit to be a shape."""
TRIED = 6
"""Beats that are tried as a shape's first template."""
ONCE = -1

_SHIFTS = np.arange(-SLACK, SLACK + 1)


@dataclass(frozen=True)
class Shapes:
    places: Signal
    """Where each beat lines up, to a fraction of a place."""
    shape: Samples
    odds: Signal
    """Each beat's log odds against the template of its shape."""
    templates: list[Signal]


def sort_shapes(view: View, places: Samples, first: Signal | None = None) -> Shapes:
    """`first` is the template of the commonest shape, if it is known."""
    templates: list[Signal] = []
    unsorted = np.ones(len(places), bool)

    def fitting(template: Signal) -> Mask:
        return unsorted & ~_foreign(view, template, _align(view, template[None], places)[0][0])

    # It may be a blend of two shapes, as when the posture changes, and then it fits few.
    if first is not None and (members := fitting(first)).sum() >= max(2, BLEND * len(places)):
        templates.append(first)
        unsorted &= ~members
    while unsorted.sum() > 1 and len(templates) < MOST_SHAPES:
        template = _commonest(view, places[unsorted])
        members = fitting(template)
        if members.sum() < 2:
            break
        templates.append(template)
        unsorted &= ~members
    if not templates:
        return Shapes(places.astype(float), np.full(len(places), ONCE), np.zeros(len(places)), [])

    aligned, odds, fraction = _align(view, np.array(templates), places)
    # The commonest shape wins a near tie.
    shape = (odds - STAYING * (np.arange(len(templates)) > 0)[:, None]).argmax(axis=0)
    chosen = shape, np.arange(len(places))
    lined_up = np.where(unsorted, places, aligned[chosen] + fraction[chosen])
    return Shapes(lined_up, np.where(unsorted, ONCE, shape), odds[chosen], templates)


def _align(view: View, templates: Signal, places: Samples) -> tuple[Samples, Signal, Signal]:
    """For [templates, beats]: the best place nearby, its log odds, and the fraction to the peak."""
    at = np.clip(places[:, None] + _SHIFTS, 0, view.y.shape[1] - 1)
    odds = scan(view, templates, at.ravel()).reshape(len(templates), *at.shape)
    best = np.clip((odds + STAYING * (_SHIFTS == 0)).argmax(axis=2), 1, 2 * SLACK - 1)
    before, top, after = np.moveaxis(np.take_along_axis(odds, best[..., None] + [-1, 0, 1], axis=2), 2, 0)
    # At a clear beat the misfit is a parabola, and the log odds are its logarithm.
    sharpness = 1 / (view.independence * len(view.y) * 10.5)
    before, after = (
        np.expm1(np.minimum((top - before) * sharpness, 30)),
        np.expm1(np.minimum((top - after) * sharpness, 30)),
    )
    fraction = np.where(before + after > 0, 0.5 * (before - after) / np.maximum(before + after, 1e-9), 0)
    return places + _SHIFTS[best], top, np.clip(fraction, -0.5, 0.5)


def _commonest(view: View, places: Samples) -> Signal:
    tried = np.unique(np.linspace(0, len(places) - 1, TRIED).round().astype(int))
    templates = singles(view, places[tried])
    aligned, odds, _ = _align(view, templates, places)
    odds[np.arange(len(tried)), tried] = 0
    best = int(capped(np.maximum(odds, 0)).sum(axis=1).argmax())
    members = ~_foreign(view, templates[best], aligned[best])
    members[tried[best]] = True
    # Beats that came lined up already need no help from a single noisy one.
    stacks = [Stack(view, places[members]), Stack(view, aligned[best][members])]
    gains = [capped(stack.held_out_odds()).sum() for stack in stacks]
    return stacks[int(gains[1] > gains[0] + STAYING / 2 * members.sum())].template


def _foreign(view: View, template: Signal, places: Samples) -> Mask:
    energy, match, size = (part[:, 0] for part in sums(view, template[None], places))
    larger = np.maximum(size, energy) + 1e-9
    unexplained = np.maximum(misfit(energy, match, size) - 2 * DEGREES, 0) / (
        np.maximum(energy, 0.3 * size) + 1e-9
    )
    missing = np.maximum(size - np.maximum(match, 0) - 2 * np.sqrt(size), 0) / larger
    # Where the template shows at its usual size, what is left over is more likely the muscle's.
    usual = np.abs(match - size) < 0.3 * size
    unexplained = np.where(usual, unexplained / 2, np.maximum(unexplained, missing**2))
    seen = size / (size + 2 * DEGREES)
    return (seen * unexplained).sum(axis=0) > FOREIGN * np.maximum(seen.sum(axis=0), 0.8)
