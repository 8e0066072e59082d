"""The heartbeat of one stretch: templates, warps, shared change and remainder, fitted in turn."""

from dataclasses import dataclass

import numpy as np

from emgclean.arrays import Mask, Samples, Signal
from emgclean.methods.beat_model import frame, templates
from emgclean.methods.beat_model.cycles import Cycles
from emgclean.methods.beat_model.factors import shared_change
from emgclean.methods.beat_model.frame import QRS, QRS_SHARE, Blur, Cells, power
from emgclean.methods.beat_model.noise import Noise
from emgclean.methods.beat_model.remainder import wiener_gain
from emgclean.methods.beat_model.warps import Warps

ROUNDS = 3
MOST_SHIFT = 3.0
"""Samples that a beat may move in one round: further, and the template's slope no longer predicts it."""
ANY_SHAPE = Blur(least_s=0.035, values=0.8, bands=1.0)
"""Spreads the commonest template's power to where a beat of unknown shape may have its own."""
TILT = np.array([1, 2, 2, 1.5, 1, 0.7, 0.5, 0.5, 0.5], np.float32)[:, None]
"""By band: a beat of another shape is usually wider, so its power lies lower."""


@dataclass(frozen=True)
class Fit:
    ecg: Signal
    """[channels, places]"""
    reached: Mask
    templates: Signal
    """[shapes, channels, samples of a cycle]"""


def fit(signal: Signal, present: Mask, places: Signal, shape: Samples, top_hz: float) -> Fit:
    """`signal` is [channels, places] at the frame's rate. `shape` counts from 0, and is -1 for a lone beat."""
    lone = shape < 0
    members = (shape == np.arange(max(shape.max(), 0) + 1)[:, None]).astype(np.float32)
    shape = np.maximum(shape, 0)
    cycles = Cycles(places, present)
    cells = frame.to_cells(cycles.spectra(signal))
    noise = Noise(power(cells), cycles.seen, top_hz)
    learnt = templates.learn(cells, cycles.owned / noise.level, members)
    noise = Noise(power(cells - _expected(learnt, shape, lone)), cycles.seen, top_hz)
    shift_variance = 1.0
    change = np.zeros_like(cells[QRS])

    for turn in range(ROUNDS):
        weight = cycles.owned / noise.level
        learnt = templates.learn(cells, weight, members)
        model = _expected(learnt, shape, lone)
        extent = learnt.extent()
        left = cells[QRS] - model[QRS]
        weight = weight[QRS] * ~lone[:, None, None, None]

        warps = Warps(learnt.cells, shape, weight)
        shift, shift_variance = warps.common_shift(left, shift_variance)
        change = warps.shifted(shift)
        if turn:
            change += shared_change(left - change, weight, extent[0])
        warped, doubt = warps.fit(left - change)
        change += warped
        left -= change
        left_power = power(left)

        any_shape = ANY_SHAPE(power(learnt.cells[0]))[QRS] * frame.QRS_TAPER * TILT
        extent = (extent[shape] + any_shape) / 2
        extent[lone] = any_shape
        level = noise.around_qrs()[QRS]
        gain = wiener_gain(left_power, level, extent, cycles.owned[..., QRS[2]], lone)
        model[QRS] += change + gain * left
        spectra = frame.to_spectra(model)
        ecg = cycles.signal(spectra)
        if turn == ROUNDS - 1:
            break

        unexplained = power(cells - model)
        unexplained[QRS] += gain * level * QRS_SHARE + doubt * ~lone[:, None, None, None]
        noise = Noise(unexplained, cycles.seen, top_hz)
        shift = np.clip(shift, -MOST_SHIFT, MOST_SHIFT)
        cycles = Cycles(cycles.places - shift, present)
        # Each beat is seen with its neighbours taken away, and its model standing in where it was cut.
        cells = frame.to_cells(
            cycles.spectra(signal - ecg) + spectra * np.exp(-1j * shift[:, None, None] * frame.RADIANS)
        )

    reached = templates.reached(cells, noise.level, cycles.owned, members)
    return Fit(
        ecg * reached[:, None], reached, np.fft.irfft(frame.to_spectra(learnt.cells)) * reached[:, None]
    )


def _expected(learnt: templates.Templates, shape: Samples, lone: Mask) -> Cells:
    return learnt.cells[shape] * ~lone[:, None, None, None]
