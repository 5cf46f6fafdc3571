"""Coverage correction factors: what to multiply each census cell by.

A cell's own residuals are far too few to correct it. So on any basis but the model's, the model's factors are raked
to that basis's tables by each variable, and by age and sex. They stay positive, and add up to those tables.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.coverage.bases.totals import checked_basis
from dse.coverage.fit import Fit
from dse.coverage.tables.ages import age_and_sex
from dse.coverage.tables.groups import Breakdown
from dse.coverage.undercount import unadjusted_count, with_domains
from dse.problems import Problem, caution, emit_warnings, listing, refuse
from dse.spec.method_sections import Basis
from dse.study.domains import Domains, domains_of
from dse.survey.ratios import ratio

_MOST_ROUNDS = 200
# Raking stops when no total moves by the first share, and has met a table that it is within the second of.
_SETTLED = 1e-10
_MET = 1e-6


@dataclass(frozen=True, eq=False)
class _Margin:
    names: tuple[str, ...]
    of_cell: Ints
    totals: Floats

    def ratios(self, people: Floats) -> Floats:
        return ratio(self.totals, sum_by(self.of_cell, people, len(self.totals)), 1.0)

    def is_met(self, people: Floats) -> bool:
        return np.allclose(sum_by(self.of_cell, people, len(self.totals)), self.totals, rtol=_MET, atol=0)


def has_factors(fit: Fit) -> bool:
    return fit.model.correction_factors is not None


def correction_factors(fit: Fit, *, basis: Basis | None = None) -> pd.DataFrame:
    """One row a census cell. `factor` times `census`, imputations included, is the cell's `estimate`."""
    table, problems = factors_and_problems(fit, basis)
    emit_warnings(problems)
    return table


def factors_and_problems(fit: Fit, basis: Basis | None = None) -> tuple[pd.DataFrame, list[Problem]]:
    study, factors = fit.study, fit.model.correction_factors
    if factors is None:
        message = f"{fit.method} weights the survey, so it has no factor for a census cell."
        raise refuse("no-factors", message, "Use a method that models p and e, or `dse weights`.")
    basis = checked_basis(basis or fit.basis)
    cells = domains_of(study, study.spec.covariates.shared)
    people = sum_by(cells.of_frame, study.frame_counts * factors, len(cells))
    problems: list[Problem] = []
    if basis != "model":
        people, problems = _raked(people, _margins(fit, cells, basis))
    census = sum_by(cells.of_frame, study.census.count if study.census else study.frame_counts, len(cells))
    estimate = people + unadjusted_count(study, cells)
    table = with_domains(cells, {"census": census, "factor": estimate / census, "estimate": estimate, "basis": basis})
    table.insert(0, "method", fit.method)
    return table, problems


def _margins(fit: Fit, cells: Domains, basis: Basis) -> list[_Margin]:
    """Everyone first, and the areas last, which raking then meets best."""
    study, covariates = fit.study, fit.study.spec.covariates
    names = sorted(covariates.shared, key=lambda name: name in covariates.areas)
    splits = [Breakdown.of(study), *filter(None, [age_and_sex(study)]), *(Breakdown.of(study, name) for name in names)]
    margins = []
    for split in splits:
        of_cell = domains_of(study, split.by, split.cuts).of(cells.cells)
        margins.append(_Margin(split.by, of_cell, fit.covered_population(split.by, split.cuts, basis)))
    return margins


def _raked(people: Floats, margins: list[_Margin]) -> tuple[Floats, list[Problem]]:
    """A table that does not add up to everyone cannot be met together with the others, so it is passed over."""
    everyone = margins[0].totals.sum()
    consistent = [margin for margin in margins if np.isclose(margin.totals.sum(), everyone, rtol=_MET, atol=0)]
    for _ in range(_MOST_ROUNDS):
        before = people
        for margin in consistent:
            people = people * margin.ratios(people)[margin.of_cell]
        if np.allclose(people, before, rtol=_SETTLED, atol=0):
            break
    unmet = [" and ".join(margin.names) or "everyone" for margin in margins if not margin.is_met(people)]
    if not unmet:
        return people, []
    message = f"The factors do not add up to the table by {listing(dict.fromkeys(unmet))}: its sample is too thin."
    return people, [caution("factors-unmet", message, "Take those figures from the table itself.")]
