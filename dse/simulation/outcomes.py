"""What one replication returns: a row for each method, scope and level, with the estimate beside the truth.

A scope is a way to split the population, such as "state". The first scope is the headline, and is usually `OVERALL`.
Any further numeric column, such as what a formula predicts, is averaged over the replications.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dse.coverage.method import Method
from dse.coverage.tables.groups import Breakdown
from dse.problems import InputError
from dse.spec.method_sections import Basis
from dse.study.study import Study
from dse.survey.intervals import interval

OVERALL = "overall"
KEYS = ["method", "scope", "level"]
MEASURED = ["estimate", "truth", "se", "low", "high"]


def outcome(
    method: str | Sequence[str],
    estimate: Any,
    truth: Any,
    se: Any = np.nan,
    *,
    limits: tuple[Any, Any] | None = None,
    scope: str = OVERALL,
    level: str | Sequence[str] = "",
    **further: Any,
) -> pd.DataFrame:
    """Numbers or arrays. An `estimate` of NaN is counted as a failure. Without `limits` the interval is normal."""
    estimate, truth, se = np.atleast_1d(np.asarray(estimate, dtype=float)), np.asarray(truth), np.asarray(se)
    low, high = interval(estimate, se) if limits is None else map(np.asarray, limits)
    values = [method, scope, level, estimate, truth, se, low, high]
    return pd.DataFrame(dict(zip(KEYS + MEASURED, values, strict=True)) | further)


def table_outcome(table: pd.DataFrame, truth: pd.Series, scope: str, breakdown: Breakdown) -> pd.DataFrame:
    """From a table shaped like `Fit.table`. `truth` is indexed by the breakdown's labels, and lists those wanted."""
    rows = table.set_axis(breakdown.labels(table)).reindex(truth.index)
    level = "" if scope == OVERALL else list(truth.index)
    limits = rows["ci_low"], rows["ci_high"]
    method = table["method"].iloc[0]
    return outcome(method, rows["estimate"], truth, rows["se"], limits=limits, scope=scope, level=level)


def failed_outcome(method: str, truth: pd.Series, scope: str) -> pd.DataFrame:
    return outcome(method, truth * np.nan, truth, scope=scope, level="" if scope == OVERALL else list(truth.index))


def method_outcomes(
    method: Method,
    study: Study,
    scopes: Mapping[str, Breakdown],
    truths: Mapping[str, pd.Series],
    basis: Basis | None = None,
) -> pd.DataFrame:
    """The method's tables for each scope, or a failure where this sample cannot support it."""
    parts = []
    for scope, breakdown in scopes.items():
        try:
            table = method.fit(study, basis=basis).table(breakdown.by, cuts=breakdown.cuts)
            parts.append(table_outcome(table, truths[scope], scope, breakdown))
        except InputError:
            parts.append(failed_outcome(method.name, truths[scope], scope))
    return pd.concat(parts)
