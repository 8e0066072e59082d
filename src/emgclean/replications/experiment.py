"""The shape that every replication has."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from emgclean.arrays import Signal
from emgclean.errors import Refused
from emgclean.methods.removal import Removal
from emgclean.replications.sources import Sources
from emgclean.spelling import suggest

NAMES = ("nougarou", "golabbakhsh", "willigenburg", "abbaspour", "taelman")


@dataclass(frozen=True)
class Entry:
    """A method, as an experiment runs it."""

    method: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    condition: str | None = None
    """Takes the place of the case's, where the experiment varies the settings and not the signal."""
    filtered_first: bool = False
    """Whether the `filter` stage runs before it, as it does in a study."""
    most_seconds: float | None = None
    """It is given only this much of each case, unless the user sets the length."""
    by_shape: bool = True
    """The `fuse` stage's setting of that name. False leaves the events as Nougarou's Table 1 places them."""

    @property
    def label(self) -> str:
        """What the results call it."""
        return self.method if self.by_shape else f"{self.method} (bare Table 1)"


@dataclass(frozen=True)
class Case:
    """One contaminated recording. The truth is known to `score` alone."""

    condition: str
    x: Signal
    fs: float
    score: Callable[[Entry, Removal], Mapping[str, Signal | float]]
    """Each measure's value, or its value in each channel."""
    lead: Signal | None = None
    rest: Signal | None = None
    rest_lead: Signal | None = None


@dataclass(frozen=True)
class Experiment:
    entries: tuple[Entry, ...]
    cases: Callable[[Sources, np.random.Generator, float], Iterator[Case]]
    """The cases of one repeat, of so many seconds."""
    repeats: int
    seconds: float
    repeats_a_job: int
    """About a minute's work: little to lose in a crash, and much beside a job's start-up."""

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(entry.method for entry in self.entries))


def experiment_module(name: str) -> str:
    if name not in NAMES:
        raise Refused(f"There is no benchmark '{name}'. {suggest(name, NAMES)}")
    return f"{__package__}.experiments.{name}"


def load_experiment(name: str) -> Experiment:
    return import_module(experiment_module(name)).EXPERIMENT
