"""What Theorems 1 to 3 of Chen and Tang (2011) predict for their section 6, in percent of the true population.

Nothing here uses the estimators' code, so it checks them. The integrals are means over the cells.
The theorems' g is the chance that a member of the nominal population is in the P sample: our g times phi.
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from dse.arrays import Floats
from dse.simulation.populations.chen_tang import AGES, CUTS, SHAPE, X_LEVELS, Z_LEVELS, Rates, spline

_NEWTON_STEPS = 12


def post_stratification(rates: Rates, size: int) -> tuple[float, float]:
    """Theorem 1's bias and SD. A post-stratum's mean is a logistic model with an indicator for each band."""
    return parametric(rates, size, np.eye(len(CUTS) + 1)[np.searchsorted(CUTS, AGES, side="right")])


def logistic_regression(rates: Rates, size: int, knots: tuple[int, ...]) -> tuple[float, float]:
    """Theorem 2's bias and SD."""
    return parametric(rates, size, spline(knots))


def parametric(rates: Rates, size: int, basis: Floats) -> tuple[float, float]:
    """The limit of the estimate, and by the delta method (equation A.5) the variance of one person's part in it."""
    p, g, e = rates.p, rates.g, rates.e
    p_limit, e_limit = _limit(basis, p, g * rates.phi), _limit(basis, e, p)
    factor = e_limit / p_limit
    by_match = _influence(basis, p_limit, g * rates.phi, -(p * factor / p_limit).mean(axis=1, keepdims=True))
    by_correct = _influence(basis, e_limit, p, p / p_limit)
    correct, erroneous = factor + by_correct * (1 - e_limit), factor - by_correct * e_limit
    matched, unmatched = by_match * (1 - p_limit), -by_match * p_limit
    genuine = p * g * (correct + matched) ** 2 + p * (1 - g) * correct**2 + (1 - p) * g * unmatched**2
    square = e * genuine + (1 - e) * p * erroneous**2
    limit = (p * factor).mean()
    return 100 * (limit / e.mean() - 1), 100 * np.sqrt((square.mean() - limit**2) / size) / e.mean()


def _solve(basis: Floats, weight: Floats, right: Floats) -> Floats:
    """B (B'WB)^-1 B' right, in each cell."""
    information = (basis.T * weight[..., None, :]) @ basis
    return np.linalg.solve(information, (right @ basis)[..., None])[..., 0] @ basis.T


def _limit(basis: Floats, rate: Floats, sampled: Floats) -> Floats:
    logits = np.zeros(rate.shape)
    for _ in range(_NEWTON_STEPS):
        fitted = special.expit(logits)
        logits += _solve(basis, sampled * fitted * (1 - fitted), sampled * (rate - fitted))
    return special.expit(logits)


def _influence(basis: Floats, fitted: Floats, sampled: Floats, by_rate: Floats) -> Floats:
    """What a unit residual at each age adds to the estimate."""
    slope = fitted * (1 - fitted)
    return _solve(basis, sampled * slope, by_rate * slope)


def local_sd(rates: Rates, size: int) -> float:
    """Equation 22, with two terms that it leaves out: e varies given X, and the P sample has only correct persons."""
    p, g, e, phi = rates.p, rates.g * rates.phi, rates.e, rates.phi
    variance = (phi**2 * (1 - p) * (1 - g) / (p * g)).mean() + e.var() + (e * (1 - e) / p).mean()
    variance += (((e - phi) ** 2 - 2 * phi * (1 - phi)) * (1 - p) / p).mean()
    return float(100 * np.sqrt(variance / size) / e.mean())


def local_bias(rates: Rates, size: int, of_p: Mapping[str, float], of_e: Mapping[str, float]) -> float:
    """Equation 21, for the Gaussian kernel with these bandwidths."""
    p, g, e, phi = rates.p, rates.g * rates.phi, rates.e, rates.phi
    from_p = (phi / p * _smoothing_bias(p, g, of_p, X_LEVELS)).mean()
    from_e = _smoothing_bias(e, np.broadcast_to(p, SHAPE), of_e, Z_LEVELS).mean()
    from_noise = (phi * (1 - p) / (p * g)).sum() / (2 * np.sqrt(np.pi) * of_p["age"] * size)
    return float(100 * (from_e - from_p + from_noise) / e.mean())


def _smoothing_bias(
    rate: Floats, density: Floats, bandwidths: Mapping[str, float], levels: Mapping[str, int]
) -> Floats:
    def curvature(values: Floats) -> Floats:
        return np.gradient(np.gradient(values, axis=-1, edge_order=2), axis=-1, edge_order=2)

    shape = rate.shape
    rate, density = (values.reshape(*levels.values(), -1) for values in (rate, density))
    total = bandwidths["age"] ** 2 / 2 * (curvature(rate * density) - rate * curvature(density))
    for axis, (name, count) in enumerate(levels.items()):
        neighbours = (rate * density).sum(axis, keepdims=True) - rate * density.sum(axis, keepdims=True)
        total += (1 - bandwidths[name]) / (count - 1) * neighbours
    return (total / density).reshape(shape)
