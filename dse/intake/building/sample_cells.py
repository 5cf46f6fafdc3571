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

    An unresolved cell is split in two halves, one with outcome 1 and, among the last cells, its twin with outcome 0.
    """

    table: CleanTable
    of_row: Ints
    example: Ints  # a row of each cell
    row_weights: Floats  # rows by (full sample, then each replicate), after any spreading within clusters
    cells: Cells
    as_counted: Cells
    statuses: Mapping[str, Floats]
    halves: Sparse  # the rows' cells by all the cells

    def __len__(self) -> int:
        return len(self.cells)

    def has(self, status: str) -> Bools:
        return self.statuses.get(status, np.zeros(len(self))) > 0

    def sums(self, by_row: Floats) -> Floats:
        return self.halves.T @ (indicators(self.of_row, self.halves.shape[0]).T @ by_row)

    def rows_in(self, cells: Bools) -> Bools:
        return np.append(self.halves @ cells > 0, False)[self.of_row]

    @property
    def keys(self) -> NDArray[np.uint64]:
        ranks = [np.append(self.cells.variables[name].rank, -1)[codes] for name, codes in self.cells.codes.items()]
        content = pd.DataFrame(dict(enumerate([*ranks, *self.statuses.values()])))
        return pd.util.hash_pandas_object(content, index=False).to_numpy()


def sample_cells(spec: Spec, table: CleanTable, cells: Cells, recoded: Cells | None) -> SampleCells:
    weights, kept = _row_weights(spec, table)
    statuses, held = table.statuses, {}
    if recoded and table.as_counted:
        counted = statuses["times_counted"] > 0
        held = {name: np.where(counted, codes, cells.codes[name]) for name, codes in recoded.codes.items()}
    rows, of_row = np.flatnonzero(kept), np.full(len(table), -1)
    columns = [column[rows] for column in (*cells.codes.values(), *held.values(), *statuses.values())]
    columns += [split[rows] for split in table.splits.values()]
    of_row[rows], example = group_rows(columns, len(rows))
    size, example = len(example), rows[example]
    check_cells(size, table)
    split = np.flatnonzero(statuses["unresolved"][example]) if "unresolved" in statuses else np.zeros(0, dtype=np.int64)
    source = np.append(np.arange(size), split)
    example = example[source]
    statuses = {key: values[example] for key, values in statuses.items()}
    if len(split):
        statuses["outcome"][split] = 1
    halves = scatter(source, np.arange(len(source)), 1 / np.bincount(source)[source], (size, len(source)))
    as_counted = replace(cells, codes={**cells.codes, **held}).take(example)
    return SampleCells(table, of_row, example, weights, cells.take(example), as_counted, statuses, halves)


def counted_by_procedure(table: CleanTable, mover: Floats | None) -> Bools | bool:
    """Procedure C takes only a match rate from its out-movers, so they stand for no non-interview."""
    return mover != OUT_MOVER if table.procedure == "C" and mover is not None else True


def _row_weights(spec: Spec, table: CleanTable) -> tuple[Floats, Bools]:
    """The weights, and the rows that still carry one.

    Spreading within a cluster involves no other cluster, so it can be done once, here, without harm to the variance.
    """
    kept, absent = table.kept, table.fates == Fate.NON_INTERVIEW
    weights = (table.numbers["weight"] * kept)[:, None]
    if table.replicates is not None:
        weights = np.column_stack([weights, table.replicates * kept[:, None]])
    if not absent.any() or "cluster" not in table.design or spec.practice.non_interviews == "class":
        return weights, kept
    cluster, examples = group_rows([labels.codes for labels in table.design.values()], len(table))
    interviewed = table.answered & counted_by_procedure(table, table.numbers.get("mover"))
    members = indicators(cluster, len(examples)).T
    present, lost = (members @ (weights * (rows * table.numbers["count"])[:, None]) for rows in (interviewed, absent))
    served = (sum_by(cluster, interviewed, len(examples)) > 0)[cluster]
    weights *= 1 + np.divide(lost, present, out=np.zeros(lost.shape), where=present > 0)[cluster]
    column = getattr(table.section, "interview", None)
    message = "There was no interview, so the weight is spread over the interviews of the same cluster."
    table.columns.report("non-interview", message, "", column, absent & served, "note")
    weights[absent & served] = 0
    return weights, kept & ~(absent & served)
