"""The cross-validation score along one bandwidth, and how much of its variation is chance."""

import numpy as np
import pandas as pd

from dse.arrays import sum_by
from dse.coverage.workbench.meaning import bandwidth_range
from dse.rates.bandwidth.descent import Descent
from dse.rates.bandwidth.search import kernels_for, quick_validation
from dse.rates.kernel.kernels import AxisKernel
from dse.spec.method_sections import LocalPSSection
from dse.study.study import Side, Study

_POINTS = 21


def score_profile(study: Study, settings: LocalPSSection, side: Side, name: str) -> pd.DataFrame:
    """The score as `name`'s bandwidth moves and the others stay, with the present and the best among the rows.

    `as_good` marks a score within two standard errors of the best, from the clusters' paired differences in loss.
    """
    kernel, leave_out = settings.kernel or "gaussian", settings.leave_out or "person"
    validation = quick_validation(study, side, leave_out)
    persons, present = validation.persons, getattr(settings, side)
    others = {other: present[other] for other in persons.cells.codes if other != name}

    def losses(value: float) -> np.ndarray:
        bandwidths = others | {name: value}
        variables = persons.cells.variables
        return (
            validation.errors(
                {one: AxisKernel.from_bandwidth(variables[one], kernel, bandwidths[one]) for one in variables}
            )
            ** 2
        )

    held = {other: axis.spread for other, axis in kernels_for(study, kernel, others).items()}
    spreads = Descent(validation, kernel, held).search("Scoring")[0]
    best = AxisKernel(study.variables[name], kernel, spreads[name]).bandwidth
    grid = bandwidth_range(study.variables[name], _POINTS)
    values = np.unique(np.append(grid, [present[name], min(best, grid[-1])]))
    least, rows = losses(best), []
    for value in values:
        excess = losses(value) - least
        gap = float(persons.share @ excess)
        terms = persons.share * (excess - gap)
        if persons.cluster is None:
            variance = terms**2 @ (1 / persons.count)
        else:
            variance = np.sum(sum_by(persons.cluster, terms, int(persons.cluster.max()) + 1) ** 2)
        rows.append((value, persons.share @ least + gap, gap, np.sqrt(variance)))
    table = pd.DataFrame(rows, columns=["bandwidth", "score", "excess", "excess_se"])
    table.insert(0, "covariate", name)
    return table.assign(
        best=values == min(best, grid[-1]),
        present=values == present[name],
        as_good=table["excess"] <= 2 * table["excess_se"] + 1e-15,
    )
