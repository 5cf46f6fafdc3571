"""Withholding results that rest on too few sample persons, across all the tables of a report.

Every row of every table is a sum of census cells, and the estimates add up. So a withheld row could be worked out if it
is a linear combination of rows that are printed, in whichever tables. Rows are released one at a time, the broadest
first, and a row is withheld too if it would complete such a combination.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse

from dse.arrays import Bools, Floats, Sparse, group_rows, indicators, sum_by
from dse.coverage.sampled import sampled_in
from dse.coverage.tables.groups import Breakdown
from dse.narrative.marks import SUPPRESSED
from dse.problems import Problem, refuse
from dse.study.domains import Domains, domains_of
from dse.study.study import Study

# The work grows as the cube of the rows.
_MOST_ROWS = 6_000
# A row is a combination of others if they leave less than this of its squared length, which is a count of cells.
_NOTHING_LEFT = 1e-7


@dataclass(frozen=True, eq=False)
class Suppression:
    study: Study
    min_persons: int
    breakdowns: Sequence[Breakdown] = ()  # those of all the report's tables

    def _domains(self, breakdown: Breakdown) -> Domains:
        return domains_of(self.study, breakdown.by, breakdown.cuts)

    def _persons(self, domains: Domains) -> Floats:
        return sampled_in(self.study, domains).fewest_persons.round(6)

    @cached_property
    def _withheld(self) -> dict[Breakdown, Bools]:
        return self.study.memo.get(("withheld", self.min_persons, tuple(self.breakdowns)), self._plan)

    def _plan(self) -> dict[Breakdown, Bools]:
        splits = list(dict.fromkeys([Breakdown.of(self.study), *self.breakdowns]))
        tables = [self._domains(split) for split in splits]
        persons = np.concatenate([self._persons(table) for table in tables])
        withheld = persons < self.min_persons
        secrets = [secret for secret in self._other_secrets(tables) if secret.shape[1]] if self.min_persons else []
        if withheld.any() or secrets:
            rows = sparse.hstack(
                [*(indicators(table.of_frame, len(table)) for table in tables), *secrets], format="csr"
            )
            depth = np.repeat([len(table.names) for table in tables], list(map(len, tables)))
            withheld = _with_complements(rows, withheld, np.lexsort((-persons, depth)))
        return dict(zip(splits, np.split(withheld, np.cumsum(list(map(len, tables)))[:-1]), strict=True))

    def _other_secrets(self, tables: Sequence[Domains]) -> Iterator[Sparse]:
        """Thin groups that are no row of any table: sums of thin rows, and slivers between two sets of bands."""
        for table in tables:
            persons = self._persons(table)
            thin, members = persons < self.min_persons, indicators(table.of_frame, len(table))
            for size in range(len(table.names) if thin.any() else 0):
                for names in combinations(table.names, size):
                    line, examples = group_rows([table.cells.codes[name] for name in names], len(table))
                    line = np.where(thin, line, -1)
                    several = sum_by(line, np.ones(len(table)), len(examples)) > 1
                    still_thin = sum_by(line, persons, len(examples)) < self.min_persons
                    yield members @ indicators(line, len(examples))[:, several & still_thin]
        for first, second in combinations(tables, 2):
            shared = [name for name in first.names if name in second.names]
            cuts = {name: (*first.cuts[name], *second.cuts[name]) for name in shared if name in first.cuts}
            if any(first.cuts[name] != second.cuts[name] for name in cuts):
                pieces = domains_of(self.study, shared, cuts)
                yield indicators(pieces.of_frame, len(pieces))[:, self._persons(pieces) < self.min_persons]

    @property
    def withholds_anything(self) -> bool:
        return any(rows.any() for rows in self._withheld.values())

    def withholds_any_by(self, name: str) -> bool:
        return any(rows.any() for split, rows in self._withheld.items() if split.by == (name,))

    def hidden(self, breakdown: Breakdown) -> set[str]:
        """The labels of the rows that are withheld."""
        rows = self._domains(breakdown).cells.to_frame()
        return set(breakdown.labels(rows[self._withheld[breakdown]]))

    def apply(self, table: pd.DataFrame, breakdown: Breakdown, labels: pd.Series | None = None) -> pd.DataFrame:
        """Blanks every number of a hidden row. `labels` are the rows' own, where the table lacks `breakdown.by`."""
        rows = np.isin(breakdown.labels(table) if labels is None else labels, list(self.hidden(breakdown)))
        table = table.copy()
        table.loc[rows, table.select_dtypes("float").columns] = np.nan
        table.loc[rows, table.select_dtypes("bool").columns] = False
        table.loc[rows, "note"] = SUPPRESSED
        return table

    def problem(self, problem: Problem) -> str:
        """Without row numbers; and under suppression without quoted values, which can single out a person."""
        message = re.sub(r"(?<!\w)'.*?'(?!\w)", "[withheld]", problem.message) if self.min_persons else problem.message
        rows = f"{problem.row_count:,} rows" if problem.row_count > 1 else None
        place = ", ".join(filter(None, [problem.file, problem.column, rows]))
        text = f"{message} {problem.remedy}".strip()
        return f"{place}: {text}" if place else text


def _with_complements(members: Sparse, thin: Bools, order: np.ndarray) -> Bools:
    """`members` is cells by groups: first the tables' rows, and then any further secrets.

    This is Gram and Schmidt's process on the groups' inner products. `left` is how far each group is from the span of
    the rows released so far, and `along` its parts along that span.
    """
    size = members.shape[1]
    if size > _MOST_ROWS:
        message = f"The tables have {size:,} figures to hold against each other, and the limit is {_MOST_ROWS:,}."
        raise refuse("too-many-to-suppress", message, "Keep fewer or smaller tables.")
    products = (members.T @ members).tocsr()
    left = products.diagonal()
    secret = np.append(thin, np.ones(size - len(thin), dtype=bool))
    withheld = thin.copy()
    along, released = np.zeros((int((~thin).sum()), size)), 0
    for row in order[~thin[order]]:
        if left[row] < _NOTHING_LEFT:
            continue  # it can be worked out already, and tells nothing new
        parts = (products[[row]].toarray()[0] - along[:released, row] @ along[:released]) / np.sqrt(left[row])
        if (left - parts**2 < _NOTHING_LEFT)[secret].any():
            withheld[row] = True
        else:
            along[released] = parts
            released += 1
            left = left - parts**2
    return withheld
