"""How far a logistic model of p can be trusted, for choosing its default terms."""

import numpy as np
from scipy import linalg, special

from dse.arrays import Floats, sum_by
from dse.rates.logistic.regression import Logistic
from dse.rates.support import ENOUGH_MATCHES, THIN_SHARE, counted_points, squared_weights, thin_share
from dse.study.cells import Cells
from dse.study.study import Study

_ENTRIES_AT_ONCE = 2_000_000
# Keeps the logarithm finite where a rate is 0 or 1.
_LEAST_CHANCE = 1e-12


def is_supported(study: Study, model: Logistic) -> bool:
    """Whether thin rates carry little of the estimate. A rate's support is 1 over its relative variance."""
    points, counts = counted_points(study, list(model.sample.cells.codes))
    rates = model.at(points).rates
    relative_variances = (1 - rates) ** 2 * _logit_variances(study, model, points)
    return thin_share(counts, rates, relative_variances > 1 / ENOUGH_MATCHES) <= THIN_SHARE


def _logit_variances(study: Study, model: Logistic, points: Cells) -> Floats:
    """x' I^-1 J I^-1 x, for persons who are matched independently at the fitted rates. Clusters are ignored."""
    squares = sum_by(model.sample.of_row, squared_weights(study), len(model.sample.cells))
    matrix = model.solver.matrix
    score_variance = (matrix.T @ (matrix * (squares * model.fitted * (1 - model.fitted))[:, None])).toarray()
    influence = linalg.cho_solve(model.information, model.expansion.T)
    covariance = influence.T @ score_variance @ influence
    rows = model.terms.matrix(points)
    height = max(_ENTRIES_AT_ONCE // len(covariance), 1)
    blocks = (rows[start : start + height] for start in range(0, len(points), height))
    return np.concatenate([(block * (block @ covariance)).sum(axis=1) for block in blocks])


def akaike(study: Study, model: Logistic) -> float:
    """Akaike's criterion, with the weights scaled to the sample's size. Rounded, so that equal models tie."""
    weight, success = model.sample.weight.value, model.sample.success.value
    rates = np.clip(model.fitted, _LEAST_CHANCE, 1 - _LEAST_CHANCE)
    likelihood = np.sum(special.xlogy(success, rates) + special.xlogy(weight - success, 1 - rates))
    return round(2 * (len(model.coefficients) - likelihood * study.p.persons.sum() / weight.sum()), 6)
