"""What a bandwidth means, in words."""

from collections.abc import Mapping

import numpy as np

from dse.rates.bandwidth.search import kernels_for, quick_validation
from dse.rates.bandwidth.space import spread_limits
from dse.rates.kernel.kernels import AxisKernel
from dse.rates.kernel.smoother import Smoother
from dse.spec.method_sections import Kernel
from dse.study.cells import Variable
from dse.study.defaults import is_age
from dse.study.study import Side, Study
from dse.survey.ratios import ratio

# The half-width that holds 95% of a Gaussian kernel's weight, and all of Epanechnikov's, in bandwidths.
_REACH = {"gaussian": 1.96, "epanechnikov": 1.0}
# The sliders run from twice the least h that is searched to this many ranges, where the kernel is all but flat.
_WIDEST_IN_RANGES = 2
# A spread is at a limit if it is within this share of it, or this near to a limit of zero.
_AT_LIMIT = 1e-3
_AT_ZERO = 1e-9


def bandwidth_range(variable: Variable, count: int) -> np.ndarray:
    """Bandwidths worth trying, in increasing order."""
    if variable.continuous:
        return np.geomspace(2 * spread_limits(variable)[0], _WIDEST_IN_RANGES * np.ptp(variable.levels), count)
    return np.linspace(1 / len(variable), 1, count)


def limit_in_words(axis: AxisKernel, side: Side) -> str:
    """Empty unless the bandwidth is at, or as good as at, one of its limits."""
    variable = axis.variable
    if len(variable) == 1:
        return f"{variable.name} has one value, so it makes no difference to {side}"
    ignoring = _WIDEST_IN_RANGES * np.ptp(variable.levels) if variable.continuous else 1.0
    if axis.spread >= (1 - _AT_LIMIT) * ignoring:
        return f"{variable.name} is ignored for {side}"
    if axis.spread <= (1 + _AT_LIMIT) * spread_limits(variable)[0] + _AT_ZERO:
        return f"no two values of {variable.name} are pooled for {side}"
    return ""


def meanings(study: Study, side: Side, kernel: Kernel, bandwidths: Mapping[str, float]) -> dict[str, str]:
    """A short phrase for each covariate's slider."""
    kernels = kernels_for(study, kernel, {name: bandwidths[name] for name in study.covariates(side)})
    borrowed = borrowed_shares(study, side, kernels)
    phrases = {}
    for name, axis in kernels.items():
        if axis.variable.continuous:
            unit = " years" if is_age(study, name) else ""
            phrase = f"pools ±{_REACH[kernel] * axis.spread:.3g}{unit}"
        else:
            phrase = f"{borrowed[name]:.0%} from other levels"
        phrases[name] = limit_in_words(axis, side) or phrase
    return phrases


def borrowed_shares(study: Study, side: Side, kernels: Mapping[str, AxisKernel]) -> dict[str, float]:
    """For the average person, the share of the neighbourhood's weight that has another level of each category."""
    persons = quick_validation(study, side).persons
    variables = persons.cells.variables
    weight = persons.sums[:, :1]
    kernels = {name: AxisKernel(variables[name], axis.kernel, axis.spread) for name, axis in kernels.items()}
    reach, gradient = Smoother(persons.layout, kernels).with_gradient(weight)
    # The reach is linear in a categorical spread, so spread times slope is the part that other levels give.
    slopes = gradient(ratio(weight, reach * weight.sum(), otherwise=0))
    return {name: axis.spread * slopes[name] for name, axis in kernels.items() if not axis.variable.continuous}
