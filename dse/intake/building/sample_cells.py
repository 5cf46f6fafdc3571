"""One sample's rows as cells. This is the one pass over its records."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dse.arrays import Bools, Floats, Ints, Sparse, group_rows, indicators, scatter, sum_by
from dse.intake.checks.clean_table import CleanTable
from dse.intake.checks.limits import check_cells
from dse.intake.checks.movers import OUT_MOVER
from dse.spec.study_spec import Spec
from dse.study.accounting import Fate
from dse.study.cells import Cells


@dataclass(frozen=True, eq=False)
class SampleCells:
    """Rows merged where they agree in everything but weight and cluster.

    A cell may be split, and what is split off comes among the last cells. An unresolved cell keeps half its weight,
    with outcome 1, and gives half to a twin with outcome 0. One with blanks and no donor is split in `filling.py`.
    """

    table: CleanTable
    of_row: Ints  # -1 for a row that carries no weight
    example: Ints  # a row of each cell
    row_weights: Floats  # rows by (full sample, then each replicate), after any spreading within clusters
    cells: Cells
    as_counted: Cells
    statuses: Mapping[str, Floats]
    shares: Sparse  # the cells that have rows, by all the cells: where their weight goes

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def has_split_cells(self) -> bool:
        return self.shares.shape[1] > self.shares.shape[0]

    def status(self, key: str) -> Floats:
        """0 throughout if the table has no such column."""
        return self.statuses.get(key, np.zeros(len(self)))

    def has(self, key: str) -> Bools:
        return self.status(key) > 0

    def sums(self, by_row: Floats) -> Floats:
        size = self.shares.shape[0]
        if by_row.ndim == 1:
            return self.shares.T @ sum_by(self.of_row, by_row, size)
        return self.shares.T @ (indicators(self.of_row, size).T @ by_row)

    def rows_in(self, cells: Bools) -> Bools:
        return np.append(self.shares @ cells > 0, False)[self.of_row]

    @property
    def keys(self) -> NDArray[np.uint64]:
        """A hash of each cell that does not depend on how its levels are spelt."""
        ranks = [np.append(self.cells.variables[name].rank, -1)[codes] for name, codes in self.cells.codes.items()]
        content = pd.DataFrame(dict(enumerate([*ranks, *self.statuses.values()])))
        return pd.util.hash_pandas_object(content, index=False).to_numpy()


def sample_cells(spec: Spec, table: CleanTable, cells: Cells, recoded: Cells | None) -> SampleCells:
    """`cells` are the table's rows, and `recoded` the categories under which the census holds them."""
    weights, kept = _row_weights(spec, table)
    held = {}
    if recoded and table.as_counted:
        counted = table.statuses["times_counted"] > 0
        held = {name: np.where(counted, codes, cells.codes[name]) for name, codes in recoded.codes.items()}
    columns = [*cells.codes.values(), *held.values(), *table.statuses.values(), *table.splits.values()]
    rows = np.flatnonzero(kept)
    of_row = np.full(len(table), -1)
    of_row[rows], first = group_rows(columns if kept.all() else [column[rows] for column in columns], len(rows))
    size = len(first)
    check_cells(size, table)
    unresolved = np.flatnonzero(table.statuses.get("unresolved", np.zeros(len(table)))[rows[first]])
    source = np.append(np.arange(size), unresolved)
    example = rows[first[source]]
    statuses = {key: values[example] for key, values in table.statuses.items()}
    if len(unresolved):
        statuses["outcome"][unresolved] = 1  # their twins keep the 0 that stood for unresolved
    shares = scatter(source, np.arange(len(source)), 1 / np.bincount(source)[source], (size, len(source)))
    as_counted = replace(cells, codes={**cells.codes, **held}).take(example)
    return SampleCells(table, of_row, example, weights, cells.take(example), as_counted, statuses, shares)


def stand_for_non_interviews(table: CleanTable, mover: Floats) -> Bools:
    """Procedure C takes only a match rate from its out-movers, so they stand for no non-interview."""
    return mover != OUT_MOVER if table.procedure == "C" else np.ones(len(mover), dtype=bool)


def _row_weights(spec: Spec, table: CleanTable) -> tuple[Floats, Bools]:
    """The weights, and the rows that still carry one.

    Spreading within a cluster involves no other cluster, so it can be done once, here, without harm to the variance.
    """
    kept, absent = table.kept, table.fates == Fate.NON_INTERVIEW
    weights = table.numbers["weight"][:, None]
    if table.replicates is not None:
        weights = np.column_stack([weights, table.replicates])
    weights = np.where(kept[:, None], weights, 0.0)
    if not absent.any() or "cluster" not in table.design or spec.practice.non_interviews == "class":
        return weights, kept
    cluster, examples = group_rows([labels.codes for labels in table.design.values()], len(table))
    interviewed = table.answered & stand_for_non_interviews(table, table.numbers.get("mover", np.zeros(len(table))))

    def by_cluster(rows: Bools) -> Floats:
        return indicators(np.where(rows, cluster, -1), len(examples)).T @ (weights * table.numbers["count"][:, None])

    present, lost = by_cluster(interviewed), by_cluster(absent)
    weights *= 1 + np.divide(lost, present, out=np.zeros(lost.shape), where=present > 0)[cluster]
    passed_on = absent & (sum_by(cluster, interviewed, len(examples)) > 0)[cluster]
    column = getattr(table.section, "interview", None)
    message = "There was no interview, so the weight is spread over the interviews of the same cluster."
    table.columns.report("non-interview", message, "", column, passed_on, "note")
    weights[passed_on] = 0
    return weights, kept & ~passed_on
