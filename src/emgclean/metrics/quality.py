"""Checks of a cleaned recording that need no truth, as numbers for the tables and warnings in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgclean.arrays import Signal, Table
from emgclean.beats.heartbeats import Heartbeats
from emgclean.metrics.beat_locked import beat_locked

COLUMNS = {
    "residue": "RMS of the cleaned signal at the beats over its RMS beside them; 1 is ideal",
    "heartbeat_left": "RMS of what still repeats at each beat, over the RMS beside the beats; 0 is ideal",
    "emg_lost_pct": "How much less EMG power there is at the beats than beside them",
    "ecg_to_emg_db": "Power of the heartbeat before cleaning over that of the cleaned signal",
    "beat_confidence": "Mean confidence of the beats, from 0 to 1",
    "beats_doubtful_pct": "Beats that are unsure, missing or out of rhythm, as a share of all",
}
MOST_RESIDUE = 1.5
LEAST_KEPT = 0.7
"""In amplitude: half of the EMG's power is gone."""
STANDARD_ERRORS = 3.0


@dataclass(frozen=True)
class Quality:
    columns: Table
    """`COLUMNS`, with a row to each channel. What cannot be told is NaN."""
    warnings: list[str]


def assess(
    filtered: Signal, cleaned: Signal, fs: float, heartbeats: Heartbeats, channels: Sequence[str]
) -> Quality:
    """`filtered` and `cleaned` are [samples, channels], and may have gaps."""
    filtered, cleaned = filtered.reshape(len(filtered), -1), cleaned.reshape(len(cleaned), -1)
    locked = [beat_locked(*pair, fs, heartbeats.samples) for pair in zip(filtered.T, cleaned.T, strict=True)]
    confidence = heartbeats.confidence.mean() if len(heartbeats.samples) else np.nan
    columns = {
        "residue": np.array([one.residue for one in locked]),
        "heartbeat_left": np.array([one.left for one in locked]),
        "emg_lost_pct": np.array([100 * np.maximum(1 - one.kept**2, 0) for one in locked]),
        "ecg_to_emg_db": np.array([one.ecg_to_emg_db for one in locked]),
        "beat_confidence": np.full(len(locked), confidence),
        "beats_doubtful_pct": np.full(len(locked), np.nan),
    }
    warnings = []
    for name, one in zip(channels, locked, strict=True):
        margin = np.exp(STANDARD_ERRORS * one.doubt)
        if one.residue > max(MOST_RESIDUE, margin):
            warnings.append(
                f"Heartbeat left in channel {name}: it is {one.residue:.1f} times as strong at the beats "
                "as beside them."
            )
        elif one.kept < min(LEAST_KEPT, 1 / margin):
            warnings.append(
                f"EMG lost in channel {name}: {100 * (1 - one.kept**2):.0f} % of its power "
                "is gone at the beats."
            )
    return Quality(columns, warnings)
