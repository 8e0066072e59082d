"""The names, units and rate in the lines above a table."""

import re
from dataclasses import dataclass, field

from emgclean.errors import Refused
from emgclean.formats.columns import is_time
from emgclean.formats.labels import Label, folded, is_unit, split_label, standard_unit
from emgclean.formats.text import cells
from emgclean.formats.text.cells import SPACES
from emgclean.formats.text.layout import Layout

SLOWEST_STATED_HZ = 20.0
"""A smaller number after "fs" is a channel's, or has a thousands separator."""

_RATE = re.compile(
    r"(?:^[\W_]*(?:frequency|freq|rate)|\b(?:fs|srate|sfreq|abtast(?:rate|frequenz)|frecuencia de muestreo"
    r"|fr[ée]quence d.[ée]chantillonnage|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)))"
    r"(?:[\s_]*[(\[]?(k?hz)[)\]]?)?[\s:=,;\"|]+(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)[\s,;\"]*(k?hz)?",
    re.IGNORECASE,
)
_PERSON = re.compile(
    r"\W*((patient|subject|participant)\W*(name\W*)?:|((patient|subject|first|last)[ _]?)?name\W*:"
    r"|(patient|subject|first|last)[ _]?name\b|birth|born\b|dob\b|date of birth)",
    re.IGNORECASE,
)
"""Such a line is never the row of names, even directly above a table of its width."""


@dataclass
class Heading:
    labels: dict[int, Label] = field(default_factory=dict)
    """By place; empty where the table has no row of names."""
    names: list[str] = field(default_factory=list)
    """The row of names as it stands."""
    fs: float | None = None
    warnings: list[str] = field(default_factory=list)


def read_heading(lines: list[str], layout: Layout) -> Heading:
    """`lines` are those above the data. Title rows are never kept: they may name a person."""
    heading = Heading()
    valued = [place for place, kind in enumerate(layout.kinds) if kind in ("number", "clock")]
    filled = [line for line in _whole_rows(lines) if line.strip(' \t,;|"#%-=_')]
    rates = {index: rate for index, line in enumerate(filled) if (rate := _rate(line, layout.separator))}
    if len(set(rates.values())) == 1:
        heading.fs = next(iter(rates.values()))
    candidates = [line for index, line in enumerate(filled) if index not in rates][-4:]
    if len(candidates) > 1 and _is_mostly_numbers(cells.split(candidates[-1], layout.separator), valued):
        candidates.pop()
        heading.warnings.append(
            "The line above the first samples has both text and numbers, and was passed over."
        )

    rows: list[list[str]] = []
    for line in reversed(candidates):
        row = _heading_cells(line, layout)
        if _PERSON.match(line):
            break
        covered = sum(place < len(row) and row[place] != "" for place in valued)
        if 2 * covered > len(valued) or (not rows and covered and _are_units(row, valued)):
            rows.append(row)
        elif len(row) >= len(valued) > 1 and covered and len([c for c in row if c]) > 1:
            rows.append(row)  # some columns have no name
        else:
            break
    units: list[str] = []
    at = next((k for k, row in enumerate(rows[:2]) if len(rows) > 1 and _are_units(row, valued)), None)
    if at is not None:
        units = rows.pop(at)
        # Names, units, and then a row of descriptions: the name of the time column shows which is which.
        if at == 1 and len(rows) > 1 and any(is_time(split_label(cell)) for cell in rows[1]):
            rows.pop(0)
    if not rows:
        if candidates and layout.separator == SPACES and len(candidates[-1].split()) > len(valued) > 1:
            heading.warnings.append(
                "The line above the numbers could not be matched to the columns, so they are named by their "
                "place. If it holds the names, put those with spaces in quotes."
            )
        return heading
    names = rows[0]
    if len(names) == len(layout.kinds) - 1 and layout.kinds[-1] != "empty":
        if not layout.counts_rows:
            raise Refused(
                f"its header has {len(names)} names for {len(layout.kinds)} columns, so no name can be "
                "trusted. Give each column a name."
            )
        names = ["", *names]  # R leaves the column of row numbers unnamed
    heading.names = names
    for place, name in enumerate(names):
        label = split_label(name)
        unit = standard_unit(units[place]) if place < len(units) else ""
        heading.labels[place] = label._replace(unit=unit) if unit and not label.unit else label
    return heading


def _rate(line: str, separator: str) -> float | None:
    # Between the cells of a line, a comma is no decimal mark.
    match = _RATE.search("\t".join(cells.split(line, separator))[:500])
    if match is None or re.search(r"(?i)mains|line|notch|filter|cut", line[: match.start() + 1]):
        return None
    value = cells.number(match[2]) or 0.0
    if "khz" in folded(f"{match[1]}{match[3]}") or (value < SLOWEST_STATED_HZ and cells.is_grouped(match[2])):
        value = round(1000 * value, 9)
    return value if value >= SLOWEST_STATED_HZ else None


def _whole_rows(lines: list[str]) -> list[str]:
    """A heading that a spreadsheet wrapped has a line break between its quotes."""
    rows: list[str] = []
    for line in lines:
        if rows and rows[-1].count('"') % 2 and line.count('"') and re.search(r'(^|[,;\t])"[^"]*$', rows[-1]):
            rows[-1] += f" {line}"
        else:
            rows.append(line)
    return rows


def _is_mostly_numbers(row: list[str], valued: list[int]) -> bool:
    fractions = [place for place in valued if place < len(row) and re.fullmatch(r"-?\d*[.,]\d+", row[place])]
    return 2 * len(fractions) >= len(valued)


def _are_units(row: list[str], valued: list[int]) -> bool:
    filled = [row[place] for place in valued if place < len(row) and row[place]]
    units = [cell for cell in filled if is_unit(cell) or re.fullmatch(r"[(\[].*[)\]]|hh:mm.*", cell)]
    return 2 * len(units) >= len(filled) > 0


def _heading_cells(line: str, layout: Layout) -> list[str]:
    """A heading may be a comment, and set apart otherwise than the numbers, as `numpy.savetxt` does it."""
    width = len(layout.kinds)
    row = cells.split(line, layout.separator)
    if line.lstrip()[:1] in ("#", "%") and (row[0] not in ("#", "%") or len(row) > width):
        line = line.lstrip()[1:].strip()
        row = cells.split(line, layout.separator)
    if len(row) == width or (layout.separator != SPACES and len(row) > 1):
        return row
    others = [re.split(r"\s{2,}|\t", line.strip()), re.findall(r"\S+(?: [(\[]\S*[)\]])?", line)]
    others += [cells.split(line, separator) for separator in ",;"]
    fitting = [other for other in others if len(other) == width > 1]
    if layout.separator != SPACES:
        fitting = [other for other in fitting if " " not in line or other is not others[1]]
    if fitting:
        return fitting[0]
    return row if layout.separator != SPACES or (len(row) == width - 1 and layout.counts_rows) else []
