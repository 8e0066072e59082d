"""Every format that can be read, and how a file shows which it is."""

import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from unicodedata import normalize

from emgclean.errors import Refused

if TYPE_CHECKING:
    from emgclean.formats.source import Source
    from emgclean.formats.text.document import Document


class Binary(NamedTuple):
    """A format whose module in `readers` has `load(path)`."""

    name: str
    module: str
    suffixes: tuple[str, ...]
    magic: bytes | None
    """A pattern for the file's first bytes; None where only the suffix tells."""


class Export(NamedTuple):
    """A vendor's text layout, whose module in `readers` has `load(document)`."""

    name: str
    module: str
    signature: str
    """A pattern for one of the first lines."""


BINARIES = (
    Binary("Parquet", "parquet", (".parquet", ".pq"), rb"PAR1"),
    Binary("TMSi Poly5", "poly5", (".poly5", ".s00"), rb"POLY SAMPLE FILE"),
    Binary("EDF/BDF", "edf", (".edf", ".bdf"), rb"(0 {7}|\xffBIOSEMI).{160}\d\d.\d\d"),
    Binary("MAT", "matlab", (".mat",), rb"MATLAB \d\.\d MAT-file"),
    Binary("NumPy", "npy", (".npy", ".npz"), rb"\x93NUMPY|PK\x03\x04.{26}[^/\x00]{1,200}\.npy"),
    Binary("C3D", "c3d", (".c3d",), rb"\x02\x50.{510}..[\x01-\xff][\x54\x55]"),
    Binary("Biopac ACQ", "acq", (".acq",), None),
    Binary("WFDB", "wfdb_record", (".hea",), None),
    Binary(
        "Excel xlsx", "xlsx", (".xlsx", ".xlsm"), rb"PK\x03\x04.{26}(\[Content_Types\]|_rels|xl/|docProps)"
    ),
)

EXPORTS = (
    Export("Delsys Trigno Discover", "delsys", r"\W*Application:\W*Trigno Discover|\W*sensor mode: "),
    Export("Delsys EMGworks", "delsys", r"\W*X ?\[s\].*(\WX ?\[s\]|: EMG)|\W*Label: .* Sampling frequency: "),
    Export("Noraxon", "noraxon", r"\W*type\b(?=.*\bbegin_time\b).*\bfrequency\b"),
    Export("Vicon Nexus", "vicon", r"\W*Frame\W+Sub ?Frame\b|\W*(?-i:ANALOG|TRAJECTORIES)\W*$"),
    Export("LabChart", "labchart", r'"?(Interval|ChannelTitle)="?[\t,;]'),
    Export("Biopac AcqKnowledge", "acq_text", r"[\d.,]+ msec/sample"),
    Export("OpenSignals", "opensignals", r"\W*OpenSignals Text File Format"),
)

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".asc")
SUFFIXES = frozenset(TEXT_SUFFIXES).union(*(binary.suffixes for binary in BINARIES))

EXPORT_INSTEAD = {
    ".hpf": "Export it as CSV with the Delsys File Utility.",
    ".shpf": "Export it as CSV from Trigno Discover.",
    ".adicht": "Export it as text from LabChart.",
    ".xls": "Save it as .xlsx or CSV.",
    ".ods": "Save it as .xlsx or CSV.",
    ".pkl": "Pickles can run code and are never opened: save the array with numpy.save.",
    ".pickle": "Pickles can run code and are never opened: save the array with numpy.save.",
    ".zip": "Unpack it first.",
    ".gz": "Unpack it first.",
}
SIGNATURE_LINES = 400


def load(path: Path) -> "Source":
    """Hand a file to its reader."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise Refused("it is no ordinary file. Save the recording to a file first.")
    if path.suffix.lower() in ("", ".dat") and (header := path.with_suffix(".hea")).is_file():
        path = header
    with path.open("rb") as file:
        start = file.read(4096)
    if not start.strip(b"\x00 \t\r\n\xef\xbb\xbf\xff\xfe") and path.stat().st_size <= len(start):
        raise Refused("the file is empty. Copy or export the recording again.")
    suffix = path.suffix.lower()
    by_magic = (b for b in BINARIES if b.magic and re.match(b.magic, start, re.DOTALL))
    by_suffix = (b for b in BINARIES if suffix in b.suffixes)
    if binary := next(by_magic, None) or next(by_suffix, None):
        return import_module(f"emgclean.formats.readers.{binary.module}").load(path)

    from emgclean.formats.text.document import Document
    from emgclean.formats.text.encoding import is_text

    if not is_text(start) or suffix in (".pkl", ".pickle") or re.match(rb'\s*(\{\s*"|<\?xml)', start):
        known = ", ".join(binary.name for binary in BINARIES)
        remedy = EXPORT_INSTEAD.get(suffix, f"Export it as a text table (CSV), or as one of: {known}.")
        raise Refused(f"its format is unknown. {remedy}")
    return load_text(Document.from_file(path))


def load_text(document: "Document") -> "Source":
    """Hand a text to the reader of its vendor's layout, or else to that of plain tables."""
    head = enumerate(document.head[:SIGNATURE_LINES])
    lines = [normalize("NFKC", line[:2000]) for index, line in head if index < 5 or not line[:1].isdigit()]
    matching = (e for e in EXPORTS if any(re.match(e.signature, line, re.IGNORECASE) for line in lines))
    export = next(matching, None)
    source = import_module(f"emgclean.formats.readers.{export.module if export else 'table'}").load(document)
    source.notes[:0] = [*([f"Read as an export of {export.name}."] if export else []), *document.notes]
    return source
