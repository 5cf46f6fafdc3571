"""Withholding results that rest on too few sample persons."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import sum_by
from dse.coverage.tables.groups import Breakdown
from dse.problems import Problem
from dse.study.domains import domains_of
from dse.study.study import Study

NOTE = "suppressed"


@dataclass(frozen=True, eq=False)
class Suppression:
    study: Study
    min_persons: int

    def hidden(self, breakdown: Breakdown) -> set[str]:
        """The labels of the thin domains. A lone one takes the next thinnest along, or the total would reveal it."""
        study, domains = self.study, domains_of(self.study, breakdown.by, breakdown.cuts)
        samples = [study.sample(side) for side in study.sides]
        persons = np.min([sum_by(domains.of(one.cells), one.persons, len(domains)) for one in samples], axis=0)
        count = int(np.sum(persons < self.min_persons))
        if count == 1:
            count = 2
        labels = np.array(breakdown.labels(domains.cells.to_frame()), dtype=object)
        return set(labels[np.argsort(persons, kind="stable")[:count]])

    def apply(self, table: pd.DataFrame, breakdown: Breakdown, labels: pd.Series | None = None) -> pd.DataFrame:
        """Blanks every number of a hidden row. `labels` are the rows' own, where the table lacks `breakdown.by`."""
        rows = np.isin(breakdown.labels(table) if labels is None else labels, list(self.hidden(breakdown)))
        table = table.copy()
        table.loc[rows, table.select_dtypes("float").columns] = np.nan
        table.loc[rows, table.select_dtypes("bool").columns] = False
        table.loc[rows, "note"] = NOTE
        return table

    def problem(self, problem: Problem) -> str:
        """Without row numbers; and under suppression without quoted values, which can single out a person."""
        message = re.sub(r"(?<!\w)'.*?'(?!\w)", "[withheld]", problem.message) if self.min_persons else problem.message
        rows = f"{problem.row_count:,} rows" if problem.row_count > 1 else None
        place = ", ".join(filter(None, [problem.file, problem.column, rows]))
        text = f"{message} {problem.remedy}".strip()
        return f"{place}: {text}" if place else text
