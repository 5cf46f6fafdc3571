"""Filling the blanks of a cell that no complete cell agrees with.

Other incomplete cells pass their weight to donors. These cannot, since that would overwrite what is known of them.
So each is split into pieces that keep its known values, and take the missing ones in the shares that its donors have.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, Sparse, group_rows, scatter, sum_by
from dse.intake.building.donors import BLANK, Donors, find_donors, imputation_keys, incomplete
from dse.intake.building.sample_cells import SampleCells
from dse.intake.checks.clean_table import CleanTable
from dse.intake.checks.limits import check_cells
from dse.spec.table_sections import Covariates
from dse.study.cells import Cells

FILLED = "No complete row agrees with this one in all that is known, so its blanks are filled from less similar rows."
# With ages in single years, a few rows of most samples have no donor of their own age. Stored studies passed those
# rows' weight to other ages and must keep their numbers, so that is still done up to this share of the weight.
MOST_PASSED_ON = 0.005


@dataclass(frozen=True, eq=False)
class Pieces:
    """The cells after splitting. Each keeps its place, now as its largest piece, and the other pieces come last."""

    cells: Cells
    source: Ints
    shares: Sparse  # the cells before by the cells after


def split_into_pieces(cells: Cells, donors: Donors, amounts: Floats, table: CleanTable) -> Pieces:
    """Splits the cells whose class was widened. Their donors count in proportion to `amounts`."""
    split = np.flatnonzero(donors.widened)
    pattern, examples = group_rows([codes[split] == BLANK for codes in cells.codes.values()], len(split))
    whole = np.flatnonzero(~donors.widened)
    parts = [(whole, whole, np.ones(len(whole)))]
    for place, example in enumerate(split[examples]):
        rows = split[pattern == place]
        blanks = [codes for codes in cells.codes.values() if codes[example] == BLANK]
        filling, model = group_rows(blanks, len(cells))
        supply = (donors.giving.T @ scatter(np.arange(len(cells)), filling, amounts, (len(cells), len(model)))).tocsr()
        count = (donors.lacking[rows] @ np.diff(supply.indptr)).sum()
        check_cells(int(count) + sum(len(part[0]) for part in parts), table)
        offered = (donors.lacking[rows] @ supply).tocoo()
        share = offered.data / sum_by(offered.row, offered.data, len(rows))[offered.row]
        parts.append((rows[offered.row], model[offered.col], share))
    source, like, share = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.lexsort((-share, source))
    is_largest = np.append(True, np.diff(source[order]) > 0)
    order = np.concatenate([order[is_largest], order[~is_largest]])
    source, like = source[order], like[order]
    codes = {name: np.where(own[source] == BLANK, own[like], own[source]) for name, own in cells.codes.items()}
    shares = scatter(source, np.arange(len(source)), share[order], (len(cells), len(source)))
    return Pieces(Cells(cells.variables, codes, len(source)), source, shares)


def sample_keys(covariates: Covariates, sample: SampleCells) -> list[Ints]:
    """Donors share the status before all else, since those with gaps are missed more often than others."""
    statuses = [values for key, values in sample.statuses.items() if key not in ("unresolved", "non_interview")]
    return [pd.factorize(values)[0] for values in statuses] + imputation_keys(covariates, sample.cells)


def with_known_values_kept(covariates: Covariates, sample: SampleCells) -> SampleCells:
    """The sample with those cells split that have no donor. The pieces' shares count as fixed in the variance."""
    interviewed, has_blank = ~sample.has("non_interview"), incomplete(sample.cells)
    if not (has_blank & interviewed).any():
        return sample
    weights = sample.sums(sample.row_weights[:, 0] * sample.table.numbers["count"]) * interviewed
    keys, giving = sample_keys(covariates, sample), ~has_blank & (weights > 0)
    donors = find_donors(keys, has_blank & (weights > 0), giving, weights)
    if not donors.widened.any() or not giving.any():
        return sample
    without_continuous = keys[: len(keys) - len(covariates.continuous)]
    if _may_pass_weight_on(without_continuous, donors.widened, giving, weights):
        return sample
    sample.table.columns.report("widened-class", FILLED, "", None, sample.rows_in(donors.widened), "note")
    # What the census holds of a person is the best guess there is, and another would undo the match.
    own = _filled_from(sample.cells, sample.as_counted, donors.widened)
    pieces = split_into_pieces(own, donors, weights, sample.table)
    as_counted = sample.as_counted.take(pieces.source)
    return replace(
        sample,
        example=sample.example[pieces.source],
        cells=pieces.cells,
        as_counted=_filled_from(as_counted, pieces.cells, donors.widened[pieces.source]),
        statuses={key: values[pieces.source] for key, values in sample.statuses.items()},
        shares=(sample.shares @ pieces.shares).tocsr(),
    )


def _may_pass_weight_on(keys: list[Ints], widened: Bools, giving: Bools, weights: Floats) -> bool:
    """Whether the cells weigh little, and all have donors that agree in these keys."""
    if weights[widened].sum() > MOST_PASSED_ON * weights.sum():
        return False
    return not find_donors(keys, widened, giving, weights).widened.any()


def _filled_from(cells: Cells, other: Cells, rows: Bools) -> Cells:
    codes = {name: np.where(rows & (own == BLANK), other.codes[name], own) for name, own in cells.codes.items()}
    return replace(cells, codes=codes)
