"""Weighted logistic regression on cells (Chen and Tang 2011, equations 7 and 8)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from dse.arrays import Bools, Floats, Sparse
from dse.linear_algebra import independent_columns
from dse.problems import Problem, caution, listing
from dse.rates.logistic.solver import LogisticSolver
from dse.rates.logistic.terms import Terms
from dse.rates.model import RATE_NAMES
from dse.study.cells import Cells
from dse.study.pooling import Pooled
from dse.study.study import Side

# A rate within about one in ten million of 0 or 1.
_SEPARATED_LOGIT = 16
# How much dearer an effect is than one of the order below, where the sample leaves a choice.
_DEARER = 100.0
# A point's row lies outside what the sample spans if more than rounding is left of it.
_ROUNDING = 1e-6


class Logistic:
    def __init__(self, side: Side, sample: Pooled, terms: Terms) -> None:
        self.side, self.sample, self.terms = side, sample, terms
        full = terms.matrix(sample.cells)
        kept, self.null = independent_columns(full[sample.weight.value > 0])
        self.solver = LogisticSolver(full[:, kept])
        self.coefficients, self.converged = self.solver.fit(sample.weight.value, sample.success.value)
        self.fitted = special.expit(self.solver.matrix @ self.coefficients)
        # Where the sample leaves a choice, take the smallest effects, highest order first. That choice does not
        # depend on the order of the levels, and changes no rate that the sample determines.
        penalised = self.null.T * _DEARER**terms.order
        self.expansion = np.eye(full.shape[1])[:, kept]
        self.expansion -= self.null @ np.linalg.solve(penalised @ self.null, penalised[:, kept])

    @cached_property
    def information(self) -> tuple[Floats, bool]:
        return self.solver.information(self.sample.weight.value, self.fitted)

    @property
    def separated(self) -> Bools:
        """The cells whose fitted rate has run off to 0 or 1."""
        return np.abs(self.solver.matrix @ self.coefficients) > _SEPARATED_LOGIT

    def at(self, points: Cells) -> "_Fitted":
        return _Fitted(self, points, self.terms.matrix(points))


@dataclass(frozen=True, eq=False)
class _Fitted:
    model: Logistic
    points: Cells
    matrix: Sparse

    def _predict(self, coefficients: Floats) -> Floats:
        return special.expit(self.matrix @ (self.model.expansion @ coefficients))

    @cached_property
    def rates(self) -> Floats:
        return self._predict(self.model.coefficients)

    def under(self, weight: Floats, success: Floats) -> Floats:
        return self._predict(self.model.solver.newton(weight, success, self.model.coefficients)[0])

    def slopes(self, by_rate: Floats) -> tuple[Floats, Floats]:
        model = self.model
        by_coefficient = model.expansion.T @ (self.matrix.T @ (by_rate * (self.rates * (1 - self.rates))[:, None]))
        by_success = model.solver.matrix @ linalg.cho_solve(model.information, by_coefficient)
        return -by_success * model.fitted[:, None], by_success

    @property
    def problems(self) -> list[Problem]:
        model = self.model
        rate = RATE_NAMES[model.side]
        remedy = "Use fewer terms or knots."
        problems = []
        separated = model.separated
        if not model.converged:
            problems.append(caution("no-convergence", f"The model of the {rate} did not converge.", remedy))
        elif separated.any():
            where = listing(model.sample.cells.briefly(separated), most=2)
            message = (
                f"Everyone sampled in {where} has the same status, so the {rate} there is fitted as 0 or 1, with no "
                "sampling error. Its coefficients do not converge."
            )
            problems.append(caution("no-convergence", message, remedy))
        undetermined = np.abs(self.matrix @ model.null).max(axis=1, initial=0) > _ROUNDING
        if undetermined.any():
            where = listing(self.points.take(undetermined).select(model.sample.cells.codes).labels(), most=2)
            message = f"The sample does not determine the {rate} for {where}, so the simpler terms stand in."
            problems.append(caution("not-estimable", message, remedy))
        return problems
