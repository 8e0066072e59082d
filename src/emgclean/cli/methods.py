"""`emgclean methods`."""

import shutil
import textwrap

from emgclean.cli.console import say
from emgclean.methods.registry import DEFAULT, METHODS, Method

NEEDS = {"lead": "an ECG lead", "several channels": "several channels"}
WIDEST = 110


def methods() -> None:
    """List the methods, with each one's source, needs and cost."""
    width = max(min(shutil.get_terminal_size().columns, WIDEST), 40)
    for method in METHODS.values():
        say(f"{method.name} (default)" if method.name == DEFAULT else method.name)
        facts = f"Source: {method.source}. Needs: {needs_in_words(method)}. Cost: {method.cost}."
        for text in (method.summary, facts):
            say(
                *textwrap.wrap(
                    text, width, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False
                )
            )
    say("", "Choose with `emgclean clean --method NAME` or `emgclean run --methods A,B`.")


def needs_in_words(method: Method) -> str:
    needs = " and ".join(NEEDS[need] for need in method.needs) or "nothing"
    return f"{needs}; a rest recording helps" if "rest" in method.uses else needs
