"""The methods side by side."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from dse.coverage.fit import Fit
from dse.coverage.method import Method
from dse.coverage.registry import chosen_methods
from dse.coverage.undercount import with_domains
from dse.problems import InputError, Problem, emit_warnings
from dse.study.domains import By, Cuts
from dse.study.study import Study
from dse.survey.variance import Variance, critical_value

Methods = str | Iterable[str | Method] | None
# Differences and errors below this many points are rounding: two methods that are algebraically one.
_ROUNDING = 1e-7
# Errors in what was asked, as against limits of the data.
_MISTAKES = {"bad-setting", "bad-bandwidth", "bad-knots", "unknown-variable", "unknown-domain", "unknown-variance"}


def fit_all(
    study: Study, methods: Methods = None, variance: Variance | None = None, by: By = None
) -> tuple[list[Fit], list[Problem]]:
    """The fits that can report `by`, and a warning for each method that the data cannot support.

    A method that `methods` names must fit. Of the study's own or the default ones, at least one must.
    """
    fits, failures = [], []
    for method in chosen_methods(study, methods):
        try:
            fit = method.fit(study, variance=variance)
            fit.coverage(by)
            fits.append(fit)
        except InputError as error:
            if methods or any(problem.code in _MISTAKES for problem in error.problems):
                raise
            failures += [replace(one, message=f"{method.name} is left out. {one.message}") for one in error.problems]
    if not fits:
        raise InputError(*failures)
    return fits, [replace(failure, severity="warning") for failure in failures]


def compare(
    study: Study, by: By = None, *, methods: Methods = None, cuts: Cuts | None = None, variance: Variance | None = None
) -> pd.DataFrame:
    """Every method's `Fit.table`, one under another."""
    fits, left_out = fit_all(study, methods, variance)
    emit_warnings(left_out)
    return pd.concat([fit.table(by, cuts=cuts) for fit in fits], ignore_index=True)


def differences(fits: Sequence[Fit], by: By = None, *, cuts: Cuts | None = None) -> pd.DataFrame:
    """For each pair of fits, the first's undercount minus the second's, in points, with its own SE.

    `disagree` holds the chance of any false alarm in the whole table to 5% (Holm).
    """
    if len(fits) < 2 or len({(id(fit.study.design), fit.variance) for fit in fits}) > 1:
        raise ValueError("Give two or more fits of one study, with the same variance method.")
    parts = []
    for first, second in combinations(fits, 2):
        ours, theirs = first.coverage(by, cuts=cuts), second.coverage(by, cuts=cuts)
        gap = ours.undercount - theirs.undercount
        se, freedom = gap.se(), np.minimum(ours.degrees_of_freedom, theirs.degrees_of_freedom)
        margin = critical_value(freedom) * se
        columns: dict[str, object] = {
            "first": first.method,
            "second": second.method,
            "difference_pct": gap.value,
            "difference_pct_se": se,
            "difference_pct_low": gap.value - margin,
            "difference_pct_high": gap.value + margin,
            "p_value": two_sided_p(gap.value, se, freedom),
        }
        parts.append(with_domains(ours.domains, columns)[(ours.estimate.value > 0) & (theirs.estimate.value > 0)])
    table = pd.concat(parts, ignore_index=True)
    return table.assign(disagree=holm(table["p_value"].to_numpy()))


def two_sided_p(value: np.ndarray, se: np.ndarray, degrees_of_freedom: np.ndarray | float) -> np.ndarray:
    return 2 * special.stdtr(np.minimum(degrees_of_freedom, 1e15), -np.abs(value) / np.maximum(se, _ROUNDING))


def holm(p_values: np.ndarray, level: float = 0.05) -> np.ndarray:
    """Which hypotheses to reject, so that the chance of any false rejection is at most `level`."""
    order = np.argsort(p_values)
    rejected = np.empty(len(order), dtype=bool)
    rejected[order] = np.logical_and.accumulate(p_values[order] <= level / np.arange(len(order), 0, -1))
    return rejected
