"""The census table as cells, with its incomplete rows shared among complete ones."""

import numpy as np

from dse.arrays import Floats, Ints, indicators, sum_by
from dse.intake.building.donors import find_donors, imputation_keys, incomplete
from dse.intake.building.filling import FILLED, split_into_pieces
from dse.intake.checks.clean_table import CleanTable
from dse.intake.checks.limits import check_cells
from dse.spec.table_sections import Covariates
from dse.study.cells import Cells
from dse.study.study import Census

_PARTS = ("imputed", "non_private", "late_return", "unadjusted")


def build_census(covariates: Covariates, table: CleanTable, rows: Cells) -> Census:
    cells, of_row = rows.distinct()
    check_cells(len(cells), table)
    by_row = {"count": np.where(table.kept, table.numbers["count"], 0.0)}
    by_row |= {key: table.numbers[key] for key in _PARTS if key in table.numbers}
    amounts = {key: sum_by(of_row, values, len(cells)) for key, values in by_row.items()}
    if (incomplete(cells) & (amounts["count"] > 0)).any():
        cells, amounts = _completed(covariates, table, of_row, cells, amounts)
    some = amounts["count"] > 0
    count = amounts["count"][some]
    imputed, non_private, late, unadjusted = (
        amounts[key][some] if key in amounts else np.zeros(len(count)) for key in _PARTS
    )
    return Census(cells.take(some), count, imputed + late, non_private, late, unadjusted)


def _completed(
    covariates: Covariates, table: CleanTable, of_row: Ints, cells: Cells, amounts: dict[str, Floats]
) -> tuple[Cells, dict[str, Floats]]:
    """Every total by a known value stays as it was."""
    count = amounts["count"]
    lacking = incomplete(cells) & (count > 0)
    donors = find_donors(imputation_keys(covariates, cells), lacking, ~lacking & (count > 0), count)
    passing = lacking & ~donors.widened
    to_donors = (donors.giving * count[:, None]).tocsr() * (1 / (donors.giving.T @ count))
    amounts = {
        key: np.where(passing, 0, values) + to_donors @ (donors.lacking.T @ (values * passing))
        for key, values in amounts.items()
    }
    if not donors.widened.any():
        return cells, amounts
    table.columns.report("widened-class", FILLED, "", None, donors.widened[of_row], "note")
    pieces = split_into_pieces(cells, donors, count, table)
    cells, of_piece = pieces.cells.distinct()
    shares = pieces.shares @ indicators(of_piece, len(cells))
    return cells, {key: shares.T @ values for key, values in amounts.items()}
