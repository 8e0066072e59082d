"""LabChart text exports: blocks of rows, each under its own lines of `Key=` and values."""

import re
from itertools import pairwise

from emgclean.errors import Refused
from emgclean.formats.clock import from_times, plausible_rate, simplest, stated
from emgclean.formats.columns import without_filler
from emgclean.formats.labels import SECONDS, VOLTS, standard_unit
from emgclean.formats.source import Channel, Source
from emgclean.formats.text import cells
from emgclean.formats.text.body import read_body
from emgclean.formats.text.document import Document
from emgclean.formats.text.layout import find_layout, line_matching

Header = dict[str, list[str]]

_COMMENT = r"#(?:\*|\d+) "


def load(document: Document) -> Source:
    first_key = line_matching(document, r'"?\w+=', "LabChart")
    first_row = line_matching(document, r'(?!"?\w+=).*\d', "LabChart", first_key)
    layout = find_layout(document, first_row)
    header = _header(layout.above)
    row = cells.split(re.split('"?' + _COMMENT, document.head[first_row])[0], layout.separator)
    filled = max((place + 1 for place, cell in enumerate(row) if cell), default=0)
    titles = header.get("channeltitle") or [""] * max(len(header.get("range", [])) or filled - 1, 1)
    # The columns of date and time before the channels are the user's choice.
    leading = max(filled - len(titles), 0)
    layout.narrow(leading + len(titles))
    body = read_body(document, layout, comment=_COMMENT.encode())
    body.drop_empty_rows()

    blocks: dict[int, list[list[str]]] = {}
    for line in body.text_lines:
        if 0 < line.row < body.rows:
            blocks.setdefault(line.row, []).append(line.cells)
    fs = _rate(header)
    times = body.columns.get(leading - 1)
    clock = stated(fs) if times is None else from_times(times, 1.0 if fs is None else None, fs)
    clock.restart_at(list(blocks))
    units = _units(header, len(titles))
    channels = [
        Channel(title, body.columns[place], clock, unit)
        for place, (title, unit) in enumerate(zip(titles, units, strict=True), leading)
        if place in body.columns
    ]
    starts = [*blocks, body.rows]
    for number, (first, end) in enumerate(pairwise(starts), 2):
        block = header | _header(blocks[first])
        other_units = _units(block, len(titles))
        same_kind = all(a == b or {a, b} <= VOLTS.keys() for a, b in zip(units, other_units, strict=True))
        if _rate(block) != fs or block.get("channeltitle") != header.get("channeltitle") or not same_kind:
            raise Refused(
                f"block {number} has another rate, other channels or other units than the first. "
                "Export each block to a file of its own."
            )
        # A change of range between blocks may change volts to millivolts.
        for place, (unit, other) in enumerate(zip(units, other_units, strict=True), leading):
            if unit != other and place in body.columns:
                body.columns[place][first:end] *= VOLTS[other] / VOLTS[unit]
    return Source([without_filler(channel) for channel in channels], warnings=body.warnings)


def _header(rows: list[list[str]]) -> Header:
    header = {row[0][:-1].lower(): row[1:] for row in rows if row and row[0].endswith("=")}
    for values in header.values():
        while values and not values[-1]:
            values.pop()
    return header


def _rate(header: Header) -> float | None:
    text, _, unit = "".join(header.get("interval", [])[:1]).partition(" ")
    interval = plausible_rate(cells.number(text))
    if interval is None:
        return None
    # 0.000488281 s is 2048 Hz, rounded to the digits shown; 0.0003 s is meant as it stands.
    digits = len(re.sub(r"\D", "", text.lower().partition("e")[0]).lstrip("0"))
    error = 5 * 10.0**-digits if digits > 3 else 0.0
    fs = plausible_rate(1 / interval / SECONDS.get(standard_unit(unit), 1.0))
    return fs and simplest(fs, error)


def _units(header: Header, count: int) -> list[str]:
    """A converted channel has its unit in `UnitName`; for the others it is `*`, and the range's."""
    names, ranges = (dict(enumerate(header.get(key, []))) for key in ("unitname", "range"))
    return [
        standard_unit(
            ranges.get(place, "").partition(" ")[2] if names.get(place, "*") == "*" else names[place]
        )
        for place in range(count)
    ]
