"""What no template holds: a Wiener filter on each QRS, as strong as the evidence for a misfit."""

import numpy as np

from emgclean.arrays import Mask, Signal
from emgclean.methods.beat_model.frame import QRS_SHARE

SIZES = np.array([0, 0.003, 0.015, 0.07, 0.35, 2.0], np.float32)
"""The misfit's power, as a share of the beat's own."""
USUAL = np.array([0.9, 0.04, 0.03, 0.02, 0.007, 0.003])
"""Their chances before the recording is seen, for a beat with a template."""
LONE = np.array([0.02, 0.03, 0.05, 0.3, 0.3, 0.3])
"""The same for a shape that occurs once."""
BELIEF = 6.0
"""Beats' worth of trust in `USUAL`."""
TAILS = 20.0
"""How sure the predicted level is, in independent values: a knock at a beat is no misfit."""
APART = 0.1
"""The chance that a channel's misfit is a knock of its own, which the other channels do not share."""
MARGIN = 1.6
"""The EMG is taken to be this much above its predicted level, since cutting it is the worse error."""


def wiener_gain(left: Signal, level: Signal, extent: Signal, seen: Signal, lone: Mask) -> Signal:
    """The share of each QRS cell that is the heart's; `left` is the cells' power less the model."""
    noise = level * (MARGIN * QRS_SHARE)
    ratio, standing = extent / noise, left / noise
    # Only the cells that a misfit would fill are asked.
    asked = (extent > 0.03 * extent.max(axis=(2, 3), keepdims=True)) * seen * QRS_SHARE
    values = asked.sum(axis=(2, 3))
    spread = 1 + SIZES[:, None, None, None, None] * ratio
    energy = np.einsum("sbcft,bcft->sbc", 1 / spread, asked * standing)
    fit = -np.einsum("sbcft,bcft->sbc", np.log(spread), asked) - (TAILS + values) * np.log(TAILS + energy)
    likelihood = np.exp((fit - fit.max(axis=0)).astype(float)).transpose(1, 2, 0)

    either = (1 - APART) * likelihood + APART * likelihood.mean(axis=2, keepdims=True)
    usual = USUAL
    for _ in range(4):
        prior = np.where(lone[:, None], LONE, usual)[:, None]
        together = np.log(either).sum(axis=1, keepdims=True)
        chance = prior * np.exp(together - together.max(axis=2, keepdims=True))
        chance /= chance.sum(axis=2, keepdims=True)
        usual = (chance[~lone, 0].sum(axis=0) + BELIEF * USUAL) / ((~lone).sum() + BELIEF)
    chance = chance * (1 - APART) * likelihood / either
    return np.einsum("bcs,sbcft->bcft", chance.astype(np.float32), 1 - 1 / spread) * seen
