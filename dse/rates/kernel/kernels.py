"""One covariate's kernel, scaled so that a cell weighs 1 in its own neighbourhood."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from dse.arrays import Floats, Ints
from dse.spec.method_sections import Kernel
from dse.study.cells import Variable

# The logarithm of a weight that is as good as none. Subnormal ones would slow every product a hundredfold.
FAINTEST = -300.0
# Distances are cut off at this many bandwidths, where the weight is already none, so that no square overflows.
_FURTHEST = 30
# A kernel's variance is h^2 over this.
_H_SQUARED_OVER_VARIANCE = {"gaussian": 1, "epanechnikov": 5}


@dataclass(frozen=True, eq=False)
class AxisKernel:
    """`spread` is h for a continuous covariate. For a categorical one it is another level's weight, from 0 to 1."""

    variable: Variable
    kernel: Kernel
    spread: float

    @classmethod
    def from_bandwidth(cls, variable: Variable, kernel: Kernel, bandwidth: float) -> "AxisKernel":
        if variable.continuous:
            return cls(variable, kernel, bandwidth)
        return cls(variable, kernel, min((1 - bandwidth) / (max(len(variable) - 1, 1) * bandwidth), 1.0))

    @property
    def bandwidth(self) -> float:
        """h, or Aitchison and Aitken's lambda (Chen and Tang 2011, equation 15)."""
        return self.spread if self.variable.continuous else 1 / (1 + (len(self.variable) - 1) * self.spread)

    def between(self, targets: Ints, sources: Ints, *, derivative: bool = False) -> Floats:
        """The weights, or their derivative by `spread`, for codes that broadcast together."""
        if not self.variable.continuous:
            same = targets == sources
            return np.where(same, 0.0, 1.0) if derivative else np.where(same, 1.0, self.spread)
        levels = self.variable.levels
        squares = np.minimum(np.abs(levels[targets] - levels[sources]), _FURTHEST * self.spread) / self.spread
        squares *= squares
        if self.kernel == "gaussian":
            weights = np.where(-squares / 2 > FAINTEST, np.exp(-squares / 2), 0.0)
            return weights * squares / self.spread if derivative else weights
        return np.where(squares < 1, 2 * squares / self.spread if derivative else 1 - squares, 0.0)

    def matrix(self, *, derivative: bool = False) -> Floats:
        codes = np.arange(len(self.variable))
        return self.between(codes[:, None], codes, derivative=derivative)

    def binned(self, nodes: int) -> "AxisKernel":
        """The kernel on evenly spaced nodes, narrowed by the variance that linear binning adds at both ends."""
        levels = np.linspace(self.variable.levels[0], self.variable.levels[-1], nodes)
        # Splitting a value between two nodes adds a variance of step^2 / 6, once for sources and once for targets.
        added = (levels[1] - levels[0]) ** 2 / 3 * _H_SQUARED_OVER_VARIANCE[self.kernel]
        return AxisKernel(replace(self.variable, levels=levels), self.kernel, float(np.sqrt(self.spread**2 - added)))


Kernels: TypeAlias = Mapping[str, AxisKernel]
