"""The share of each stratum's clusters that was sampled, for the finite population correction."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints
from dse.intake.checks.clean_table import CleanTable
from dse.problems import listing, raise_errors, refuse
from dse.reading.columns import Columns
from dse.survey.design import Design

_REMEDY = (
    "'practice.fpc' is the number of clusters in each stratum's population, or the share of them that was sampled."
)


def sampling_fractions(given: str | float, tables: Sequence[CleanTable], cluster: Ints, design: Design) -> Floats:
    """As in R's `survey`, values that are all 1 or less are shares, and others are numbers of clusters.

    `cluster` is the design's row for each row of `tables`, end to end.
    """
    names, sizes = np.array(design.stratum_names), design.stratum_sizes
    if isinstance(given, str):
        values = _by_stratum(given, tables, np.where(cluster < 0, -1, design.stratum[cluster]), names)
    elif given > 1 and len(names) > 1:
        message = f"One number of clusters cannot serve {len(names):,} strata."
        raise refuse("bad-fpc", message, "In 'practice.fpc', name a column that has each stratum's.")
    else:
        values = np.full(len(names), given)
    fractions = values if (values <= 1).all() else sizes / values
    if (fractions > 1).any():
        message = f"Stratum {listing(names[fractions > 1])} has more clusters in the sample than in the population."
        raise refuse("bad-fpc", message, _REMEDY)
    if (fractions == 1).all():
        raise refuse("bad-fpc", "Every cluster was sampled, so no sampling error would be left.", _REMEDY)
    return fractions


def _by_stratum(column: str, tables: Sequence[CleanTable], stratum: Ints, names: np.ndarray) -> Floats:
    """The samples share their strata, so one table with the column is enough."""
    parts = []
    for table in tables:
        columns = Columns(table.columns.table)
        if columns.has(column):
            parts.append(columns.numbers(column, low=0, needed=np.zeros(len(table), dtype=bool)))
        else:
            parts.append(np.full(len(table), np.nan))
        raise_errors(columns.problems)
    values = pd.Series(np.concatenate(parts)).groupby(stratum).agg(["min", "max"]).reindex(range(len(names)))
    if (lacking := ~(values["min"] > 0).to_numpy()).any():
        message = f"No sample has a positive value of '{column}' for stratum {listing(names[lacking])}."
        raise refuse("bad-fpc", message, _REMEDY)
    if (varying := (values["min"] != values["max"]).to_numpy()).any():
        raise refuse("bad-fpc", f"'{column}' varies within stratum {listing(names[varying])}.", _REMEDY)
    return values["min"].to_numpy()
