"""Every method by name. Nothing here imports one, so listing them costs nothing."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Literal

from emgclean.errors import Refused
from emgclean.spelling import suggest

Need = Literal["lead", "several channels"]
Use = Literal[
    "dwt",
    "sources",
    "selection",
    "periodic_events",
    "fused_events",
    "beats",
    "windows",
    "given",
    "lead",
    "rest",
]


@dataclass(frozen=True)
class Method:
    name: str
    module: str
    """A module of `emgclean.methods` with `Settings` and `estimate(scene, settings)`."""
    source: str
    """Where it comes from, in a few words."""
    citation: str
    """The full reference; empty for our own."""
    summary: str
    needs: tuple[Need, ...] = ()
    uses: tuple[Use, ...] = ()
    """What it reads beside the signal. `given` means the user's beats, read directly or as `Chain.events`."""
    cost: str = "fast"
    removes_offset: bool = False
    """Whether a constant offset goes with the ECG. Other methods leave it in the EMG."""

    def load(self) -> ModuleType:
        return import_module(f"emgclean.methods.{self.module}")


NOUGAROU = (
    "Nougarou F, Massicotte D, Descarreaux M (2018). Efficient procedure to remove ECG from sEMG with limited "
    "deteriorations: extraction, quasi-periodic detection and cancellation. "
    "Biomedical Signal Processing and Control 39."
)
WILLIGENBURG = (
    "Willigenburg NW, Daffertshofer A, Kingma I, van Dieen JH (2012). Removing ECG contamination from EMG "
    "recordings: a comparison of ICA-based and other filtering procedures. "
    "Journal of Electromyography and Kinesiology 22."
)

_ALL = [
    Method(
        "local-lowpass",
        "local_lowpass",
        "Nougarou, M3",
        NOUGAROU,
        "Finds the beats by wavelets, ICA and their rhythm, and removes what lies under 50 Hz around each.",
        uses=("windows",),
    ),
    Method("none", "none", "Nougarou, M0", NOUGAROU, "Removes nothing: the baseline for comparisons."),
    Method(
        "highpass",
        "highpass",
        "Willigenburg 2.2.1; Nougarou, M1",
        WILLIGENBURG,
        "Removes everything under 30 Hz from the whole signal, with a zero-phase Butterworth filter.",
        removes_offset=True,
    ),
]

METHODS: dict[str, Method] = {method.name: method for method in _ALL}
DEFAULT = "local-lowpass"


def lookup(name: str) -> Method:
    if not isinstance(name, str):
        raise Refused(f"A method is given by its name, such as '{DEFAULT}', not as {type(name).__name__}.")
    if name not in METHODS:
        raise Refused(f"There is no method '{name}'. {suggest(name, METHODS)}")
    return METHODS[name]
