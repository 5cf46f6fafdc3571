"""The methods side by side."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.method import Method, require_study
from dse.coverage.registry import as_method, chosen_methods
from dse.coverage.undercount import with_domains
from dse.problems import InputError, Problem, emit_warnings, quietly, refuse
from dse.spec.method_sections import Basis
from dse.study.domains import By, Cuts, domains_of, names_in
from dse.study.study import Study
from dse.survey.intervals import holm, interval, two_sided_p
from dse.survey.variance import Variance

Methods = str | Method | Iterable[str | Method] | None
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
    study: Study,
    methods: Methods = None,
    variance: Variance | None = None,
    by: By = None,
    basis: Basis | None = None,
    cuts: Cuts | None = None,
) -> tuple[list[Fit], list[Problem]]:
    """The fits that can report `by`, and a warning for each method that the data cannot support.

    A method that `methods` names must fit. Of the study's own or the default ones, at least one must.
    """
    fits: list[Fit] = []
    failures: list[Problem] = []
    for method in chosen_methods(study, methods):
        try:
            fit = method.fit(study, variance=variance, basis=basis)
            fit.coverage(by, cuts=cuts)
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
    methods: Methods | Mapping[str, str | Method] = None,
    cuts: Cuts | None = None,
    variance: Variance | None = None,
    basis: Basis | None = None,
    level: float | None = None,
) -> pd.DataFrame:
    """Several methods' `Fit.table`, one under another, as `dse estimate` gives them.

    A method that `methods` names must fit. One of the study's own or the default ones that cannot serve is left out,
    with a warning.

    Parameters
    ----------
    study : Study
        The data and their settings.
    by : str or list of str, optional
        Covariates or areas to report on. By default, everyone in one row.
    methods : str, method, list or dict, optional
        Names such as "lr", or methods such as ``dse.LR(terms=["sex"])``. The keys of a dict name the rows. By default
        the study's `estimation.methods`, or else "ps", "lr", "local-ps", "local-ps-debiased" and "preg".
    cuts : dict of str to list of float, optional
        Where the bands of a continuous covariate start, as in ``{"age": [18, 65]}``. A bare list serves if `by` has one
        continuous covariate. By default the study's `tables.cuts`, and without those each value has a row.
    variance : {"linearised", "jackknife"}, optional
        By default the study's, or "linearised".
    basis : {"model", "assisted", "blend", "auto"}, optional
        What the figures rest on: the fitted rates alone, or each row's own sample too. By default the study's,
        or "model".
    level : float, optional
        Of the intervals, such as 0.9. By default the study's, or 0.95.

    Returns
    -------
    DataFrame
        The columns of `Fit.table`, with a row for each method and level of `by`.

    Examples
    --------
    >>> methods = {"simple": dse.LR(terms=["sex"]), "full": dse.LR(terms=["age", "sex", "tenure"])}
    >>> dse.compare(dse.example("samples"), methods=methods)[["method", "estimate", "se"]].round()
       method  estimate     se
    0  simple  120475.0  796.0
    1    full  120283.0  788.0
    """
    require_study(study)
    by = domains_of(study, names_in(by), cuts).names  # a slip should fail before the fitting
    with quietly():
        if isinstance(methods, Mapping) and methods:
            named = [(name, as_method(one).fit(study, variance=variance, basis=basis)) for name, one in methods.items()]
            left_out: list[Problem] = []
        else:
            fits, left_out = fit_all(study, methods, variance, by, basis, cuts)
            named = [(fit.method, fit) for fit in fits]
    emit_warnings(left_out)
    tables = []
    for name, fit in named:
        coverage = fit.at_level(level).coverage(by, cuts=cuts)
        emit_warnings([*fit.warnings, *fit.borrowing_warnings(coverage)], f"{name}: ")
        tables.append(fit.tabulated(coverage).assign(method=name))
    return pd.concat(tables, ignore_index=True)


def differences(
    fits: Sequence[Fit] | Mapping[str, Fit],
    by: By = None,
    *,
    cuts: Cuts | None = None,
    basis: Basis | None = None,
    level: float | None = None,
) -> pd.DataFrame:
    """For each pair of fits, the first's undercount minus the second's, in points, with its own standard error.

    Parameters
    ----------
    fits : list or dict of Fit
        Two or more, of one study and with one kind of variance. The keys of a dict name them.
    by : str or list of str, optional
        Covariates or areas to report on. By default, everyone in one row.
    cuts : dict of str to list of float, optional
        Where the bands of a continuous covariate start, as in ``{"age": [18, 65]}``. A bare list serves if `by` has one
        continuous covariate. By default the study's `tables.cuts`, and without those each value has a row.
    basis : {"model", "assisted", "blend", "auto"}, optional
        What the figures rest on: the fitted rates alone, or each row's own sample too. By default each fit's.
    level : float, optional
        Of the intervals, such as 0.9. By default the first fit's.

    Returns
    -------
    DataFrame
        The `by` columns, `first`, `second`, `difference_pct` with its `_se`, `_low` and `_high`, `p_value`, `disagree`
        and `basis`. `disagree` holds the chance of any false alarm in the whole table to 1 - `level` (Holm).

    Examples
    --------
    >>> study = dse.example("samples")
    >>> fits = {"pooled": dse.PS(strata=[]).fit(study), "by tenure": dse.PS(strata=["tenure"]).fit(study)}
    >>> dse.differences(fits)[["first", "second", "difference_pct", "difference_pct_se"]].round(2)
        first     second  difference_pct  difference_pct_se
    0  pooled  by tenure            0.09               0.08
    """
    named = _comparable(fits)
    level = named[0][1].level if level is None else level
    parts = []
    for (first, ours), (second, theirs) in combinations(named, 2):
        part = _difference(ours.at_level(level), theirs.at_level(level), by, cuts, basis)
        parts.append(part.assign(first=first, second=second))
    table = pd.concat(parts, ignore_index=True)
    table.insert(table.columns.get_loc("basis"), "disagree", holm(table["p_value"], level))
    return table


def _comparable(given: Sequence[Fit] | Mapping[str, Fit]) -> list[tuple[str, Fit]]:
    """Each fit with its name."""
    listed = given.values() if isinstance(given, Mapping) else given
    fits = list(listed) if isinstance(listed, Iterable) else []
    if len(fits) < 2 or not all(isinstance(fit, Fit) for fit in fits):
        remedy = "Put them in a list or a dict, as in [dse.PS().fit(study), dse.LR().fit(study)]."
        raise refuse("bad-setting", "Give two or more fits of one study.", remedy)
    if len({(fit.study.origin, fit.variance) for fit in fits}) > 1:
        raise refuse("bad-setting", "Give two or more fits of one study, with the same variance method.")
    names = list(given) if isinstance(given, Mapping) else [fit.method for fit in fits]
    return list(zip(names, fits, strict=True))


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
