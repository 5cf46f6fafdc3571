"""Correlation bias: people whom one list misses tend to be missed by the other (Isaki and Schultz 1986)."""

from collections.abc import Sequence

from dse.models.dependence.adjusted import adjusted_table
from dse.models.dependence.counts import read_counts
from dse.models.dependence.fit import DependenceFit, fit_dependence
from dse.models.dependence.outside import outside_for_counts
from dse.models.tables import Data, ReadingKeys, keys_for_two, table_of
from dse.problems import emit_warnings

__all__ = ["DependenceFit", "adjusted_table", "estimate_dependence"]


def estimate_dependence(
    counts: Data, totals: Data, *, reading: ReadingKeys | Sequence[ReadingKeys] | None = None
) -> DependenceFit:
    """The six estimators, from DataFrames or files. `.table()` and `.table(by="area")` have the results.

    `counts` has `group`, `area`, `matched`, `pes` and `census`; `totals` has `group` and `total`. Sex ratios can take
    the place of totals, as `men`, `women` and `men_per_100_women`, and give Bell's (1993) adjustment.
    `reading` takes the study file's reading keys, such as `sheet`: for both tables, or a pair with one for each.
    """
    for_counts, for_totals = keys_for_two(reading)
    cells = read_counts(table_of(counts, "counts", for_counts))
    fit = fit_dependence(cells, outside_for_counts(table_of(totals, "totals", for_totals), cells))
    emit_warnings(fit.warnings)
    return fit
