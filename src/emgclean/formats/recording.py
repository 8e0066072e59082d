"""A recording as every reader hands it over."""

from dataclasses import dataclass, field

from emgclean.arrays import Signal


@dataclass(frozen=True)
class Recording:
    """EMG channels on one time base, with whatever was recorded beside them.

    NaN marks a gap. Rows that are NaN in every channel also part stretches that were not recorded
    in one go, so that no filter runs from one into the next.
    """

    data: Signal
    """The EMG, as [samples, channels], in the file's own unit."""
    fs: float
    """Samples per second."""
    channels: list[str]
    units: list[str]
    """One to a channel; empty where the file gives none."""
    reference: Signal | None = None
    """The ECG lead, as [samples]."""
    aux: dict[str, Signal] = field(default_factory=dict)
    """Channels that are carried along uncleaned (force, angle, triggers), by name, each as [samples]."""
    notes: list[str] = field(default_factory=list)
    """All that the reader decided or noticed, in plain words. It includes `warnings`."""
    warnings: list[str] = field(default_factory=list)
    """The notes that a person should look at before trusting the result."""
    reference_name: str | None = None
    reference_unit: str = ""
    aux_units: dict[str, str] = field(default_factory=dict)
    mains_hz: float | None = None
    """The mains frequency, where the file states it."""
    simulated: bool = False
    """Whether the file says that it holds simulated signals."""
