"""Each shape's mean cycle, kept only where it stands above its own error."""

from dataclasses import dataclass

import numpy as np

from emgclean.arrays import Mask, Signal
from emgclean.methods.beat_model import frame
from emgclean.methods.beat_model.frame import CENTRES_HZ, SHARE, TIMES_S, Blur, Cells, power

EVIDENCE = Blur(least_s=0.02, values=1.2, bands=0.6)
MARGINS = (1.0, 1.6)
"""How far above its error's power a cell must stand: within the QRS, and elsewhere."""
EXTENT = Blur(least_s=0.02, values=0.8, bands=0.7)
REACHED_Z = 4.0
"""Standard deviations by which the beats must agree with each other for the heart to reach a channel."""

_LIKELY = (np.exp(-0.5 * (TIMES_S / 0.07) ** 2) * (CENTRES_HZ[:, None] < 90)).astype(np.float32)


@dataclass(frozen=True)
class Templates:
    cells: Cells
    """[shapes, channels, bands, steps]"""

    def extent(self) -> Signal:
        """The power around each QRS cell: where a beat may differ from its template, and by how much."""
        return EXTENT(power(self.cells))[frame.QRS] * frame.QRS_TAPER


def learn(cells: Cells, weight: Signal, members: Signal) -> Templates:
    """`members` is [shapes, beats], and 1 where the beat has the shape."""
    shape = (len(members), *cells.shape[1:])
    total = (members @ weight.reshape(len(cells), -1)).reshape(shape) + np.float32(1e-15)
    summed = members @ (weight * cells).view(np.float32).reshape(len(cells), -1)
    mean = summed.view(np.complex64).reshape(shape) / total
    standing = power(mean) * total / SHARE
    # The cap keeps the QRS from vouching for noise far around it.
    around = np.maximum(EVIDENCE(np.minimum(standing, 40)), 0.5 * standing * (standing > 10))
    margin = MARGINS[1] + (MARGINS[0] - MARGINS[1]) * _LIKELY
    gain = np.maximum(1 - margin / (around + 1e-9), 0)
    return Templates(mean * gain)


def reached(cells: Cells, level: Signal, seen: Signal, members: Signal) -> Mask:
    """The channels in which beats of one shape resemble each other more than chance allows."""
    region = (Ellipsis, slice(1, 7), slice(17, 28))
    scaled = np.ascontiguousarray(cells[region] * seen[..., region[2]] / np.sqrt(level[region]))
    rows = scaled.view(np.float32).reshape(*cells.shape[:2], -1).transpose(1, 0, 2)
    rows = rows / (np.linalg.norm(rows, axis=2, keepdims=True) + 1e-20)
    pairs = np.triu(members.T @ members, 1)
    likeness = (rows @ rows.transpose(0, 2, 1) * pairs).sum(axis=(1, 2))
    chance = np.sqrt(pairs.sum() / (2 * SHARE[region[1]].sum() * 11))
    # With two or three beats the bar could not be met even by identical ones.
    return likeness > min(REACHED_Z * chance, 0.5 * pairs.sum())
