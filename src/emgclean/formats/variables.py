"""Channels among named variables, as MAT and NumPy files have them: nested, with a rate somewhere near."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from emgclean.errors import Refused
from emgclean.formats import vocabulary
from emgclean.formats.clock import plausible_rate, simplest
from emgclean.formats.columns import Column, is_rate_name, is_time, to_source
from emgclean.formats.labels import SECONDS, Label, listed, split_label, standard_unit, words
from emgclean.formats.limits import MOST_CHANNELS, check_size
from emgclean.formats.roles import says, tells_role
from emgclean.formats.source import Source
from emgclean.formats.text.cells import number

FEWEST_SAMPLES = 16
"""A shorter array is a setting."""
DEEPEST = 12

_NAME_LISTS = re.compile(
    r"(ch|chan|channel|muscle|column)?(names|labels?)"
    r"|chan(nel)?s|muscles|columns|headers?|titles|description"
)
_UNITS = re.compile(r"(amplitude|y|emg|channel)?units?")
_PLAIN_NAMES = re.compile(r"data|values?|signals?|samples|x|y|arr|trial")


@dataclass(frozen=True)
class _Context:
    """What the variables beside and above an array say about it."""

    rates: tuple[float, ...] = ()
    units: tuple[str, ...] = ()
    name_lists: tuple[list[str], ...] = ()
    time_unit: str = ""
    title: str = ""
    start_s: float = 0.0
    own_rate: bool = False
    """Whether the rate stands beside this one array alone."""


@dataclass
class _Array:
    path: tuple[str, ...]
    values: np.ndarray
    """[samples, columns]"""
    context: _Context


class _Timing(NamedTuple):
    samples: int
    fs: float | None
    start_s: float
    own_rate: bool

    def goes_with(self, other: "_Timing") -> bool:
        """Whether two arrays were recorded together, and are not two trials."""
        if self.fs and other.fs and (self.own_rate or other.own_rate or self.fs != other.fs):
            durations_s = self.samples / self.fs, other.samples / other.fs
            return math.isclose(*durations_s, rel_tol=0.02, abs_tol=2 / min(self.fs, other.fs))
        return self.samples == other.samples


def from_variables(variables: Mapping[str, Any]) -> Source:
    source = Source()
    odd: list[str] = []
    arrays = list(_arrays(variables, (), _Context(), odd))
    if not arrays:
        found = f" These have more than two dimensions or are complex: {listed(odd)}." if odd else ""
        raise Refused(
            f"it holds no array of samples.{found} Save the EMG as a plain matrix with a column to each "
            "channel; a MATLAB table or timetable needs table2array first."
        )
    check_size(1, sum(array.values.shape[1] for array in arrays))
    if odd:
        source.notes.append(f"Left out, being complex or of more than two dimensions: {listed(odd)}.")

    tables: dict[_Timing, list[Column]] = {}
    for array, labels in zip(arrays, _labels(arrays), strict=True):
        rates = array.context.rates
        for index, label in enumerate(labels):
            fs = rates[index] if len(rates) == len(labels) else rates[0] if len(set(rates)) == 1 else None
            timing = _Timing(len(array.values), fs, array.context.start_s, array.context.own_rate)
            # A column with no name is called by its place in its own matrix.
            tables.setdefault(timing, []).append(Column(index, label, array.values[:, index]))
    for timing, columns in tables.items():
        part = to_source(columns, timing.fs)
        for channel in part.channels:
            channel.group = next(k for k, other in enumerate(tables) if timing.goes_with(other))
            channel.clock.start_s = channel.clock.start_s or timing.start_s
        source.channels += part.channels
        source.notes += part.notes
        source.warnings += part.warnings
    return source


def _arrays(node: Any, path: tuple[str, ...], context: _Context, odd: list[str]) -> Iterator[_Array]:
    if len(path) > DEEPEST:
        return
    if isinstance(node, Mapping):
        context = _described(node, context)
        for key, child in node.items():
            if not key.startswith("__") and not (is_rate_name(key) and _rates(child)):
                yield from _arrays(child, (*path, key), _for(key, node, context), odd)
    elif isinstance(node, list):
        for index, child in enumerate(node, 1):
            name = f"{path[-1]}{index}" if len(node) > 1 else path[-1]
            yield from _arrays(child, (*path[:-1], name), replace(context, own_rate=False), odd)
    elif _is_samples(node):
        values = np.squeeze(node)
        if values.ndim > 2 or values.dtype.kind == "c":
            odd.append(path[-1])
        else:
            values = values.reshape(len(values), -1)
            yield _Array(path, values.T if values.shape[0] < values.shape[1] else values, context)


def _is_samples(node: Any) -> bool:
    return (
        isinstance(node, np.ndarray)
        and node.dtype.kind in "biufc"
        and max(node.shape, default=0) >= FEWEST_SAMPLES
        and node.size > 0
    )


def _for(key: str, node: Mapping[str, Any], context: _Context) -> _Context:
    """`fs_emg` and `force_rate` are the rates of `emg` and `force` alone."""
    own = words(key)
    for other, value in node.items():
        parts = words(other)
        rest = [word for word in parts if word not in own]
        if (
            own
            and len(rest) == len(parts) - len(own)
            and is_rate_name(" ".join(rest))
            and (fs := _rates(value))
        ):
            return replace(context, rates=fs, own_rate=True)
    return context


def _stated_rates(node: Mapping[str, Any], time_unit: str) -> set[tuple[float, ...]]:
    """Each rate, or list of rates, that a structure states. More than one is none that can be trusted."""
    named = {key: rates for key, value in node.items() if is_rate_name(key) and (rates := _rates(value))}
    # A bare "frequency" beside a sampling rate is a stimulus's or the mains'.
    sure = {rates for key, rates in named.items() if words(key)[0] not in ("frequency", "freq", "rate")}
    steps = (_rates(value) for key, value in node.items() if key.lower() in ("interval", "isi", "dt"))
    intervals_s = [s[0] * SECONDS.get(time_unit, 1.0) for s in steps if len(s) == 1]
    return sure or set(named.values()) or {(simplest(1 / s, 1e-9),) for s in intervals_s if 0 < s < 0.1}


def _described(node: Mapping[str, Any], above: _Context) -> _Context:
    fields = {"".join(words(key)): value for key, value in node.items()}
    time_unit = standard_unit(_text(fields.get("timeunits", fields.get("isiunits")))) or above.time_unit
    stated = _stated_rates(node, time_unit)
    scale = 1000 if _text(fields.get("frequencyunits")).lower() == "khz" else 1
    rates = tuple(scale * rate for rate in next(iter(stated))) if len(stated) == 1 else ()
    units = next((texts(value) for key, value in fields.items() if _UNITS.fullmatch(key)), [])
    name_lists = [texts(value) for key, value in fields.items() if _NAME_LISTS.fullmatch(key)]
    if isinstance(places := fields.get("chanlocs"), list):  # EEGLAB
        name_lists.append([_text(place.get("labels")) for place in places if isinstance(place, Mapping)])
    signals = [key for key, value in node.items() if _is_samples(value) and not is_time(Label(key))]
    # A name beside a rate and a unit is the signal's; any other name may be a person's.
    is_signal = len(signals) == 1 and bool(rates) and bool(units) and np.squeeze(node[signals[0]]).ndim == 1
    title = _text(fields.get("name", fields.get("title")))
    is_signal |= len(signals) == 1 and tells_role(title)
    start = fields.get("begintime", fields.get("start"))
    return _Context(
        rates=rates if stated else above.rates,
        units=tuple(units) or above.units,
        name_lists=(*name_lists, *above.name_lists),
        time_unit=time_unit,
        title=title if is_signal and _is_plain(signals[0]) else "",
        start_s=float(start) if is_signal and isinstance(start, float) and abs(start) < 1e6 else 0.0,
        own_rate=len(signals) == 1 and bool(rates),
    )


def _is_plain(name: str) -> bool:
    return _PLAIN_NAMES.fullmatch("".join(words(name))) is not None


def _labels(arrays: list[_Array]) -> Iterator[list[Label]]:
    """A label to each column of each array."""
    names = [array.context.title or _own_name(array.path) for array in arrays]
    repeated = Counter(names)
    matrices = sum(array.values.shape[1] > 1 for array in arrays)
    for array, name in zip(arrays, names, strict=True):
        context, count = array.context, array.values.shape[1]
        if repeated[name] > 1 and not context.title:
            name = ".".join(array.path[-2:])
        listed_names = next((names for names in context.name_lists if len(names) == count), None)
        named_for_emg = says(vocabulary.EMG, name)
        other_kind = not named_for_emg and any(
            says(kind, name) for kind in (vocabulary.NEVER_EMG, vocabulary.SELDOM_EMG, vocabulary.ECG)
        )
        if is_time(Label(name)):
            yield [Label(name, context.time_unit)]
            continue
        if listed_names and not other_kind and (count > 1 or _is_plain(name)):
            own = [split_label(text) for text in listed_names]
        elif count == 1:
            own = [Label("" if _is_plain(name) and len(arrays) == 1 else name)]
        elif matrices == 1 and not other_kind:
            own = [Label("")] * count
        else:
            own = [Label(f"{name}_{index + 1}") for index in range(count)]
        shared = context.units * count if len(context.units) == 1 and not other_kind else ()
        units = context.units if len(context.units) == count > 1 or context.own_rate else shared
        units = units if len(units) == count else shared or ("",) * count
        yield [
            label._replace(unit=label.unit or standard_unit(unit))
            for label, unit in zip(own, units, strict=True)
        ]


def _own_name(path: tuple[str, ...]) -> str:
    """`emg.data` is named `emg`, and `data.biceps` is named `biceps`."""
    return path[-2] if len(path) > 1 and _is_plain(path[-1]) and tells_role(path[-2]) else path[-1]


def _rates(value: Any) -> tuple[float, ...]:
    if isinstance(value, str):
        value = number(value.lower().removesuffix("hz").strip())
    if (
        not isinstance(value, int | float | np.number | np.ndarray)
        or np.asarray(value).dtype.kind not in "iuf"
    ):
        return ()
    if np.size(value) > MOST_CHANNELS or len(np.unique(value)) >= FEWEST_SAMPLES:
        return ()  # a signal
    rates = [plausible_rate(float(rate)) for rate in np.ravel(value)]
    return tuple(simplest(rate, 6e-8) for rate in rates if rate) if all(rates) else ()


def texts(value: Any) -> list[str]:
    """A string, a cell array or a character matrix as a list of strings; empty for anything else."""
    if isinstance(value, np.ndarray):
        value = [""] if value.size == 0 else value.ravel().tolist() if value.dtype.kind in "USO" else []
    items = value if isinstance(value, list) else [value]
    items = ["" if isinstance(item, np.ndarray) and item.size == 0 else item for item in items]
    items = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in items]
    return [item.strip() for item in items] if all(isinstance(item, str) for item in items) else []


def _text(value: Any) -> str:
    return next(iter(texts(value)), "")
