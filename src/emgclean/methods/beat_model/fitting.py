"""The heartbeat of one stretch: templates, warps, shared change and remainder, fitted in turn."""

from dataclasses import dataclass

import numpy as np

from emgclean.arrays import Mask, Samples, Signal
from emgclean.methods.beat_model import frame, templates
from emgclean.methods.beat_model.cycles import Cycles, best_parting
from emgclean.methods.beat_model.edges import transients
from emgclean.methods.beat_model.factors import shared_change
from emgclean.methods.beat_model.field import in_field
from emgclean.methods.beat_model.frame import QRS, QRS_SHARE, Cells, power
from emgclean.methods.beat_model.noise import Noise
from emgclean.methods.beat_model.placing import hedged
from emgclean.methods.beat_model.remainder import wiener_gain
from emgclean.methods.beat_model.warps import Warps

ROUNDS = 3
"""Of fitting, and of judging the EMG's level anew from what is left. A fourth gains nothing."""
MOST_SHIFT = 3.0
"""Samples that a beat may move in one round: further, and the template's slope no longer predicts it."""


@dataclass(frozen=True)
class Fit:
    ecg: Signal
    """[channels, places]"""
    reached: Mask
    templates: Signal
    """[shapes, channels, samples of a cycle]"""


def fit(signal: Signal, present: Mask, places: Signal, shape: Samples, top_hz: float, *, exact: bool) -> Fit:
    """`signal` is [channels, places] at the frame's rate. `shape` counts from 0; a lone beat's is -1.

    `exact` says that the places come from a lead or a person, and are not in doubt.
    """
    lone = shape < 0
    members = (shape == np.arange(max(shape.max(), 0) + 1)[:, None]).astype(np.float32)
    shape = np.maximum(shape, 0)
    kin = templates.kinship(places, members)
    cycles = Cycles(places, present)
    cells = frame.to_cells(cycles.spectra(signal))
    noise = Noise(power(cells), cycles.seen, top_hz)
    learnt = templates.learn(cells, cycles.owned / noise.level, members)
    noise = Noise(power(cells - _expected(learnt, shape, lone)), cycles.seen, top_hz)
    parting = best_parting(places, templates.standing_out(cells, cycles.seen / noise.level, members))
    cycles = Cycles(places, present, parting)
    shift_variance = 1.0

    for turn in range(ROUNDS):
        weight = cycles.owned / noise.level
        learnt = templates.learn(cells, weight, members)
        model = _expected(learnt, shape, lone)
        if kin is not None:
            model += templates.by_rate(cells - model, weight, kin)
        left = cells[QRS] - model[QRS]
        weight = weight[QRS] * ~lone[:, None, None, None]

        warps = Warps(learnt, shape, weight)
        shift, shift_variance = warps.common_shift(left, shift_variance)
        change = warps.shifted(shift)
        if turn:
            change += shared_change(left - change, weight, templates.extent(learnt[0]))
        warped, doubt = warps.fit(left - change)
        model[QRS] += change + warped

        extent = templates.misfit_extent(learnt, shape, lone)
        level = noise.around_qrs()[QRS]
        gain = wiener_gain(power(cells[QRS] - model[QRS]), level, extent, cycles.owned[..., QRS[2]], lone)
        if turn == ROUNDS - 1:
            break
        model[QRS] += gain * (cells[QRS] - model[QRS])
        spectra = frame.to_spectra(model)
        ecg = cycles.signal(spectra)
        unexplained = power(cells - model)
        unexplained[QRS] += gain * level * QRS_SHARE + doubt * ~lone[:, None, None, None]
        noise = Noise(unexplained, cycles.seen, top_hz)
        shift = np.clip(shift, -MOST_SHIFT, MOST_SHIFT)
        cycles = Cycles(cycles.places - shift, present, parting)
        # Each beat is seen with its neighbours taken away, and its model standing in where it was cut.
        cells = frame.to_cells(
            cycles.spectra(signal - ecg) + spectra * np.exp(-1j * shift[:, None, None] * frame.RADIANS)
        )

    shared = in_field(cells - model, noise.level, cycles.seen, learnt, members.sum(axis=1), extent, top_hz)
    model[QRS] += gain * (cells - model - shared)[QRS]
    spectra = frame.to_spectra(model)
    if not exact:
        weight = cycles.seen / noise.level
        spectra[~lone] = hedged(spectra, cells, weight, learnt, shape, cycles.places)[~lone]
    ecg = cycles.signal(spectra + frame.to_spectra(shared) if shared.any() else spectra)
    ecg += transients(signal - ecg, ecg, present)
    reached = templates.reached(cells, noise.level, cycles.owned, members)
    return Fit(ecg * reached[:, None], reached, np.fft.irfft(frame.to_spectra(learnt)) * reached[:, None])


def _expected(learnt: Cells, shape: Samples, lone: Mask) -> Cells:
    return learnt[shape] * ~lone[:, None, None, None]
