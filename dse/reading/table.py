"""A table as it was read, before any column has a meaning."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from dse.arrays import Ints
from dse.problems import Problem
from dse.reading.source import Source
from dse.reading.spelling import header_key
from dse.spec.file_section import Reading


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """`frame` has text column names, and is indexed by the row numbers that a user sees in the file."""

    name: str
    frame: pd.DataFrame
    checksum: str | None = None
    notes: tuple[Problem, ...] = ()
    # Rows of the file that are not data, such as titles and totals: how many, by reason.
    skipped: Mapping[str, int] = field(default_factory=dict)
    # The file as it came. None for a DataFrame, and for a census that was streamed from disk.
    source: Source | None = None
    # The SAS format catalog that came with it.
    catalog: Source | None = None
    reading: Reading = field(default_factory=Reading)
    # The separator of a text file.
    separator: str | None = None
    # Whether the label NA marks a missing value, as it does where R writes it without quotes. None if nothing tells.
    na_is_missing: bool | None = None
    # By column, the label of each code of a Stata, SPSS or SAS file.
    value_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # Under a header of several rows: by column, what each row calls it, from the top, without blanks.
    header_parts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # By column, other names that it answers to: its name in the header's main row alone, and its parts joined.
    other_names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # By column, the spelling that each label has in the study as a whole.
    spellings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # Of a streamed census, whose identical rows are merged: how many rows of the file each row stands for.
    repeats: Ints | None = None

    def __repr__(self) -> str:
        """Without its rows, which are confidential."""
        return f"<Table {self.name!r}: {self.row_count:,} rows>"

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str) -> "Table":
        return cls(name, frame.rename(columns=str).set_axis(pd.RangeIndex(1, len(frame) + 1)))

    @property
    def row_count(self) -> int:
        """The file's rows of data."""
        return len(self.frame) if self.repeats is None else int(self.repeats.sum())

    def headers_like(self, name: str) -> list[str]:
        """The columns of exactly this name, or else those that differ in case and spacing, or are also called so."""
        alike = self._headers.get(header_key(name), [])
        return [header for header in alike if header == name] or alike

    @cached_property
    def _headers(self) -> dict[str, list[str]]:
        headers: dict[str, list[str]] = {}
        for header in self.frame.columns:
            headers.setdefault(header_key(header), []).append(header)
        others: dict[str, list[str]] = {}
        for header in self.frame.columns:
            for key in {header_key(name) for name in self.other_names.get(header, ())}:
                others.setdefault(key, []).append(header)
        return others | headers
