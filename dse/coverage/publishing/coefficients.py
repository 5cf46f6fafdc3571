"""Logistic regression's workings: coefficients with design-based standard errors, and a test of each term."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from dse.arrays import Bools, Floats, Ints, Sparse
from dse.coverage.fit import Fit
from dse.linear_algebra import first_independent_columns, independent_columns
from dse.problems import refuse
from dse.rates.logistic.regression import Logistic
from dse.rates.logistic.solver import LogisticSolver
from dse.survey.estimates import Estimate
from dse.survey.intervals import interval, two_sided_p, wald_test
from dse.survey.variance import Measure, Statistic

# statsmodels holds several dense copies of the matrix.
_MOST_ENTRIES = 25_000_000
_TOLERANCE = 1e-10
_ROUNDING = 1e-6
_NOT_ESTIMABLE = "the sample cannot tell it from the columns before it"
_UNBOUNDED = "no finite value: some group's sample has one status throughout"


@dataclass(frozen=True, eq=False)
class _Coefficients:
    """By column of the model. Only the `finite` ones have a value, and only the `estimable` ones a part in the fit."""

    terms: list[tuple[str, ...]]
    names: list[str]
    value: Floats
    covariance: Floats
    estimable: Bools
    finite: Bools


def has_coefficients(fit: Fit) -> bool:
    return isinstance(fit.model.rates.get("p"), Logistic)


def coefficient_table(fit: Fit) -> pd.DataFrame:
    """Log odds against each variable's first level. A spline's columns are those of R's `bs`."""
    freedom = fit.study.design.degrees_of_freedom()
    parts = []
    for side, found in _by_rate(fit).items():
        value = np.where(found.finite, found.value, np.nan)
        se = np.where(found.finite, np.sqrt(np.diag(found.covariance)), np.nan)
        low, high = interval(value, se, freedom, level=fit.level)
        columns = {
            "rate": side,
            "column": found.names,
            "coefficient": value,
            "coefficient_se": se,
            "coefficient_low": low,
            "coefficient_high": high,
            "p_value": two_sided_p(value, se, freedom),
            "note": np.select([~found.estimable, ~found.finite], [_NOT_ESTIMABLE, _UNBOUNDED], ""),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def term_table(fit: Fit) -> pd.DataFrame:
    """Each term is tested together with any product that holds it, so the choice of first levels does not matter."""
    freedom = fit.study.design.degrees_of_freedom()
    rows = []
    for side, found in _by_rate(fit).items():
        for term in dict.fromkeys(found.terms[1:]):
            tested = np.array([set(term) <= set(other) for other in found.terms]) & found.estimable
            statistic, p_value, note = np.nan, np.nan, _UNBOUNDED if tested.any() else _NOT_ESTIMABLE
            if tested.any() and found.finite[tested].all():
                statistic, p_value = wald_test(found.value[tested], found.covariance[np.ix_(tested, tested)], freedom)
                note = "too few clusters for so many coefficients" if np.isnan(statistic) else ""
            products = any(set(term) < set(other) for other in found.terms)
            name = " × ".join(term) + (", with its products" if products else "")
            rows.append((side, name, int(tested.sum()), statistic, p_value, note))
    return pd.DataFrame(rows, columns=["rate", "term", "coefficients", "wald_chi_square", "p_value", "note"])


def _by_rate(fit: Fit) -> dict[str, _Coefficients]:
    measure = Measure(fit.study.design, fit.variance)
    models = {side: model for side, model in fit.model.rates.items() if isinstance(model, Logistic)}
    key = ("coefficients", fit.variance)
    return fit.fitted.results.get(key, lambda: {side: _coefficients(one, measure) for side, one in models.items()})


def _coefficients(model: Logistic, measure: Measure) -> _Coefficients:
    matrix, terms, names = model.terms.against_first_levels(model.sample.cells)
    size, sampled = len(names), model.sample.weight.value > 0
    if matrix.shape[0] * size > _MOST_ENTRIES:
        message = f"With {size:,} columns on {matrix.shape[0]:,} cells, the model is too large to list."
        raise refuse("too-many-coefficients", message, "Use fewer terms, or coarser covariates.")
    estimable = np.isin(np.arange(size), first_independent_columns(matrix[sampled]))
    value, covariance, finite = np.zeros(size), np.zeros((size, size)), np.zeros(size, dtype=bool)
    # Cells that have run off to 0 or 1 say nothing of the coefficients that stay finite.
    rows = np.flatnonzero(sampled & ~model.separated)
    if len(rows):
        independent, null = independent_columns(matrix[rows][:, estimable])
        columns = np.flatnonzero(estimable)[independent]
        finite[estimable] = np.abs(null).max(axis=1, initial=0) < _ROUNDING
        fitted = _estimate(model, matrix[rows][:, columns], rows, measure)
        deviations = fitted.deviations(np.arange(len(columns)))
        value[columns] = fitted.value
        covariance[np.ix_(columns, columns)] = deviations.T @ deviations
    return _Coefficients(terms, names, value, covariance, estimable, finite)


def _estimate(model: Logistic, matrix: Sparse, rows: Ints, measure: Measure) -> Estimate:
    """statsmodels gives the coefficients and the inverse information: the bread of Binder's (1983) sandwich."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    sample, dense = model.sample, matrix.toarray()
    weight, success = sample.weight.value[rows], sample.success.value[rows]
    start = np.linalg.lstsq(dense, special.logit(model.fitted[rows]))[0]
    # It warns of a perfect fit wherever the model is saturated.
    with warnings.catch_warnings(action="ignore"):
        glm = GLM(np.minimum(success / weight, 1), dense, Binomial(), var_weights=weight / weight.mean(), hasconst=True)
        result = glm.fit(start, atol=_TOLERANCE, tol_criterion="params")
    bread = np.asarray(result.normalized_cov_params) / weight.mean()
    solver = LogisticSolver(matrix)

    def under(cell_weights: Floats) -> Floats:
        weights, successes = sample.under(cell_weights)
        return solver.newton(weights[rows], successes[rows], result.params)[0]

    def scores(wanted: Ints) -> Floats:
        by_success = np.zeros((len(sample.cells), len(wanted)))
        by_success[rows] = dense @ bread[:, wanted]
        return sample.scores(-by_success * model.fitted[:, None], by_success)

    return measure(Statistic(result.params, under, scores))
