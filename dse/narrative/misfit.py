"""What the test of a model found, and what would mend it."""

import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.registry import initials
from dse.coverage.tables.misfit import Mend
from dse.narrative.wording import percent
from dse.problems import listing


def misfit_sentence(fit: Fit, table: pd.DataFrame) -> str:
    """Sums up a `misfit_table`."""
    method, misses = initials(fit.method), table[table["misses"]]
    if table.empty:
        return f"{method} has nothing to be tested on: it reproduces each group's own sample, or there is too little."
    if misses.empty:
        return f"In none of {len(table):,} groups and areas do {method}'s rates miss the sample by more than chance."
    row = misses.iloc[0]
    size = percent(abs(row["correction_pct"]), row["correction_pct_se"])
    return (
        f"{method}'s rates miss the sample by more than chance in {len(misses):,} of {len(table):,} groups and areas. "
        f"The clearest is {row['group']}, whose own sample "
        f"{'raises' if row['correction_pct'] > 0 else 'lowers'} its estimate by {size}."
    )


def mend_words(mend: Mend) -> str:
    names = listing(mend.names, quote="")
    return {
        "term": f"Add the term {':'.join(mend.names)}",
        "knots": f"Add knots to {names}",
        "post-strata": f"Add {names} to the post-strata",
        "cuts": f"Cut {names} into more bands",
        "less merging": f"Merge fewer post-strata of {names}",
        "bandwidths": f"Pool less across {names}",
    }[mend.change]
