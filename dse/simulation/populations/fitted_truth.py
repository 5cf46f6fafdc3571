"""A fitted method's rates taken as the truth, and new statuses drawn from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import factorial

import numpy as np
from scipy import optimize, sparse, special

from dse.arrays import Floats, indicators, sum_by
from dse.coverage.fit import Fit
from dse.simulation.resampling import SampledPersons
from dse.study.cells import Cells, stack
from dse.study.defaults import split_term
from dse.study.study import Side

# A debiased or additive rate can leave the range of a chance.
_LEAST_RATE, _MOST_RATE = 0.01, 1 - 1e-6
# Up to this correlation, the terms of the tetrachoric series beyond these are negligible.
_MOST_CORRELATION, _SERIES_TERMS = 0.7, 10
_RANK_TOLERANCE = 1e-11  # benchmarks overlap, so their matrix is singular


def gives_rates(fit: Fit) -> bool:
    """The relatives of PREG imply the same rates as it does, so it stands for them."""
    return fit.model.correction_factors is not None or fit.method == "preg"


def fitted_rates(fit: Fit, side: Side, cells: Cells, heterogeneity: float = 1.0) -> Floats:
    """The rate at each of `cells`, with its log odds' distance from the overall rate's times `heterogeneity`."""
    if fit.model.correction_factors is not None:
        points, of_cell = cells.select(filter(fit.model.depends_on, cells.codes)).distinct()
        rates = fit.model.rates[side].at(points).rates[of_cell]
    else:
        rates = _additive_rates(fit, side, cells, fit.settings["benchmarks"], fit.settings.get("cuts", {}))
    sample = fit.study.sample(side)
    overall = sample.weights @ sample.outcome / sample.weights.sum()
    centre, logits = (special.logit(np.clip(one, _LEAST_RATE, _MOST_RATE)) for one in (overall, rates))
    return np.clip(special.expit(centre + heterogeneity * (logits - centre)), _LEAST_RATE, _MOST_RATE)


def _additive_rates(
    fit: Fit, side: Side, cells: Cells, benchmarks: Sequence[str], cuts: Mapping[str, Sequence[float]]
) -> Floats:
    """PREG's model: 1 / p and e are sums of an effect for each benchmark."""
    sample = fit.study.sample(side)
    terms = [split_term(term) for term in benchmarks]
    names = list(dict.fromkeys(name for term in terms for name in term))
    both = stack([sample.cells.select(names), cells.select(names)])
    groups = [both.select(term, cuts).distinct() for term in [(), *terms]]
    matrix = sparse.hstack([indicators(of, len(kinds)) for kinds, of in groups], format="csr")
    own, wanted = matrix[: len(sample.cells)], matrix[len(sample.cells) :]
    successes = sample.weights * sample.outcome
    left, right = (successes, sample.weights) if side == "p" else (sample.weights, successes)
    # About the overall rate, which a benchmark with no sample then keeps.
    overall = right.sum() / left.sum()
    cross_products = (own.T @ (own * left[:, None])).toarray()
    effects = np.linalg.lstsq(cross_products, own.T @ (right - overall * left), _RANK_TOLERANCE)[0]
    fitted = overall + wanted @ effects
    return 1 / np.maximum(fitted, 1) if side == "p" else fitted


def neighbour_correlation(persons: SampledPersons, rates: Floats) -> float:
    """The correlation within clusters, on the normal scale, that gives the residuals their covariance there."""

    def over_pairs(values: Floats) -> float:
        sums = sum_by(persons.cluster, persons.count * values, persons.cluster.max() + 1)
        return float(sums @ sums - persons.count @ values**2)

    observed = over_pairs(persons.status - rates)
    z = special.ndtri(rates)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    # The tetrachoric series for the covariance of two thresholded normals.
    series = [over_pairs(density * special.eval_hermitenorm(k, z)) / factorial(k + 1) for k in range(_SERIES_TERMS)]
    excess = np.polynomial.Polynomial([-observed, *series])
    if observed <= 0 or series[0] <= 0:
        return 0.0
    return _MOST_CORRELATION if excess(_MOST_CORRELATION) < 0 else optimize.brentq(excess, 0, _MOST_CORRELATION)


def with_new_statuses(
    persons: SampledPersons, rates: Floats, correlation: float, random: np.random.Generator
) -> SampledPersons:
    """`rates` are by the sample's rows. Each entry splits into those who succeed and those who do not."""
    luck = np.sqrt(correlation) * random.normal(size=persons.cluster.max() + 1)[persons.cluster]
    successes = random.binomial(
        persons.count, special.ndtr((special.ndtri(rates)[persons.row] + luck) / np.sqrt(1 - correlation))
    )
    twice = persons.take(np.tile(np.arange(len(successes)), 2))
    return replace(
        twice, count=np.append(successes, persons.count - successes), status=np.repeat([1.0, 0.0], len(successes))
    )
