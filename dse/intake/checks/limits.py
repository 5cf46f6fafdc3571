"""Limits on levels and cells. Past one, the study is refused before any slow work starts."""

import numpy as np
import pandas as pd

from dse.intake.checks.clean_table import CleanTable
from dse.problems import Problem, refuse
from dse.spec.table_sections import CensusSection, Covariates

MOST_CATEGORIES = 5_000
MOST_AREAS = 100_000
MOST_CONTINUOUS_VALUES = 100_000
MOST_CELLS = 5_000_000
MOST_REPLICATES = 2_000
_FEWEST_ROWS_OF_AN_ID = 100
_LABELS_PER_ROW_OF_AN_ID = 0.9
# n whole numbers drawn from a span of s repeat about n^2 / 2s times. No measurement escapes this many repeats.
_EXPECTED_REPEATS = 10


def within_level_limits(covariates: Covariates, name: str, table: CleanTable) -> bool:
    """Reports a variable that has too many levels, or that identifies persons."""
    values = table.variables[name]
    found = values.categories if isinstance(values, pd.Categorical) else pd.unique(values[np.isfinite(values)])
    if name in covariates.continuous:
        limit, kind, remedy = MOST_CONTINUOUS_VALUES, "a continuous covariate", "Round it, or leave it out."
    elif name in covariates.categorical + covariates.e_only:
        limit, kind, remedy = MOST_CATEGORIES, "a categorical covariate", "Group its levels, or leave it out."
    else:
        limit, kind, remedy = MOST_AREAS, "an area", "Use larger areas."
    if _identifies_persons(found, table):
        message = f"This has {len(found):,} different values in {len(table):,} rows, so it looks like a person ID."
        remedy = "Take it out of the covariates and areas."
    elif len(found) > limit:
        message = f"This has {len(found):,} different values, and the limit for {kind} is {limit:,}."
    else:
        return True
    table.columns.problems.append(
        Problem("too-many-levels", message, remedy, file=table.columns.table.name, column=name)
    )
    return False


def _identifies_persons(found: pd.Index | np.ndarray, table: CleanTable) -> bool:
    if table.section.count or isinstance(table.section, CensusSection) or len(table) < _FEWEST_ROWS_OF_AN_ID:
        return False
    if isinstance(found, pd.Index):
        return len(found) > _LABELS_PER_ROW_OF_AN_ID * len(table)
    if len(found) < len(table) or (found % 1).any():
        return False
    return bool(len(found) ** 2 / (2 * np.ptp(found)) > _EXPECTED_REPEATS)


def check_cells(count: int, table: CleanTable) -> None:
    if count > MOST_CELLS:
        message = f"The covariates and areas make {count:,} cells, and the limit is {MOST_CELLS:,}."
        remedy = "Use fewer covariates or larger areas, or round the continuous ones."
        raise refuse("too-many-cells", message, remedy, table.columns.table.name)
