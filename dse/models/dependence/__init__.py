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
    """Six estimators for dependent lists (Isaki and Schultz 1986), as `dse dependence` gives them.

    Parameters
    ----------
    counts : DataFrame or path
        With `group`, `area`, `matched`, `pes` and `census`.
    totals : DataFrame or path
        Outside figures, with `group` and `total`. Sex ratios can take their place, as `men`, `women` and
        `men_per_100_women`, and give Bell's (1993) adjustment.
    reading : dict, optional
        The study file's reading keys, such as ``{"sheet": "Counts", "decimal": ","}``. By default they are guessed.
        One dict serves both tables, and a pair gives each its own.

    Returns
    -------
    DependenceFit

    Examples
    --------
    >>> folder = dse.example_folder("dependence")
    >>> fit = dse.estimate_dependence(folder / "counts.csv", folder / "totals.csv")
    >>> fit.table().query("group == 'men 18-49'")[["estimator", "estimate", "odds_ratio"]].round(1)
         estimator  estimate  odds_ratio
    12      pooled  766165.6         4.9
    13    petersen  766077.9         4.9
    14    modified  783885.4         4.9
    15  greenfield  789681.5         4.9
    16        odds  789568.0         4.9
    17      hybrid  789681.5         4.9
    """
    for_counts, for_totals = keys_for_two(reading)
    cells = read_counts(table_of(counts, "counts", for_counts))
    fit = fit_dependence(cells, outside_for_counts(table_of(totals, "totals", for_totals), cells))
    emit_warnings(fit.warnings)
    return fit
