"""A table of indicators by rows and columns, with its margins."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.tables.components import components_table
from dse.coverage.tables.groups import Breakdown
from dse.spec.report_sections import KeptTable
from dse.spec.study_file import checked
from dse.study.defaults import require_known
from dse.study.study import Study


def checked_layout(study: Study, given: Mapping[str, Any]) -> KeptTable:
    layout = checked(KeptTable, given)
    require_known(layout.variables, study.spec.covariates.shared, "rows and columns")
    return layout


def breakdowns(study: Study, layout: KeptTable) -> list[Breakdown]:
    """The body first, then each margin. With several variables in the rows, the outer ones have subtotals."""
    rows = [layout.rows[:depth] for depth in range(len(layout.rows), -1, -1)]
    columns = [(layout.columns,), ()] if layout.columns else [()]
    return [Breakdown.of(study, *down, *across) for down in rows for across in columns]


def crossed_parts(fit: Fit, layout: KeptTable) -> dict[Breakdown, pd.DataFrame]:
    """Each of `breakdowns`, with its `components_table`. A margin is estimated as such, and is no sum of its row."""
    return {split: components_table(fit, split.by, cuts=split.cuts) for split in breakdowns(fit.study, layout)}


def stacked(parts: Mapping[Breakdown, pd.DataFrame], layout: KeptTable) -> pd.DataFrame:
    """One long table of the layout's indicators. In a margin, the variable that is summed over is blank."""
    table = pd.concat(parts.values(), ignore_index=True)
    figures = []
    for name in layout.indicators:
        own = ("se", "ci_low", "ci_high") if name == "estimate" else (f"{name}_se", f"{name}_low", f"{name}_high")
        figures += [name, *(column for column in own if column in table)]
    return table[["method", *layout.variables, *dict.fromkeys(figures), "small_sample", "note", "basis"]]
