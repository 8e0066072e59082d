"""Names and numbers as a reader wants to see them."""

import math
from typing import Any, NamedTuple

from emgclean.metrics.measures import MEASURES, TRUTH_MEASURES
from emgclean.metrics.quality import COLUMNS

MEANINGS = {**COLUMNS, **MEASURES, **TRUTH_MEASURES}
SIGNAL = "(signal)"
"""Stands for the unit of the recording's channels."""
TITLES = {
    "residue": ("Level at the beats", "1 is ideal"),
    "heartbeat_left": ("Heartbeat left", "0 is ideal"),
    "emg_lost_pct": ("EMG lost at the beats", "%"),
    "ecg_to_emg_db": ("ECG over EMG", "dB"),
    "beat_confidence": ("Beat confidence", "0 to 1"),
    "beats_doubtful_pct": ("Doubtful beats", "%"),
    "rms": ("RMS", SIGNAL),
    "mean_frequency_hz": ("Mean frequency", "Hz"),
    "median_frequency_hz": ("Median frequency", "Hz"),
    "heart_rate_bpm": ("Heart rate", "bpm"),
    "power_removed_pct": ("Power removed", "%"),
    "emg_ecg_product": ("Cleaned times removed", f"{SIGNAL}²"),
    "emg_ecg_r": ("Cleaned against removed", "r"),
    "relative_error": ("Relative error", "0 is ideal"),
    "coherence": ("Coherence with the truth", "0 to 1"),
    "snr_db": ("Signal to error", "dB"),
    "envelope_error_pct": ("Envelope error", "%"),
    "envelope_r": ("Envelope against the truth", "r"),
    "mpf_error_pct": ("Mean frequency error", "%"),
    "rrmse_pct": ("Relative RMS error", "%"),
    "truth_r": ("Cleaned against the truth", "r"),
}
NO_UNIT = "a.u."


class Measure(NamedTuple):
    name: str
    title: str
    unit: str
    meaning: str


def measures_among(columns: Any, signal_unit: str) -> list[Measure]:
    """Those of a table's columns that are measures, the quality checks first."""
    found = []
    for name in (name for name in MEANINGS if name in columns):
        title, unit = TITLES.get(name, (name, ""))
        found.append(Measure(name, title, unit.replace(SIGNAL, signal_unit), MEANINGS[name]))
    return found


def unit_text(unit: str) -> str:
    return "µV" if unit == "uV" else unit or NO_UNIT


def shared_unit(units: Any) -> str:
    distinct = {unit_text(unit) for unit in units}
    return distinct.pop() if len(distinct) == 1 else "mixed units"


def number_text(value: float | None) -> str:
    """Three figures, which is all that a glance takes in. The tables have the rest."""
    if value is None or not math.isfinite(value):
        return "\N{EN DASH}"
    return (f"{value:,.0f}" if abs(value) >= 999.5 else f"{value + 0.0:.3g}").replace(
        "-", "\N{MINUS SIGN}", 1
    )


def p_text(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def duration_text(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.3g} min" if seconds < 7200 else f"{seconds / 3600:.3g} h"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(parts: Any) -> str:
    *most, last = parts
    return f"{', '.join(most)} and {last}" if most else last
