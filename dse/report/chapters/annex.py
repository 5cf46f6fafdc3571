"""The technical annex: the methods side by side, the workings, every warning, and how to make the report again."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd

from dse.charts.curves import Panel, curve_chart
from dse.charts.results import method_chart
from dse.coverage.comparison import differences
from dse.coverage.fit import Fit
from dse.coverage.publishing.workings import workings
from dse.coverage.registry import initials
from dse.coverage.tables.areas import area_table
from dse.coverage.tables.groups import Breakdown, small_levels
from dse.narrative import story
from dse.narrative.curves import all_curves
from dse.narrative.grids import Grid
from dse.narrative.marks import WITHHELD_NOTE, small_sample_note
from dse.narrative.methods import workings_notes, workings_title
from dse.narrative.presentation import side_by_side
from dse.narrative.study_summary import file_title
from dse.narrative.wording import BORROWED_RATES, column_title
from dse.problems import InputError
from dse.reading import Table as Input
from dse.report.chapters.sources import Sources
from dse.report.document import Block, Bullets, Code, Figure, Findings, Heading, Table
from dse.spec.method_sections import Basis

_UNPRINTED = r"^(undercount|difference)_pct_(low|high)$|^basis$"
# A longer table of workings is for a spreadsheet, and only the workbook has it.
_MOST_PRINTED_ROWS = 120


def methods(sources: Sources) -> list[Block]:
    fits, conventions = sources.fits, sources.conventions
    table = pd.concat([fit.table() for fit in fits], ignore_index=True)
    blocks: list[Block] = [
        Heading("The methods side by side"),
        *filter(None, [story.agreement(fits)]),
        Figure(
            "Each method's estimate", partial(method_chart, fits), [f"Bars are {conventions.confidence} intervals."]
        ),
        Table("Each method's estimate", _grid(sources, table), [conventions.definition], "Methods", table, ["method"]),
    ]
    if len(fits) > 1:
        gaps = differences(fits)
        notes = [f"The first's {conventions.measure} minus the second's. 'Disagree' allows for the number of pairs."]
        blocks.append(Table("Differences between the methods", _grid(sources, gaps), notes, "Differences", gaps))
    for name in sources.areas:
        blocks += _methods_by_area(sources, name)
    return blocks + _curves(sources)


def _grid(sources: Sources, table: pd.DataFrame) -> Grid:
    """The chapters have said what the notes do, and the workbook has them."""
    return Grid.of(table.drop(columns=[*table.filter(regex=_UNPRINTED), "note"], errors="ignore"), sources.conventions)


def _methods_by_area(sources: Sources, name: str) -> list[Block]:
    """On the report's basis, and then as in Chen and Tang's Table 2."""
    split, conventions = Breakdown.of(sources.study, name), sources.conventions
    hidden = sources.suppression.hidden(split)
    small = small_levels(sources.study, split) - hidden
    marks = [small_sample_note(sources.study)] if small else []
    if hidden:
        marks.append(WITHHELD_NOTE)

    def table(title: str, notes: Sequence[str], basis: Basis | None = None) -> Table:
        rows = sources.suppression.apply(area_table(sources.fits, name, basis=basis), split)
        grid = Grid.of_text(*side_by_side(rows, [name], conventions, small))
        units = f"{conventions.title} in percent, with its standard error in brackets."
        return Table(title, grid, [units, *marks, *notes], title, rows)

    tables: list[Block] = [table(f"Methods by {name}", sources.footnotes(split, sources.fits))]
    if sources.lead.basis != "model":
        paper = "These are from the fitted rates alone, as in Chen and Tang's Table 2."
        tables.append(table(f"Model-based by {name}", [paper, BORROWED_RATES], "model"))
    return tables


def _curves(sources: Sources) -> list[Block]:
    """For everyone, without observed rates, which can rest on one person; nor at all where a band is suppressed."""
    along = next(iter(sources.study.spec.covariates.continuous), None)
    if along is None or sources.suppression.withholds_any_by(along):
        return []
    table = all_curves(sources.fits, along, {})
    rows = [[Panel("Everyone", quantity, table)] for quantity in table["quantity"].unique()]
    notes = [
        "p is the chance that the census counts a person, and e the chance that a census record is correct.",
        f"Curves are the fitted rates. The {sources.conventions.confidence} band is the leading method's.",
    ]
    edges = sources.study.variables[along].edges
    chart = curve_chart(rows, column_title(along), banded=[sources.lead.method], row_height=250, edges=edges)
    return [Figure(f"The rates by {along}", chart.figure, notes), Table("Curves", None, notes, "Curves", table)]


def all_workings(sources: Sources) -> list[Block]:
    blocks: list[Block] = [block for fit in sources.fits for block in _workings(sources, fit)]
    return [Heading("The workings"), *blocks] if blocks else []


def _workings(sources: Sources, fit: Fit) -> list[Block]:
    try:
        tables = workings(fit)
    except InputError as error:
        return [f"{initials(fit.method)}: {error.problems[0].message}"]
    blocks: list[Block] = []
    # The suppression does not reckon with these tables, so they go whenever it has a threshold.
    if tables and sources.suppression.min_persons:
        blocks.append(
            f"{initials(fit.method)}'s workings are left out, since they could reveal a figure with a small sample."
        )
        tables = {name: table for name, table in tables.items() if name == "terms"}
    for name, table in tables.items():
        title, notes = f"{initials(fit.method)}: {workings_title(name)}", workings_notes(name, table)
        grid = Grid.of(table, sources.conventions, stubs=2 if name != "terms" else None)
        if len(table) > _MOST_PRINTED_ROWS:
            blocks.append(f"{title} are {len(table):,} rows, and so are in the workbook alone.")
        blocks.append(Table(title, grid if len(table) <= _MOST_PRINTED_ROWS else None, notes, title, table))
    return blocks


def closing(
    sources: Sources,
    warnings: Sequence[str],
    notes: Sequence[str],
    facts: Mapping[str, str],
    reproduction: Mapping[str, str],
    settings: str,
) -> list[Block]:
    files = [
        (file_title(slot), table.name, table.row_count, _checksum(table)) for slot, table in sources.study.files.items()
    ]
    inputs = pd.DataFrame(files, columns=["table", "file", "rows", "sha256"])
    return [
        Heading("Warnings"),
        Bullets(warnings) if warnings else "There are no warnings.",
        Heading("How this was made"),
        Findings(facts),
        *([Bullets(notes)] if notes else []),
        Table("The files read, with their SHA-256 checksums", Grid.of(inputs), [], "Inputs", inputs),
        Heading("To reproduce it"),
        f"{reproduction['First']} Then run either of these.",
        Code("command", reproduction["Command"]),
        Code("python", reproduction["Python"]),
        Heading("Settings"),
        Code("settings", settings),
    ]


def _checksum(table: Input) -> str:
    """Of the file; or, for a table that came from no file, of its values."""
    return table.checksum or hashlib.sha256(pd.util.hash_pandas_object(table.frame).to_numpy().tobytes()).hexdigest()
