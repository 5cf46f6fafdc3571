"""Coverage correction factors: what to multiply each census cell by."""

import pandas as pd

from dse.arrays import sum_by
from dse.coverage.fit import Fit
from dse.coverage.methods.synthetic import Synthetic
from dse.coverage.undercount import with_domains
from dse.problems import refuse
from dse.study.domains import domains_of


def has_factors(fit: Fit) -> bool:
    return isinstance(fit.model, Synthetic)


def correction_factors(fit: Fit) -> pd.DataFrame:
    """One row a census cell. `factor` times `census`, imputations included, is the cell's `estimate`."""
    study = fit.study
    if not isinstance(fit.model, Synthetic):
        message = f"{fit.method} weights the survey, so it has no factor for a census cell."
        raise refuse("no-factors", message, "Use a method that models p and e, or `dse weights`.")
    cells = domains_of(study, study.spec.covariates.shared)
    census = sum_by(cells.of_frame, study.census.count if study.census else study.frame_counts, len(cells))
    estimate = sum_by(cells.of_frame, study.frame_counts * fit.model.correction_factors, len(cells))
    table = with_domains(cells, {"census": census, "factor": estimate / census, "estimate": estimate})
    table.insert(0, "method", fit.method)
    return table
