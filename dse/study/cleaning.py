"""From tables as read to typed columns with fixed names, with every fault reported."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from dse.arrays import Floats
from dse.problems import Problem, listing, raise_errors
from dse.study.columns import Columns
from dse.study.file_section import TableSection
from dse.study.reading import Table
from dse.study.spec import Spec
from dse.study.table_sections import (
    CensusSection,
    ESampleSection,
    ListsSection,
    PSampleSection,
    SampleSection,
)

Values: TypeAlias = Floats | pd.Categorical


@dataclass(eq=False)
class CleanTable:
    """`numbers` always has `weight` and `count`; the rest depend on the table's role."""

    variables: dict[str, Values] = field(default_factory=dict)
    numbers: dict[str, Floats] = field(default_factory=dict)
    design: dict[str, pd.Categorical] = field(default_factory=dict)
    as_counted: dict[str, Values] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.numbers["count"])


def clean_tables(spec: Spec, tables: Mapping[str, Table]) -> tuple[dict[str, CleanTable], list[Problem]]:
    problems = [note for table in tables.values() for note in table.notes]
    columns = {role: Columns(tables[role], problems) for role in spec.tables}
    clean = {role: _clean(spec, section, columns[role]) for role, section in spec.tables.items()}
    _compare_categories(clean, columns)
    raise_errors(problems)
    return clean, problems


def _clean(spec: Spec, section: TableSection, columns: Columns) -> CleanTable:
    if not len(columns):
        columns.problems.append(
            Problem("no-rows", "The table has no rows.", "Check the file.", file=columns.table.name)
        )
    covariates, ones = spec.covariates, np.ones(len(columns))
    table = CleanTable(numbers={"weight": ones, "count": ones})
    for name in covariates.shared + covariates.e_only * isinstance(section, ESampleSection):
        table.variables[name] = columns.numbers(name) if name in covariates.continuous else columns.labels(name)
    if section.count:
        table.numbers["count"] = columns.numbers(section.count, low=0, whole=not isinstance(section, CensusSection))
    if isinstance(section, SampleSection):
        if section.weight:
            table.numbers["weight"] = columns.numbers(section.weight, low=0)
        for key, column in (("stratum", section.stratum), ("cluster", section.cluster)):
            if column:
                table.design[key] = columns.labels(column)
    match section:
        case PSampleSection(match=str(column)) | ESampleSection(correct=column):
            table.numbers["outcome"] = columns.statuses(column)
        case PSampleSection():
            _clean_times_counted(spec, section, columns, table)
        case CensusSection(imputed=str(column)):
            table.numbers["imputed"] = columns.numbers(column, low=0)
            too_many = table.numbers["imputed"] > table.numbers["count"]
            remedy = "Imputations are a part of the count."
            columns.report("too-many-imputed", "More persons are imputed than counted.", remedy, column, too_many)
        case ListsSection():
            table.numbers["first"] = columns.statuses(section.first, fractions=False)
            table.numbers["second"] = columns.statuses(section.second, fractions=False)
            neither = (table.numbers["first"] == 0) & (table.numbers["second"] == 0)
            message = f"{table.numbers['count'][neither].sum():,.0f} persons are on neither list, and are not used."
            columns.report("neither-list", message, "", None, neither, "warning")
    return table


def _clean_times_counted(spec: Spec, section: PSampleSection, columns: Columns, table: CleanTable) -> None:
    assert section.times_counted and section.should_count
    table.numbers["times_counted"] = columns.numbers(section.times_counted, low=0)
    table.numbers["should_count"] = columns.statuses(section.should_count)
    counted = table.numbers["times_counted"] > 0
    for name, column in section.as_counted.items():
        read = columns.numbers if name in spec.covariates.continuous else columns.labels
        table.as_counted[name] = read(column, needed=counted)


def _compare_categories(clean: Mapping[str, CleanTable], columns: Mapping[str, Columns]) -> None:
    """Hold each sample's categories against those of the table that is summed over."""
    frame = "census" if "census" in clean else "e_sample"
    if frame not in clean:
        return
    for role in [role for role in clean if role != frame]:
        ours, theirs = columns[role].table.name, columns[frame].table.name
        for name, known in clean[frame].variables.items():
            found = clean[role].variables.get(name)
            if not isinstance(known, pd.Categorical) or not isinstance(found, pd.Categorical):
                continue
            if not len(known.categories) or not len(found.categories):
                continue
            extra, absent = found.categories.difference(known.categories), known.categories.difference(found.categories)
            columns[role].report(
                "unknown-category",
                f"{listing(extra)} is not in {theirs}.",
                "Use the same labels in every table.",
                name,
                np.asarray(found.isin(extra)),
                "error" if frame == "census" else "warning",
            )
            columns[frame].report(
                "unsampled-category",
                f"{listing(absent)} is not in {ours}, so its rates are borrowed from other categories.",
                "Check that the labels agree.",
                name,
                np.asarray(known.isin(absent)),
                "warning",
            )
