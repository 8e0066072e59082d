"""Each shape's mean cycle, kept only where it stands above its own error."""

import numpy as np

from emgclean.arrays import Mask, Samples, Signal
from emgclean.methods.beat_model import frame
from emgclean.methods.beat_model.frame import CENTRES_HZ, SHARE, TIMES_S, Blur, Cells, power

EVIDENCE = Blur(least_s=0.02, values=1.2, bands=0.6)
MARGINS = (1.25, 2.0)
"""How far above its error's power a cell must stand: within the QRS, and elsewhere."""
VOUCHING = 40.0
"""The most that one cell counts, lest the QRS vouch for the noise far around it."""
STEADY, KIN = 0.06, 0.08
"""Spreads of the log interval: under which one template serves, and over which beats are kin."""
KIN_MARGIN = 1.1
"""The margin for what a beat's kin add to its template."""
EXTENT = Blur(least_s=0.02, values=0.8, bands=0.7)
ANY_SHAPE = Blur(least_s=0.035, values=0.8, bands=1.0)
"""Spreads the commonest template's power to where a beat of unknown shape may have its own."""
TILT = np.array([1, 2, 2, 1.5, 1, 0.7, 0.5, 0.5, 0.5], np.float32)[:, None]
"""By band: a beat of another shape is usually wider, so its power lies lower."""
REACHED_Z = 4.0
"""Standard deviations by which the beats must agree with each other for the heart to reach a channel."""

_LIKELY = (np.exp(-0.5 * (TIMES_S / 0.07) ** 2) * (CENTRES_HZ[:, None] < 90)).astype(np.float32)


def learn(cells: Cells, weight: Signal, members: Signal) -> Cells:
    """[shapes, channels, bands, steps]. `members` is [shapes, beats], and 1 where the beat has the shape."""
    mean, standing = _means(cells, weight, members)
    around = np.maximum(EVIDENCE(np.minimum(standing, VOUCHING)), 0.5 * standing * (standing > 10))
    margin = MARGINS[1] + (MARGINS[0] - MARGINS[1]) * _LIKELY
    return mean * np.maximum(1 - margin / (around + 1e-9), 0)


def _means(cells: Cells, weight: Signal, shares: Signal) -> tuple[Cells, Signal]:
    """A weighted mean over the beats for each row of `shares`, and its power over that of its error."""
    shape = (len(shares), *cells.shape[1:])
    total = (shares @ weight.reshape(len(cells), -1)).reshape(shape) + np.float32(1e-15)
    summed = shares @ (weight * cells).view(np.float32).reshape(len(cells), -1)
    mean = summed.view(np.complex64).reshape(shape) / total
    return mean, power(mean) * total / SHARE


def standing_out(cells: Cells, weight: Signal, members: Signal) -> Signal:
    """[steps]: how far the commonest template stands above its error, over all channels and bands."""
    return ((_means(cells, weight, members[:1])[1] - 1) * SHARE).sum(axis=(0, 1, 2))


def kinship(places: Signal, members: Signal) -> Signal | None:
    """[beats, beats]: how near in rate the other beats of each one's shape are. None at a steady rate."""
    if len(places) < 8:
        return None
    intervals = np.log(np.maximum(np.diff(places), 1))
    if intervals.std() < STEADY:
        return None
    before = np.append(np.median(intervals[:3]), intervals)
    near = np.exp(-0.5 * np.minimum(((before[:, None] - before) / KIN) ** 2, 40))
    return (near * (members.T @ members) * (1 - np.eye(len(places)))).astype(np.float32)


def by_rate(left: Cells, weight: Signal, kin: Signal) -> Cells:
    """How each beat's kin depart from the template: P and T waves close in as the heart speeds up."""
    mean, standing = _means(left, weight, kin)
    return mean * np.maximum(1 - KIN_MARGIN / (EVIDENCE(np.minimum(standing, VOUCHING)) + 1e-9), 0)


def extent(templates: Cells) -> Signal:
    """The power around each QRS cell: where a beat may differ from its template, and by how much."""
    return EXTENT(power(templates))[frame.QRS] * frame.QRS_TAPER


def misfit_extent(templates: Cells, shape: Samples, lone: Mask) -> Signal:
    """The same for each beat, allowing that it may be of a shape that no template has."""
    any_shape = ANY_SHAPE(power(templates[0]))[frame.QRS] * frame.QRS_TAPER * TILT
    return np.where(lone[:, None, None, None], any_shape, (extent(templates)[shape] + any_shape) / 2)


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
