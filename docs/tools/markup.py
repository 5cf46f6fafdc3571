"""Pieces of Markdown."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def codes(words: Iterable[object]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def split_default(text: str) -> tuple[str, str]:
    """Help that ends in "Default: ...", as the meaning and that default."""
    meaning, _, default = text.partition("Default: ")
    return meaning.strip(), default.removesuffix(".")
