"""The parts that a report is made of, whatever its format."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd
import plotly.graph_objects as go

from dse.narrative.conventions import Conventions
from dse.narrative.grids import Grid

# On a page of A4 or US Letter. A wider table is printed in panels.
MOST_PRINTED_COLUMNS = 10
SYNTHETIC = "Synthetic data. These figures are made up, and describe no real census."


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Headline:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    lead_in: str = ""  # with one, the list is set off as a warning


@dataclass(frozen=True)
class Findings:
    items: Mapping[str, str]


@dataclass(frozen=True)
class Code:
    name: str
    text: str


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    grid: Grid | None  # None for one that only the workbook has
    notes: Sequence[str] = ()
    # The workbook's sheet, and its rows in full. Without them the sheet has the grid, at full precision.
    sheet: str = ""
    rows: pd.DataFrame | None = None
    # The columns that name a row, where the workbook is to chart the undercount.
    labels: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    chart: Callable[[], go.Figure]
    notes: Sequence[str] = ()
    picture: Callable[[], bytes] | None = None  # a PNG, for the few that Word has too


Block: TypeAlias = str | Heading | Headline | Bullets | Findings | Code | Table | Figure


@dataclass(frozen=True, eq=False)
class Chapter:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    synthetic: bool
    conventions: Conventions
    chapters: Sequence[Chapter]
    # These are in the chapters too. The workbook lists them on sheets of their own.
    headline: str
    findings: Mapping[str, str]
    scope: Sequence[str]
    doubts: Sequence[str]  # the warnings that could move the headline
    warnings: Sequence[str]  # the others
    notes: Sequence[str]
    facts: Mapping[str, str]
    settings: str
    reproduction: Mapping[str, str]

    @property
    def blocks(self) -> Iterator[Block]:
        return (block for chapter in self.chapters for block in chapter.blocks)

    @property
    def table_numbers(self) -> dict[Table, int]:
        """The same in every format."""
        printed = [block for block in self.blocks if isinstance(block, Table) and block.grid]
        return {table: number for number, table in enumerate(printed, 1)}

    def figure_numbers(self, *, pictures_only: bool = False) -> dict[Figure, int]:
        figures = [block for block in self.blocks if isinstance(block, Figure) and (block.picture or not pictures_only)]
        return {figure: number for number, figure in enumerate(figures, 1)}
