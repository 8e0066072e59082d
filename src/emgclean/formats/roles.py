"""Which channels are EMG, which is the ECG lead, and which are only carried along."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from emgclean.errors import Refused
from emgclean.formats import vocabulary
from emgclean.formats.labels import NEUTRAL_UNITS, VOLTS, folded, is_unit, listed, split_label, words
from emgclean.formats.limits import SLOWEST_CLEANED_HZ
from emgclean.formats.source import Channel
from emgclean.spelling import suggest

NO_LEAD = "none"
"""As `reference`: use no lead, though the file has one."""

SLOWEST_RAW_EMG_HZ = 20.0
"""Raw EMG, even under a strong ECG, has a higher RMS frequency; force and angle have a lower one."""

Evidence = Literal["emg", "muscle", "ecg", "aux", "unnamed", "unknown"]


@dataclass
class Roles:
    emg: list[Channel]
    lead: Channel | None
    aux: list[Channel]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def assign_roles(
    channels: list[Channel], wanted: str | Sequence[str] | None = None, reference: str | None = None
) -> Roles:
    """The user's word counts first, then the file's stated type, the unit, the name and the neighbours."""
    notes: list[str] = []
    warnings: list[str] = []
    channels = _one_group(channels, wanted, warnings)
    evidence = weigh(channels)
    no_lead = reference is not None and folded(reference) == NO_LEAD
    lead = find(channels, reference) if reference and not no_lead else None
    if wanted:
        emg = _named(channels, wanted)
        if any(channel is lead for channel in emg):
            raise Refused(f"'{reference}' is named both as EMG and as the ECG lead. Name it as one of them.")
    else:
        emg = [c for c in _likely_emg(channels, evidence, warnings) if c is not lead]
    if not emg:
        held = listed((f"{c.name} ({c.unit})" if c.unit else c.name for c in channels), most=40)
        raise Refused(
            f"no channel looks like EMG. The channels are: {held}. "
            "If one of them is EMG, name it as channels (--channels)."
        )
    taken = {id(channel) for channel in emg}
    if lead is None and not no_lead:
        leads = [c for c, e in zip(channels, evidence, strict=True) if e == "ecg" and id(c) not in taken]
        lead = next((c for c in leads if is_live(c)), None)
        if leads and lead is None:
            warnings.append(f"The ECG lead {leads[0].name} is flat throughout, so it is not used.")
    elif lead is not None and not is_live(lead):
        warnings.append(f"The ECG lead {lead.name} is flat throughout, so it is not used.")
        lead = None
    aux = [c for c in channels if id(c) not in taken and c is not lead]

    notes.append(f"EMG{', as you named it' if wanted else ''}: {listed(c.name for c in emg)}.")
    if lead is not None:
        notes.append(f"ECG lead{', as you named it' if reference else ''}: {lead.name}.")
    if aux:
        notes.append(f"Carried along uncleaned: {listed(c.name for c in aux)}.")
    return Roles(emg, lead, aux, notes, warnings)


def _one_group(
    channels: list[Channel], wanted: str | Sequence[str] | None, warnings: list[str]
) -> list[Channel]:
    """The channels that can be lined up with the EMG."""
    if len({channel.group for channel in channels}) == 1:
        return channels
    emg = _named(channels, wanted) if wanted else _likely_emg(channels, weigh(channels), [])
    if wanted and len({channel.group for channel in emg}) > 1:
        raise Refused(f"{listed(c.name for c in emg)} differ in length. Name channels of one length.")
    group = max(emg or channels, key=lambda channel: len(channel.values)).group
    warnings.append(
        "Left out, as their length differs from the EMG's and nothing says how they line up with it: "
        f"{listed(c.name for c in channels if c.group != group)}. Name them (--channels) to read those."
    )
    return [channel for channel in channels if channel.group == group]


def says(pattern: re.Pattern[str], name: str) -> bool:
    """Whether a name has one of a vocabulary's words."""
    return any(pattern.fullmatch(word) for word in words(name))


def tells_role(name: str) -> bool:
    kinds = (vocabulary.EMG, vocabulary.MUSCLE, vocabulary.ECG, vocabulary.NEVER_EMG)
    return any(says(kind, name) for kind in kinds)


def weigh(channels: Sequence[Channel]) -> list[Evidence]:
    """What each channel's type, unit and name say about it."""
    # V1 and V2 are chest leads only beside a limb lead: they are also R's names for unnamed columns.
    names = [folded(c.name) for c in channels]
    twelve_lead = any(name in ("mlii", "avr", "lead ii", "lead i") for name in names)
    return [
        "ecg"
        if c.role is None
        and twelve_lead
        and (vocabulary.LIMB_LEAD.fullmatch(name) or vocabulary.CHEST_LEAD.fullmatch(name))
        else c.role or _evidence(c)
        for c, name in zip(channels, names, strict=True)
    ]


def _evidence(channel: Channel) -> Evidence:
    name, device = channel.name, channel.device
    # In "Trigger sensor: EMG 11", the part before the colon is the sensor's, and says less.
    own = name.rpartition(":")[2]
    if says(vocabulary.NEVER_EMG, own if says(vocabulary.EMG, own) else name):
        return "aux"
    named = says(vocabulary.EMG, name) or says(vocabulary.MUSCLE, name)
    # A unit that nobody knows, such as "raw", does not outweigh the name.
    if (
        channel.unit not in VOLTS
        and channel.unit not in NEUTRAL_UNITS
        and (is_unit(channel.unit) or not named)
    ):
        return "unknown" if "%" in channel.unit and says(vocabulary.EMG, name) else "aux"
    if says(vocabulary.EMG, name):
        # "ECG.EMG5" is socket 5 of an EMG system, with a lead in it; "EMG with ECG" is EMG.
        sensor = re.fullmatch(r"(.+)[.:] ?(?:IM )?EMG ?\d*", name)
        return "ecg" if sensor and _is_ecg_alone(sensor[1]) else "emg"
    if says(vocabulary.MUSCLE, name):
        return "muscle"
    if says(vocabulary.ECG, name):
        return "ecg"
    if says(vocabulary.SELDOM_EMG, name) or says(vocabulary.NEVER_EMG, device):
        return "aux"
    if _is_ecg_alone(device):
        return "ecg"
    if all(vocabulary.UNNAMED.fullmatch(word) for word in words(name)):
        return "unnamed"
    return "emg" if says(vocabulary.EMG, device) else "unknown"


