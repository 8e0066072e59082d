"""The beats that the commonest template misses: other shapes, and shapes that occur once."""

from dataclasses import replace

import numpy as np

from emgclean.arrays import Samples, Signal
from emgclean.beats.tracking.matching import Stack, cut, scan
from emgclean.beats.tracking.rhythm import POOL, SHORTEST, best_sequences, peaks, rhythm_of
from emgclean.beats.tracking.search import Track, bounds
from emgclean.beats.tracking.shapes import sort_shapes
from emgclean.beats.tracking.verdict import in_step, is_sharp
from emgclean.beats.tracking.view import DEGREES, HALF, View, box, smooth, weights

SIZES = (1.0, 0.2)
"""The energies that a beat of unknown shape is expected to have, relative to the commonest."""
ANY_TAILS = 4.0
"""Degrees of freedom of the noise when only energy is judged: knocks have that too."""
ANY_DEGREES = 9.0
"""Independent values in the part of a window where a QRS has its energy."""
UNSEEN = 0.05
"""The chance that one view hardly shows a beat of another shape."""
ANY_COST = 2.0
SHAPE_COST = 2.0
"""Log odds against a beat of unknown shape, and against one of a rarer known shape."""
CYCLE = (55, 125)
"""Places before and after a beat that hold its P and T waves."""
COLLIDING = 0.2
"""A shape that falls on the refractory time of other beats more often than this is not the heart's."""


def all_beats(view: View, track: Track) -> tuple[Samples, Signal]:
    """The places of the beats of every shape, and the log odds of some beat at every place."""
    plain = track.places[track.odds >= min(0.5 * np.median(track.odds), 20)]
    rest = _without(view, plain)
    unknown = _any_pulse(rest, track.stack.template)
    odd = peaks(unknown, ANY_COST, apart=2 * HALF)
    if not len(odd):
        return track.places, track.scanned

    odds = np.maximum(track.scanned, unknown - ANY_COST)
    odd = np.sort(odd[np.argsort(-unknown[odd], kind="stable")[: 2 * len(track.places) + 20]])
    shapes = sort_shapes(rest, odd)
    for shape, template in enumerate(shapes.templates):
        members = np.round(shapes.places[shapes.shape == shape]).astype(np.int64)
        if len(members) > 2 and _is_cardiac(rest, members, plain):
            odds = np.maximum(odds, scan(rest, template[None])[0] - SHAPE_COST)
    found = peaks(odds, ANY_COST)
    places = best_sequences(odds[None], [rhythm_of(found, odds[found], odds)], *bounds(view))[0]
    return places, odds


def _is_cardiac(view: View, members: Samples, plain: Samples) -> bool:
    distances = np.abs(members[:, None] - plain).min(axis=1, initial=10**9)
    return bool(
        np.mean(distances < SHORTEST * POOL) <= COLLIDING
        and np.median(Stack(view, members).held_out_odds()) > 3 * SHAPE_COST
        and in_step(view, members) < 0.4 + 1.5 / len(members)
        and not is_sharp(view, members)
    )


def _without(view: View, places: Samples) -> View:
    """The view less these beats' mean cycle, so that neither they nor their T waves pass for others."""
    lags = np.arange(-CYCLE[0], CYCLE[1] + 1)
    intervals = np.diff(places, prepend=-(10**6), append=10**9)
    owned = (lags >= -0.3 * intervals[:-1, None]) & (lags < 0.7 * intervals[1:, None])
    cycles, weight = cut(view.y, places, *CYCLE), cut(view.weight, places, *CYCLE) * owned
    # An ectopic beat within reach of a few cycles must stay out of their mean.
    mean = np.median(cycles, axis=1, keepdims=True)
    for _ in range(2):
        trust = weight / (1 + box(weight * (cycles - mean) ** 2, HALF)) ** 2
        mean = (trust * cycles).sum(axis=1, keepdims=True) / (trust.sum(axis=1, keepdims=True) + 1e-30)
    # In bigeminy it is within reach of them all, and far too large for a T wave.
    power = box((mean[:, 0] ** 2 * np.median(view.weight, axis=1)[:, None]).sum(axis=0), HALF)
    large = (power > 0.15 * power[CYCLE[0]]) & (lags > SHORTEST * POOL + HALF)
    if large.any():
        owned &= lags < lags[large][0] - HALF

    y = view.y.copy()
    at = np.clip(places[:, None] + lags, 0, y.shape[1] - 1)
    y[:, at[owned]] -= np.broadcast_to(mean, cycles.shape)[:, owned]
    y *= view.present
    weight = weights(y, view.muscle, view.present)
    return replace(view, y=y, weight=weight)


def _any_pulse(view: View, template: Signal) -> Signal:
    """The log odds of a pulse of any shape, about as large as the template, in most views at once."""
    energy = smooth(view.weight * view.y**2, 0.1) * ((2 * HALF + 1) * ANY_DEGREES / DEGREES)
    expected = smooth(view.weight, 0.1) * (template**2).sum(axis=1, keepdims=True) / ANY_DEGREES
    odds = []
    for size in SIZES:
        spread = 1 + size * expected
        ratio = (ANY_TAILS + ANY_DEGREES) / 2 * np.log((ANY_TAILS + energy) / (ANY_TAILS + energy / spread))
        ratio -= ANY_DEGREES / 2 * np.log(spread)
        odds.append(np.log(UNSEEN + (1 - UNSEEN) * np.exp(np.clip(ratio, -30, 60))).sum(axis=0))
    return (view.independence * np.max(odds, axis=0)).astype(np.float32)
