"""How much likelier a stretch is with a beat in it than without: the weighted matched filter."""

import numpy as np

from emgclean.arrays import Samples, Signal
from emgclean.beats.tracking.view import DEGREES, HALF, View

TAILS = 6.0
"""Degrees of freedom of the noise's Student distribution: a knock on one electrode stays an outlier."""
GAIN_SPREAD = 0.15
"""How much a beat's size varies with breathing, as a share of the template's."""
OWN_MISFIT = 0.15
"""The share of a template's energy that a true beat may leave unexplained."""
POWER = (TAILS + DEGREES) / 2


def misfit(energy: Signal, match: Signal, size: Signal) -> Signal:
    """The energy left once the template, at its likeliest gain, is taken away."""
    excess = match - size
    return np.maximum(energy - match - excess - excess * excess / (size + GAIN_SPREAD**-2), 0)


def log_odds(energy: Signal, match: Signal, size: Signal) -> Signal:
    """The log likelihood ratio of one view, from its weighted sums of y*y, y*template and template**2."""
    left = misfit(energy, match, size)
    odds = POWER * np.log((TAILS + energy) / (TAILS + left))
    # A window with more left in it than noise and a beat explain holds a knock, which says little.
    odds *= np.minimum((TAILS + DEGREES + OWN_MISFIT * size) / (TAILS + left), 1)
    return odds - 0.5 * np.log1p(GAIN_SPREAD**2 * size)


def sums(view: View, templates: Signal, at: Samples | slice) -> tuple[Signal, Signal, Signal]:
    """Energy, match and size of [templates, views, window] at some places: [views, templates, places]."""
    by_view = np.ascontiguousarray(templates.transpose(1, 0, 2), np.float32)
    match = by_view @ view.weighted_windows[:, at].transpose(0, 2, 1)
    size = by_view**2 @ view.weight_windows[:, at].transpose(0, 2, 1)
    return view.energy[:, None, at], match, size


def scan(view: View, templates: Signal, at: Samples | slice = slice(None)) -> Signal:
    """The log odds of each template, as [templates, places]."""
    return view.independence * log_odds(*sums(view, templates, at)).sum(axis=0)


def singles(view: View, places: Samples) -> Signal:
    """The pulse at each place as a template of its own."""
    kept = np.maximum(1 - DEGREES / (view.energy[:, places, None] + 1e-9), 0)
    return (cut(view.y, places) * kept).transpose(1, 0, 2)


def cut(values: Signal, places: Samples, before: int = HALF, after: int = HALF) -> Signal:
    """[views, beats, window]"""
    return values.take(places[:, None] + np.arange(-before, after + 1), axis=1, mode="clip")


class Stack:
    """The beats at some places, their template, and how well the others predict each one."""

    def __init__(self, view: View, places: Samples) -> None:
        self.view, self.places = view, places
        self.y, self.weight = cut(view.y, places), cut(view.weight, places)
        weighted = self.weight * self.y
        self.energy = (weighted * self.y).sum(axis=2)
        # Starting from each beat's own energy keeps one loud outlier from becoming the template.
        self.trust = 1 / (TAILS + self.energy)
        for _ in range(2):
            total = self.trust[:, None] @ self.weight + 1e-20
            template = self.trust[:, None] @ weighted / total
            left = misfit(self.energy, *self._sums(template))
            self.trust = 2 * POWER / (TAILS + left)
        self._total = self.trust[:, None] @ self.weight + 1e-20
        self._sum = self.trust[:, None] @ weighted
        self.template = _shrunk(self._sum, self._total)[:, 0]

    def _sums(self, template: Signal) -> tuple[Signal, Signal]:
        weighted = self.weight * template
        return (weighted * self.y).sum(axis=2), (weighted * template).sum(axis=2)

    def held_out(self) -> tuple[Signal, Signal]:
        """Each beat's match and size against the template of all the others: [views, beats] twice."""
        own = self.trust[..., None] * self.weight
        total = np.maximum(self._total - own, 1e-4 * self._total)
        return self._sums(_shrunk(self._sum - own * self.y, total))

    def held_out_odds(self) -> Signal:
        return self.view.independence * log_odds(self.energy, *self.held_out()).sum(axis=0)


def _shrunk(summed: Signal, total: Signal) -> Signal:
    """The weighted mean, drawn toward zero as far as noise alone would explain it."""
    mean = summed / total
    strength = (summed * mean).sum(axis=-1, keepdims=True)
    return mean * np.maximum(1 - DEGREES / (strength + 1e-9), 0)
