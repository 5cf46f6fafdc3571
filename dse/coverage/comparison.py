"""The methods side by side."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.method import Method
from dse.coverage.registry import chosen_methods
from dse.coverage.undercount import with_domains
from dse.problems import InputError, Problem, emit_warnings
from dse.spec.method_sections import Basis
from dse.study.domains import By, Cuts
from dse.study.study import Study
from dse.survey.intervals import holm, interval, two_sided_p
from dse.survey.variance import Variance

Methods = str | Iterable[str | Method] | None
# Errors in what was asked, as against limits of the data.
_MISTAKES = {
    "bad-setting",
    "bad-bandwidth",
    "bad-knots",
    "unknown-variable",
    "unknown-domain",
    "unknown-variance",
    "unknown-basis",
}


def fit_all(
    study: Study, methods: Methods = None, variance: Variance | None = None, by: By = None, basis: Basis | None = None
) -> tuple[list[Fit], list[Problem]]:
    """The fits that can report `by`, and a warning for each method that the data cannot support.

    A method that `methods` names must fit. Of the study's own or the default ones, at least one must.
    """
    fits: list[Fit] = []
    failures: list[Problem] = []
    for method in chosen_methods(study, methods):
        try:
            fit = method.fit(study, variance=variance, basis=basis)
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
    study: Study,
    by: By = None,
    *,
    methods: Methods = None,
    cuts: Cuts | None = None,
    variance: Variance | None = None,
    basis: Basis | None = None,
    level: float | None = None,
) -> pd.DataFrame:
    """Every method's `Fit.table`, one under another."""
    fits, left_out = fit_all(study, methods, variance, basis=basis)
    emit_warnings(left_out)
    return pd.concat([fit.table(by, cuts=cuts, level=level) for fit in fits], ignore_index=True)


def differences(
    fits: Sequence[Fit],
    by: By = None,
    *,
    cuts: Cuts | None = None,
    basis: Basis | None = None,
    level: float | None = None,
) -> pd.DataFrame:
    """For each pair of fits, the first's undercount minus the second's, in points, with its own SE.

    `disagree` holds the chance of any false alarm in the whole table to 1 - `level` (Holm).
    """
    if len(fits) < 2 or len({(id(fit.study.design), fit.variance) for fit in fits}) > 1:
        raise ValueError("Give two or more fits of one study, with the same variance method.")
    fits = [fit.at_level(fits[0].level if level is None else level) for fit in fits]
    parts = [_difference(first, second, by, cuts, basis) for first, second in combinations(fits, 2)]
    table = pd.concat(parts, ignore_index=True)
    table.insert(table.columns.get_loc("basis"), "disagree", holm(table["p_value"], fits[0].level))
    return table


def _difference(first: Fit, second: Fit, by: By, cuts: Cuts | None, basis: Basis | None) -> pd.DataFrame:
    ours, theirs = (fit.coverage(by, cuts=cuts, basis=basis) for fit in (first, second))
    gap = ours.undercount - theirs.undercount
    # Two blends lean on much the same model, so only the excess of one's error over the other's sets them apart.
    leaning = [one.in_points(one.extra_variance if one.basis == "blend" else 0.0) for one in (ours, theirs)]
    se = np.hypot(gap.se(), leaning[0] - leaning[1])
    se[ours.without_error | theirs.without_error] = np.nan
    freedom = np.minimum(ours.degrees_of_freedom, theirs.degrees_of_freedom)
    low, high = interval(gap.value, se, freedom, level=first.level)
    columns: dict[str, object] = {
        "first": first.method,
        "second": second.method,
        "difference_pct": gap.value,
        "difference_pct_se": se,
        "difference_pct_low": low,
        "difference_pct_high": high,
        "p_value": two_sided_p(gap.value, se, freedom),
        "basis": ", ".join(dict.fromkeys([ours.basis, theirs.basis])),
    }
    return with_domains(ours.domains, columns)[np.isfinite(gap.value)]
