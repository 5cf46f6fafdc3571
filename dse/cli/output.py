"""Tables on standard output or in a file."""

import io
import sys
from collections.abc import Sequence
from pathlib import Path

import click
import pandas as pd

from dse.atomic import write_atomically
from dse.cli.terminal import printable, say, spelt_in
from dse.exports import labelled_synthetic, to_csv, to_json
from dse.narrative.conventions import USUAL, Conventions
from dse.narrative.grids import Grid
from dse.narrative.marks import SMALL
from dse.narrative.presentation import for_export, readable
from dse.narrative.scope import scope_sentences
from dse.problems import note
from dse.study.study import Study

# Wide enough that no row is ever wrapped.
_CONSOLE_WIDTH = 10_000


def format_for(output_format: str | None, out: Path | None) -> str:
    implied = out.suffix.lower().lstrip(".") if out else ""
    return output_format or (implied if implied in ("csv", "json") else "table")


def write(text: str, out: Path | None) -> None:
    """Text for a program to read, which is UTF-8 whatever the console's encoding."""
    if out:
        write_atomically(out, text.encode())
    else:
        click.echo(text.encode(), nl=False)


def emit(
    table: pd.DataFrame,
    output_format: str | None,
    out: Path | None,
    *,
    synthetic: bool = False,
    footnotes: Sequence[str] = (),
    conventions: Conventions = USUAL,
) -> None:
    """Footnotes go under the readable table; CSV and JSON stay plain data."""
    chosen = format_for(output_format, out)
    if chosen == "table":
        lines = [*footnotes, "These data are synthetic."] if synthetic else footnotes
        _show(readable(table, conventions), lines, out)
    else:
        write((to_csv if chosen == "csv" else to_json)(labelled_synthetic(table, synthetic)), out)


def emit_result(
    study: Study,
    table: pd.DataFrame,
    output_format: str | None,
    out: Path | None,
    *,
    footnotes: Sequence[str] = (),
    unprinted: Sequence[str] = (),
) -> None:
    """`emit` for a study's result, which names its scope. The readable table leaves out the `unprinted` columns."""
    if format_for(output_format, out) == "table":
        beneath = [*scope_sentences(study), *footnotes]
        shown, conventions = table.drop(columns=list(unprinted)), Conventions.of(study)
        emit(shown, "table", out, synthetic=study.spec.synthetic, footnotes=beneath, conventions=conventions)
    else:
        say(note("scope", sentence) for sentence in scope_sentences(study))
        emit(for_export(table, study), output_format, out)


def emit_grid(study: Study, grid: Grid, out: Path | None, footnotes: Sequence[str]) -> None:
    titles = [
        f"{column.group}: {column.title}" if column.group and not column.is_error else column.title
        for column in grid.columns
    ]
    lines = [*scope_sentences(study), *footnotes]
    if study.spec.synthetic:
        lines.append("These data are synthetic.")
    _show(pd.DataFrame(grid.rows, columns=titles), lines, out)


def _show(shown: pd.DataFrame, footnotes: Sequence[str], out: Path | None) -> None:
    """A table for a person to read: UTF-8 in a file, and on standard output in the console's own encoding."""
    beneath = "".join(f"{printable(line)}\n" for line in footnotes)
    if out:
        write(_drawn(shown, "utf-8") + beneath, out)
    else:
        click.echo(_drawn(shown, getattr(sys.stdout, "encoding", None) or "utf-8") + beneath, nl=False)


def _drawn(shown: pd.DataFrame, encoding: str) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def cell(text: str) -> Text:
        """Stand-ins go in before the columns are measured, since some are wider than their characters."""
        return Text(spelt_in(encoding, printable(text)))

    drawing = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title, column in shown.items():
        numeric = column.str.fullmatch(rf"[-\d,.e+<{SMALL}]*").all()
        drawing.add_column(cell(str(title)), justify="right" if numeric else "left")
    for row in shown.itertuples(index=False):
        drawing.add_row(*map(cell, row))
    text = io.StringIO()
    Console(file=text, width=_CONSOLE_WIDTH).print(drawing)
    return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines())
