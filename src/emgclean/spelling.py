"""The nearest right name for a misspelt one."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_LISTED = 30


def suggest(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, and lists the known names."""
    names = list(known)
    by_folded = {name.casefold(): name for name in reversed(names)}
    nearest = get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.5)
    listed = ", ".join(names[:MOST_LISTED]) + (", ..." if len(names) > MOST_LISTED else "")
    choices = f"The choices are: {listed}." if names else "There is nothing to choose from."
    return f"Did you mean '{by_folded[nearest[0]]}'? {choices}" if nearest else choices
