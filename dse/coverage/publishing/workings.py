"""The tables from which a fit can be checked by hand."""

import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.publishing.coefficients import coefficient_table, has_coefficients, term_table
from dse.coverage.publishing.post_strata import members_table, post_strata_of, post_strata_table
from dse.coverage.tables.weights import benchmark_table


def has_workings(fit: Fit) -> bool:
    return bool(post_strata_of(fit) or has_coefficients(fit) or fit.model.weighting)


def workings(fit: Fit) -> dict[str, pd.DataFrame]:
    """By name, the main one first. Local PS has none but its bandwidths, which are among its settings."""
    if post_strata_of(fit):
        tables = {"post-strata": post_strata_table(fit), "members": members_table(fit)}
    elif has_coefficients(fit):
        tables = {"coefficients": coefficient_table(fit), "terms": term_table(fit)}
    else:
        tables = {"benchmarks": benchmark_table(fit)} if fit.model.weighting else {}
    return {name: table for name, table in tables.items() if len(table)}