def _is_ecg_alone(name: str) -> bool:
    return says(vocabulary.ECG, name) and not says(vocabulary.EMG, name) and not says(vocabulary.MUSCLE, name)


def _likely_emg(channels: list[Channel], evidence: list[Evidence], warnings: list[str]) -> list[Channel]:
    pairs = [(c, e) for c, e in zip(channels, evidence, strict=True) if e not in ("aux", "ecg")]
    fast = [(c, e) for c, e in pairs if (c.clock.fs or np.inf) >= SLOWEST_CLEANED_HZ]
    pairs = fast or pairs
    pairs = [(c, e) for c, e in pairs if e in ("emg", "muscle") or not _is_switch(c)] or pairs
    sure = [c for c, e in pairs if e in ("emg", "muscle")]
    if not sure:
        on_emg_device = [c for c, _ in pairs if says(vocabulary.EMG, c.device)]
        return on_emg_device or [c for c, _ in pairs]
    units = {c.unit for c in sure} | {"uV"}
    # A lab that writes "EMG" on its EMG would have written it on a bare socket too.
    labelled = any(e == "emg" for _, e in pairs)
    emg: list[Channel] = []
    slow: list[Channel] = []
    for channel, kind in pairs:
        if kind in ("emg", "muscle"):
            emg.append(channel)
        elif channel.unit in units and not (kind == "unnamed" and labelled):
            (slow if _is_slow(channel) else emg).append(channel)
    if slow:
        warnings.append(
            f"Taken for no EMG and left uncleaned, since the name says nothing and the signal is slow, like "
            f"force or an envelope: {listed(c.name for c in slow)}. Name the channels (--channels) to decide."
        )
    return emg


def _is_switch(channel: Channel) -> bool:
    """Whether a channel only ever takes one of two values, as a trigger does."""
    values = channel.values
    if channel.unit in ("mV", "uV") or len(values) < 100 or len(np.unique(values[:100])) > 2:
        return False
    return len(np.unique(values[np.isfinite(values)])) == 2


def _is_slow(channel: Channel) -> bool:
    """Whether most quarter-seconds hold too little fast change to be raw EMG."""
    fs = channel.clock.fs or 1000.0
    width = max(8, round(fs / 4))
    count = len(channel.values) // width
    with np.errstate(all="ignore"):
        pieces = channel.values[: count * width].reshape(count, width)[:: max(1, count // 200)].astype(float)
        pieces = pieces[np.isfinite(pieces).all(axis=1)]
        if len(pieces) == 0 or pieces.std() == 0:
            return False
        change = np.median(np.diff(pieces).std(axis=1))
        size = max(np.median(pieces.std(axis=1)), 0.1 * pieces.std())
        return bool(change / size * fs / (2 * np.pi) < min(SLOWEST_RAW_EMG_HZ, fs / 20))


def is_live(channel: Channel) -> bool:
    values = channel.values
    return len(values) > 0 and bool(np.fmin.reduce(values) < np.fmax.reduce(values))


def _match(channels: list[Channel], name: str) -> Channel | None:
    if exact := [c for c in channels if c.name == name]:
        return exact[0]
    for spelling in (folded(name), folded(split_label(name).name)):
        if len(near := [c for c in channels if folded(c.name) == spelling]) == 1:
            return near[0]
    # A vendor's "Sensor 3: EMG 3" or "Biceps.EMG4" answers to either half, where that is unique.
    halves = [c for c in channels if folded(name) in map(folded, _halves(c.name))]
    if len(halves) > 1:
        halves = [c for c in halves if (c.role or _evidence(c)) != "aux"]
    return halves[0] if len(halves) == 1 else None


def _halves(name: str) -> list[str]:
    halves = re.split(r": |\.(?=[A-Za-z])", name)
    return [*halves, re.sub(r" \(\d+\)$", "", halves[0])]  # with and without a sensor's serial number


def find(channels: list[Channel], name: str) -> Channel:
    channel = _match(channels, name.strip())
    if channel is None:
        raise Refused(f"it has no channel '{name.strip()}'. {suggest(name, [c.name for c in channels])}")
    return channel


def _named(channels: list[Channel], wanted: str | Sequence[str]) -> list[Channel]:
    """The channels that the user lists. A name with commas arrives in pieces, and is put together again."""
    pieces = wanted.split(",") if isinstance(wanted, str) else [str(name) for name in wanted]
    by_pieces = {tuple(folded(p) for p in c.name.split(",")): c for c in channels if "," in c.name}
    chosen: dict[int, Channel] = {}
    while pieces:
        spelt = tuple(map(folded, pieces))
        whole = max((key for key in by_pieces if spelt[: len(key)] == key), key=len, default=None)
        if whole or spelt[0]:
            channel = by_pieces[whole] if whole else find(channels, pieces[0])
            chosen[id(channel)] = channel
        pieces = pieces[len(whole) if whole else 1 :]
    return list(chosen.values())
