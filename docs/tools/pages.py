"""The generated pages, and where each comes from."""

from collections.abc import Callable
from pathlib import Path

from docs.tools import commands, keys, python
from dse.locations import DATA

REFERENCE = Path(__file__).parents[1] / "reference"


def _glossary() -> list[str]:
    """The text of the dashboard's How it works page."""
    text = (DATA / "how-it-works.md").read_text(encoding="utf-8")
    return ["# Assumptions and glossary", text.replace("### ", "## ").strip()]


PAGES: dict[str, tuple[Callable[[], list[str]], str]] = {
    "commands.md": (commands.page, "the commands' help"),
    "keys.md": (keys.page, "the descriptions in dse/spec"),
    "python.md": (python.page, "the docstrings"),
    "glossary.md": (_glossary, "data/how-it-works.md"),
}


def text_of(name: str) -> str:
    blocks, source = PAGES[name]
    return "\n\n".join([*blocks(), f"<!-- Written by `make reference` from {source}. -->"]) + "\n"
