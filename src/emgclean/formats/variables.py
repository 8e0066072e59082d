"""Channels among named variables, as MAT and NumPy files have them: nested, with a rate somewhere near."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emgclean.errors import Refused
from emgclean.formats import vocabulary
from emgclean.formats.clock import plausible_rate, simplest
from emgclean.formats.columns import Column, is_rate_name, is_time, to_source
from emgclean.formats.labels import SECONDS, Label, listed, split_label, standard_unit, words
from emgclean.formats.limits import check_size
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

    tables: dict[tuple[Any, ...], list[tuple[Column, _Array]]] = {}
    labels = _labels(arrays)
    place = 0
    for array in arrays:
        rates, count = array.context.rates, array.values.shape[1]
        for index, label in enumerate(labels[id(array)]):
            fs = rates[index] if len(rates) == count else rates[0] if len(set(rates)) == 1 else None
            key = len(array.values), fs, array.context.start_s, array.context.own_rate
            tables.setdefault(key, []).append((Column(place, label, array.values[:, index]), array))
            place += 1
    for (length, fs, start_s, own_rate), members in tables.items():
        columns = [column for column, _ in members]
        _number_unnamed(members)
        part = to_source(columns, fs)
        for channel in part.channels:
            channel.group = 0 if own_rate else length
            channel.clock.start_s = channel.clock.start_s or start_s
        source.channels += part.channels
        source.notes += part.notes
    return source


def _number_unnamed(members: list[tuple[Column, _Array]]) -> None:
    """The columns of the one unnamed matrix count from 1, whatever stands before it."""
    unnamed = [column for column, _ in members if not column.label.name]
    if unnamed and (shift := unnamed[0].place):
        for column, _ in members:
            column.place -= shift


def _arrays(node: Any, path: tuple[str, ...], context: _Context, odd: list[str]) -> Iterator[_Array]:
    if len(path) > DEEPEST:
        return
    if isinstance(node, Mapping):
        context = _described(node, context)
        for key, child in node.items():
            if not key.startswith("__") and not is_rate_name(key):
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


def _described(node: Mapping[str, Any], above: _Context) -> _Context:
    fields = {"".join(words(key)): value for key, value in node.items()}
    rates = [rate for key, value in node.items() if is_rate_name(key) and (rate := _rates(value))]
    time_unit = standard_unit(_text(fields.get("timeunits", fields.get("isiunits")))) or above.time_unit
    for key in ("interval", "isi", "dt"):
        if not rates and len(steps := _rates(fields.get(key))) == 1 and (steps[0] < 0.02 or time_unit):
            rates = [(simplest(1 / steps[0] / SECONDS.get(time_unit, 1.0), 1e-9),)]
    if len(set(rates)) > 1:
        # "frequency" may be a stimulus's or the mains'.
        surest = (
            v
            for key, v in node.items()
            if is_rate_name(key) and words(key)[0] not in ("frequency", "freq", "rate")
        )
        rates = [rate for value in surest if (rate := _rates(value))]
    scale = 1000 if _text(fields.get("frequencyunits")).lower() == "khz" else 1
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
        rates=tuple(rate * scale for rate in rates[0])
        if len(set(rates)) == 1
        else ()
        if rates
        else above.rates,
        units=tuple(units) or above.units,
        name_lists=(*name_lists, *above.name_lists),
        time_unit=time_unit,
        title=title if is_signal and _is_plain(signals[0]) else "",
        start_s=float(start) if is_signal and isinstance(start, float) and abs(start) < 1e6 else 0.0,
        own_rate=len(signals) == 1 and bool(rates),
    )


def _is_plain(name: str) -> bool:
    return _PLAIN_NAMES.fullmatch("".join(words(name))) is not None


def _labels(arrays: list[_Array]) -> dict[int, list[Label]]:
    """A label to each column of each array, by the array's id."""
    names = [array.context.title or _own_name(array.path) for array in arrays]
    repeated = Counter(names)
    matrices = sum(array.values.shape[1] > 1 for array in arrays)
    labels = {}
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
            labels[id(array)] = [Label(name, context.time_unit)]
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
        labels[id(array)] = [
            label._replace(unit=label.unit or standard_unit(unit))
            for label, unit in zip(own, units, strict=True)
        ]
    return labels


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
    rates = [plausible_rate(float(rate)) for rate in np.ravel(value)[:5000]]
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
