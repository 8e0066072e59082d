"""Ways to spoil the second channel of a recording of at least 8 s at 1000 Hz, in place."""

import numpy as np

FS = 1000


def gap(value):
    def spoil(x):
        x[4000:4700, 1] = value

    return spoil


def replaced(transform):
    def spoil(x):
        x[:, 1] = transform(x[:, 1], x)

    return spoil


def hum(column, x):
    return column + 10 * column.std() * np.sin(2 * np.pi * 50 * np.arange(len(column)) / FS)


def pops(column, x):
    for at in (2300, 7100):
        column[at:] += 40 * x[:, 0].std() * np.exp(-np.arange(len(column) - at) / 30)
    return column


# The warning, and whether the damaged channel itself can still be cleaned well.
DAMAGE = {
    "gap": (gap(np.nan), "missing samples (NaN) from 4.00 to 4.70 s", True),
    "dropout": (gap(0), "dropout (a held value or zeros) from 4.00 to 4.70 s", True),
    "offset": (replaced(lambda c, x: c + 1000 * c.std()), "DC offset", True),
    "mains": (replaced(hum), "mains", True),
    "flat": (replaced(lambda c, x: 0 * c), "flat", False),
    "duplicate": (replaced(lambda c, x: x[:, 0]), "duplicate", False),
    "clipped": (replaced(lambda c, x: np.clip(c, -2 * c.std(), 2 * c.std())), "clipping", False),
    "pops": (replaced(pops), "pop (a sudden jump or spike) at 2.30 s and at 7.10 s", False),
    "rectified": (replaced(lambda c, x: np.abs(c)), "rectified", False),
    "envelope": (replaced(lambda c, x: np.convolve(np.abs(c), np.hanning(200), "same")), "envelope", False),
}
