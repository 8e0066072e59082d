"""Signals and a score for the tests of the published methods."""

from functools import cache

import numpy as np

from emgclean.simulate.mixture import simulate


@cache
def mixture(seconds=8.0, fs=1000.0, channels=2, ratio_db=-10.0, seed=0):
    return simulate(seconds, fs, channels, ratio_db=ratio_db, seed=seed)


def snr_db(truth, estimate):
    """The mean over the channels."""
    return float(np.mean(10 * np.log10(np.sum(truth**2, axis=0) / np.sum((truth - estimate) ** 2, axis=0))))
