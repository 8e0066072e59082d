"""How much a channel calls for a look. It puts the worst first; the quality checks alone set the status."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from emgclean.arrays import Signal
from emgclean.metrics.beat_checks import LEAST_CONFIDENCE
from emgclean.metrics.quality import MOST_RESIDUE

WORRYING_DOUBTFUL_PCT = 10.0
NO_HEART = 0.9
"""For a recording in which none was found. Nothing was removed, and no check can tell whether rightly."""


def concern(metrics: Mapping[str, Any]) -> Signal:
    """For each row of a metrics table, its worst check: 0 is ideal, and about 1 is where warnings begin."""

    def column(name: str) -> Signal:
        return np.array(metrics.get(name, [np.nan] * len(metrics["method"])), np.float64)

    checks = [
        np.abs(np.log(np.maximum(column("residue"), 1e-3))) / np.log(MOST_RESIDUE),
        column("beats_doubtful_pct") / WORRYING_DOUBTFUL_PCT,
        (1 - column("beat_confidence")) / (1 - LEAST_CONFIDENCE),
    ]
    return np.nan_to_num(np.fmax.reduce(checks))
