"""Which bandwidths of p are safe. Cross-validation scores p, but the estimate divides by it.

The score hardly minds whether a rate is 0.01 or 0.0001, and the estimate minds a hundredfold. So the search is kept
to bandwidths at which thin rates carry little of the estimate. A local rate is thin in either of two ways:

- Too few matches are near it, each counted by its kernel weight.
- Its matches are all borrowed: the people nearest to it have under half of the matches that it implies. That is
  what heaping does, as when only matched persons have exact ages, and no size of sample cures it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dse.arrays import Bools, Floats
from dse.rates.bandwidth.persons import arbitrary_cells, persons_of
from dse.rates.kernel.kernels import AxisKernel, Kernels
from dse.rates.kernel.local import Local
from dse.rates.kernel.smoother import Smoother
from dse.rates.model import NO_RATE
from dse.rates.support import ENOUGH_MATCHES, THIN_SHARE, counted_points, support_of, thin_share
from dse.spec.method_sections import Kernel
from dse.study.pooling import pool
from dse.study.study import Study
from dse.survey.ratios import ratio

# Where a smoothing to every cell of the frame takes over half a second, some of them stand for all.
_DEAR_NANOSECONDS = 5e8
_CELLS_IF_DEAR = 1_000
# The nearest people must be expected to hold this many matches before a lack of them means anything.
_TELLING_MATCHES = 5
# Where even the widest bandwidths leave a rate thin, it must have this share of the support that they give.
_NEARLY_ALL = 0.9


@dataclass(frozen=True, eq=False)
class _Footing:
    """What the rate rests on, at each point."""

    rates: Floats
    support: Floats
    borrowed: Bools


class Guard:
    """`widest` are the spreads that pool most: the given ones as they are, and the others at their limits."""

    def __init__(self, study: Study, kernel: Kernel, widest: Mapping[str, float]) -> None:
        self._study = study
        self._kernel = kernel
        self._widest = widest
        persons = persons_of(study, "p")
        self._sums = np.column_stack([persons.sums, persons.squared_weights])
        self._points, self._counts = counted_points(study, study.covariates("p"))
        if len(self._points) > _CELLS_IF_DEAR and self.cost > _DEAR_NANOSECONDS:
            chosen = arbitrary_cells(self._points, _CELLS_IF_DEAR)
            self._points, self._counts = self._points.take(chosen), self._counts[chosen]

    @property
    def cost(self) -> float:
        """Of one exact smoothing, in rough nanoseconds."""
        return self._model(self._kernels(self._widest)).exact_layout(self._points).cost

    def allows(self, spreads: Mapping[str, float]) -> bool:
        footing = self._footing(spreads)
        if self._is_sound(footing, (footing.support < ENOUGH_MATCHES) | footing.borrowed):
            return True
        # What no bandwidth can mend is not held against these.
        best = self._widest_footing
        needed = np.minimum(ENOUGH_MATCHES, _NEARLY_ALL * best.support)
        return self._is_sound(footing, (footing.support < needed) | (footing.borrowed & ~best.borrowed))

    def total(self, spreads: Mapping[str, float]) -> float:
        """The sum of count / p, for holding one set of bandwidths against another."""
        return float(np.sum(self._counts / np.maximum(self._footing(spreads).rates, NO_RATE)))

    def _is_sound(self, footing: _Footing, thin: Bools) -> bool:
        return thin_share(self._counts, footing.rates, thin) <= THIN_SHARE

    @cached_property
    def _widest_footing(self) -> _Footing:
        return self._footing(self._widest)

    def _footing(self, spreads: Mapping[str, float]) -> _Footing:
        kernels = self._kernels(spreads)
        rates, persons = self._rates_and_persons(kernels)
        support = support_of(rates, persons)
        near_rates, near_persons = self._rates_and_persons({name: _halved(axis) for name, axis in kernels.items()})
        borrowed = (near_rates < rates / 2) & (near_persons * rates >= _TELLING_MATCHES)
        if (rates <= NO_RATE).any():
            # There the estimate uses a widened kernel, and so carries what that gives.
            rates = self._model(kernels).at(self._points).rates
        return _Footing(rates, support, borrowed)

    def _rates_and_persons(self, kernels: Kernels) -> tuple[Floats, Floats]:
        """The persons behind a rate are S[w]^2 / S[w^2]: Kish's number, with each counted by their kernel weight."""
        smoother = Smoother(self._model(kernels).layout(self._points), kernels)
        weight, success, squares = smoother(self._sums).T
        return ratio(success, weight, otherwise=0), weight * ratio(weight, squares, otherwise=0)

    def _kernels(self, spreads: Mapping[str, float]) -> Kernels:
        variables = self._study.variables
        return {name: AxisKernel(variables[name], self._kernel, spreads[name]) for name in self._study.covariates("p")}

    def _model(self, kernels: Kernels) -> Local:
        return Local("p", pool(self._study, "p", self._study.covariates("p")), kernels, self._study.memo)


def _halved(axis: AxisKernel) -> AxisKernel:
    """Halving h raises a Gaussian weight to the fourth power, so a category's weight is raised alike."""
    return replace(axis, spread=axis.spread / 2 if axis.variable.continuous else axis.spread**4)
