"""The marks on a figure whose sample is too small to publish, or that is withheld."""

from collections.abc import Collection

import pandas as pd

from dse.coverage.sampled import FEWEST_CLUSTERS
from dse.problems import listing
from dse.study.study import Study

SMALL = "†"
SUPPRESSED = "suppressed"
WITHHELD = "x"
WITHHELD_NOTE = f"{WITHHELD}: suppressed, because its sample is small or because it would reveal such a figure."
# An interval this many times as wide as the typical one squeezes the rest of a chart into a line.
_TOO_WIDE = 5


def small_sample_note(study: Study) -> str:
    clusters = f", or under {FEWEST_CLUSTERS} clusters" if study.clustered else ""
    return f"{SMALL} The sample is too small to publish: under {study.spec.tables.small_sample:,} persons{clusters}."


def marked(labels: pd.Series, small: Collection[str]) -> pd.Series:
    labels = labels.astype("str")
    return labels.mask(labels.isin(small), labels + SMALL)


def for_chart(study: Study, table: pd.DataFrame, name: str, small: Collection[str]) -> tuple[pd.DataFrame, list[str]]:
    """The rows to draw, with the `small` levels of `name` marked, and what to say of them beneath the chart."""
    is_small = table[name].astype("str").isin(small)
    width = table["undercount_pct_high"] - table["undercount_pct_low"]
    too_wide = is_small & (width > _TOO_WIDE * width[~is_small].median())
    # Every method's row goes, since one left alone would look like the answer.
    left_out = table[name].isin(table.loc[too_wide, name])
    notes = [small_sample_note(study)] if (is_small & ~left_out).any() else []
    if left_out.any():
        names = listing(table.loc[left_out, name].unique(), quote="")
        notes.append(f"Not drawn, as the sample is small and the interval very wide: {names}. See the table.")
    return table.assign(**{name: marked(table[name], small)})[~left_out], notes
