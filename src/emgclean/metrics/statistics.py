"""Compare methods over a cohort (Nougarou 5.3), with the subject as the unit.

The paper's F(3, 1161) counts every channel and trial as a sample, though those of one person are not
independent. Here each subject gives one mean to each method, taken over the same channels of the same
recordings for all methods.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import scipy

from emgclean.arrays import Signal

KEYS = ["subject", "recording", "channel"]
COMPARED = (
    "snr_db",
    "relative_error",
    "coherence",
    "residue",
    "emg_ecg_r",
    "emg_ecg_product",
    "rms",
    "mean_frequency_hz",
    "median_frequency_hz",
    "power_removed_pct",
)
FEWEST_SUBJECTS = 3
"""With two, the error has no more degrees of freedom than the effect, and a p-value says nothing."""
CONFIDENCE = 0.95
MOST_NAMED = 10
ROUNDING = 1e-9
"""Differences under this share of the values are rounding errors."""

ANOVA_COLUMNS = [
    "measure",
    "subjects",
    "methods",
    "df_method",
    "df_error",
    "f",
    "p",
    "epsilon",
    "p_corrected",
]
TUKEY_COLUMNS = ["measure", "method_a", "method_b", "subjects", "difference", "low", "high", "q", "p"]
MEANS_COLUMNS = ["measure", "factor", "level", "method", "subjects", "mean", "sd", "sem"]


@dataclass(frozen=True)
class Comparison:
    anova: pd.DataFrame
    """A row to each measure. `p_corrected` has the Greenhouse-Geisser correction, by `epsilon`."""
    tukey: pd.DataFrame
    """A row to each measure and pair: `method_a` less `method_b`, with its simultaneous 95 % interval."""
    means: pd.DataFrame
    """Means over subjects, by method and by each level of each factor. An empty factor means overall."""
    notes: list[str]
    """What was left out, and why."""


def compare_methods(
    metrics: pd.DataFrame, factors: Sequence[str] = (), measures: Sequence[str] = COMPARED
) -> Comparison:
    """`metrics` has a row to each recording, method and channel, and a column to each measure and factor."""
    anova: list[tuple[Any, ...]] = []
    tukey: list[tuple[Any, ...]] = []
    means: list[pd.DataFrame] = []
    remarks: dict[str, list[str]] = {}
    several = len(metrics) > 0 and metrics["method"].nunique() > 1
    for measure in (name for name in measures if name in metrics):
        rows = metrics.assign(**{measure: metrics[measure].astype(float).replace([np.inf, -np.inf], np.nan)})
        if rows[measure].isna().all():
            continue
        table, left_out = _subject_means(rows, measure) if several else (pd.DataFrame(), [])
        means += [_means(rows, measure, factor) for factor in ["", *factors]]
        if table.shape[1] > 1 and len(table) < FEWEST_SUBJECTS:
            left_out.append(
                f"too few subjects for a test ({len(table)} with every method, {FEWEST_SUBJECTS} needed)"
            )
        elif table.shape[1] > 1 and _error_variance(table.to_numpy()) == 0:
            left_out.append("no test, as the methods differ by the same amount in every subject")
        elif table.shape[1] > 1:
            anova.append((measure, *table.shape, *_anova(table.to_numpy())))
            tukey += [(measure, *row) for row in _tukey(table)]
        for remark in left_out:
            remarks.setdefault(remark, []).append(measure)
    notes = [f"For {', '.join(names)}: {remark}." for remark, names in remarks.items()]
    if not several:
        notes.append("Fewer than two methods have results, so there is nothing to compare.")
    return Comparison(
        pd.DataFrame(anova, columns=ANOVA_COLUMNS),
        pd.DataFrame(tukey, columns=TUKEY_COLUMNS),
        pd.concat(filled, ignore_index=True)
        if (filled := [frame for frame in means if len(frame)])
        else pd.DataFrame(columns=MEANS_COLUMNS),
        notes,
    )


def _subject_means(rows: pd.DataFrame, measure: str) -> tuple[pd.DataFrame, list[str]]:
    """[subjects, methods] over the channels that every method has, and what that leaves out."""
    methods = list(rows["method"].unique())
    wide = rows.groupby([*KEYS, "method"], observed=True)[measure].mean().unstack("method")[methods]
    remarks = []
    if empty := [method for method in methods if wide[method].isna().all()]:
        remarks.append(f"not compared, for want of any value: {_named(empty)}")
    wide = wide.drop(columns=empty)
    whole = wide.dropna()
    # Channels first, so that a recording counts once however many channels it has.
    table = whole.groupby(level=KEYS[:2], observed=True).mean().groupby(level="subject", observed=True).mean()
    if absent := sorted(set(wide.index.get_level_values("subject")) - set(table.index), key=str):
        remarks.append(f"subjects left out, as no recording of theirs has every method: {_named(absent)}")
    partial = wide[wide.isna().any(axis=1) & wide.notna().any(axis=1)].index
    if recordings := sorted({key[1] for key in partial if key[0] not in absent}, key=str):
        remarks.append(f"channels that lack a method are left out of the test, in: {_named(recordings)}")
    return table, remarks


def _named(names: Sequence[Any]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(str(name) for name in names[:MOST_NAMED]) + more


def _residuals(values: Signal) -> Signal:
    return values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()


def _error_variance(values: Signal) -> float:
    """The mean square of the subject by method interaction."""
    subjects, methods = values.shape
    variance = float((_residuals(values) ** 2).sum() / ((subjects - 1) * (methods - 1)))
    return variance if np.sqrt(variance) > ROUNDING * np.abs(values).max() else 0.0


def _anova(values: Signal) -> tuple[int, int, float, float, float, float]:
    subjects, methods = values.shape
    above, below = methods - 1, (subjects - 1) * (methods - 1)
    f = float(subjects * values.mean(axis=0).var(ddof=1) / _error_variance(values))
    scatter = _residuals(values).T @ _residuals(values)
    epsilon = float(np.trace(scatter) ** 2 / (above * (scatter**2).sum()))
    p, corrected = (float(scipy.stats.f.sf(f, share * above, share * below)) for share in (1, epsilon))
    return above, below, f, p, epsilon, corrected


def _tukey(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    """Tukey's test on the ANOVA's own error term, from which the differences between subjects are gone."""
    subjects, methods = table.shape
    freedom = (subjects - 1) * (methods - 1)
    error = np.sqrt(_error_variance(table.to_numpy()) / subjects)
    reach = _critical_range(methods, freedom) * error
    rows = []
    for a, b in combinations(table.columns, 2):
        difference = float(table[a].mean() - table[b].mean())
        q = abs(difference) / error
        rows.append(
            (a, b, subjects, difference, difference - reach, difference + reach, q, _p(q, methods, freedom))
        )
    return rows


@cache
def _critical_range(methods: int, freedom: int) -> float:
    return float(scipy.stats.studentized_range.ppf(CONFIDENCE, methods, freedom))


def _p(q: float, methods: int, freedom: int) -> float:
    """scipy integrates to about 1e-11. Below that, Bonferroni's bound on Tukey's p stands in for it."""
    bound = methods * (methods - 1) * float(scipy.stats.t.sf(q / np.sqrt(2), freedom))
    return bound if bound < 1e-8 else min(bound, float(scipy.stats.studentized_range.sf(q, methods, freedom)))


def _means(rows: pd.DataFrame, measure: str, factor: str) -> pd.DataFrame:
    levels = rows[factor].astype("string").fillna("") if factor else ""
    narrow = rows[["method", "subject", "recording"]].assign(level=levels, value=rows[measure]).dropna()
    values = narrow.groupby(["level", "method", "subject", "recording"], sort=False, observed=True)[
        "value"
    ].mean()
    by_subject = values.groupby(level=["level", "method", "subject"], sort=False, observed=True).mean()
    groups = by_subject.groupby(level=["level", "method"], sort=False, observed=True)
    out = groups.agg(subjects="count", mean="mean", sd="std", sem="sem").reset_index()
    # Levels that are numbers go in their order as numbers: 65 before 100.
    out["number"] = pd.to_numeric(out["level"], errors="coerce")
    out = out.sort_values(["number", "level"], kind="stable")
    return out.assign(measure=measure, factor=factor, level=out["level"].astype(str))[MEANS_COLUMNS]
