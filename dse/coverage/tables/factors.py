"""Coverage correction factors: what to multiply each census cell by.

A cell's own residuals are far too few to correct it. So on any basis but the model's, the model's factors are raked
to that basis's tables by each variable, and by age and sex. A method that weights the survey has no factors to start
from, so one factor for all is raked to its benchmarks. Either way they stay positive, and add up to those tables.
"""

import numpy as np
import pandas as pd

from dse.arrays import Floats, sum_by
from dse.coverage.bases.totals import checked_basis
from dse.coverage.fit import Fit, require_fit
from dse.coverage.tables.ages import age_and_sex
from dse.coverage.tables.groups import Breakdown
from dse.coverage.tables.raking import MET, Margin, Start, raked, relative_variance
from dse.coverage.undercount import unadjusted_count, with_domains
from dse.problems import Problem, caution, emit_warnings, listing
from dse.spec.method_sections import Basis
from dse.study.domains import Domains, domains_of
from dse.survey.estimates import Estimate
from dse.survey.ratios import ratio
from dse.survey.variance import Measure

# Each different factor costs a pass over the clusters, and beyond this many that takes minutes.
_MOST_WITH_ERRORS = 20_000
# A relative error below this is zero, to the precision of a fitted rate of 1.
_NO_ERROR = 1e-7


def models_rates(fit: Fit) -> bool:
    return fit.model.correction_factors is not None


def correction_factors(fit: Fit, *, basis: Basis | None = None) -> pd.DataFrame:
    """`Fit.factors` as a function.

    Parameters
    ----------
    fit : Fit
        A fitted method.
    basis : {"model", "assisted", "blend", "auto"}, optional
        What the figures rest on: the fitted rates alone, or each row's own sample too. By default the fit's.

    Returns
    -------
    DataFrame
        A row for each census cell: `method`, the covariates and areas, `census`, `factor`, `estimate`, `factor_se`
        and `basis`. `factor` times `census`, imputations included, is the cell's `estimate`.

    Examples
    --------
    >>> fit = dse.PS().fit(dse.example("samples"))
    >>> round(dse.correction_factors(fit)["estimate"].sum())
    120370
    """
    require_fit(fit)
    table, problems = factors_and_problems(fit, basis)
    emit_warnings(problems)
    return table


def factors_and_problems(fit: Fit, basis: Basis | None = None) -> tuple[pd.DataFrame, list[Problem]]:
    study, basis = fit.study, checked_basis(basis or fit.basis)
    cells = domains_of(study, study.spec.covariates.shared, {})
    factors = fit.model.correction_factors
    start = sum_by(cells.of_frame, study.frame_counts * (1.0 if factors is None else factors), len(cells))
    margins = _margins(fit, cells, basis)
    usable = _consistent(margins, scale=factors is None)
    people = raked(start, usable)
    problems = _unmet([margin for margin in margins if not margin.is_met(people)])
    census = sum_by(cells.of_frame, study.census.count if study.census else study.frame_counts, len(cells))
    estimate = people + unadjusted_count(study, cells)
    # Any other table implies everyone's total.
    relative_se, too_many = _relative_errors(fit, cells, people, usable[1:] or usable)
    columns = {
        "census": census,
        "factor": estimate / census,
        "estimate": estimate,
        "factor_se": relative_se * people / census,
        "basis": basis if models_rates(fit) else fit.coverage().basis,
    }
    table = with_domains(cells, columns)
    table.insert(0, "method", fit.method)
    return table, problems + too_many


def _splits(fit: Fit, basis: Basis) -> list[Breakdown]:
    """Everyone first, and the areas last, which raking then meets best."""
    study, covariates = fit.study, fit.study.spec.covariates
    if weighting := fit.model.weighting:
        terms = dict.fromkeys(tuple(term) for step in weighting.recipe.steps.values() for term in step)
        splits = [Breakdown(term, weighting.recipe.cuts) for term in terms]
    elif basis == "model":
        return []
    else:
        splits = [*filter(None, [age_and_sex(study)]), *(Breakdown.of(study, name) for name in covariates.shared)]
    return [Breakdown.of(study), *sorted(splits, key=lambda split: not set(split.by).isdisjoint(covariates.areas))]


def _margins(fit: Fit, cells: Domains, basis: Basis) -> list[Margin]:
    measure = Measure(fit.study.design, fit.variance)
    margins = []
    for split in _splits(fit, basis):
        domains = domains_of(fit.study, split.by, split.cuts)
        totals = fit.fitted.population.totals(domains, measure, basis)
        margins.append(Margin(split.by, domains.of(cells.cells), totals.estimate, totals.extra_variance))
    return margins


def _consistent(margins: list[Margin], *, scale: bool) -> list[Margin]:
    """A table that does not add up to everyone cannot be met with the others, so it is scaled or passed over."""
    usable = []
    for margin in margins:
        everyone = margins[0].totals
        if np.isclose(margin.totals.value.sum(), everyone.value[0], rtol=MET, atol=0):
            usable.append(margin)
        elif scale:
            usable.append(margin.scaled_to(everyone))
    return usable


def _unmet(margins: list[Margin]) -> list[Problem]:
    if not margins:
        return []
    names = dict.fromkeys(" and ".join(margin.names) or "everyone" for margin in margins)
    message = f"The factors do not add up to the table by {listing(names)}: its sample is too thin."
    return [caution("factors-unmet", message, "Take those figures from the table itself.")]


def _relative_errors(fit: Fit, cells: Domains, people: Floats, margins: list[Margin]) -> tuple[Floats, list[Problem]]:
    """Missing where the sample shows no variation."""
    start = None
    if models_rates(fit):
        alike = _of_one_factor(fit)
        if len(alike) > _MOST_WITH_ERRORS:
            message = f"The model has {len(alike):,} different factors: too many to give each a standard error."
            return np.full(len(cells), np.nan), [caution("no-factor-errors", message, "Those of its tables stand.")]
        start = Start(_model_factors(fit, alike), alike.of(cells.cells))
    counted = None if fit.study.census or not margins else _counts_moving(fit, cells, people, margins)
    se = np.sqrt(relative_variance(people, start, margins, counted))
    shown = (se > _NO_ERROR) | (people == 0)
    return np.where(shown, se, np.nan), []


def _of_one_factor(fit: Fit) -> Domains:
    """Groups of cells to which the model gives one factor. An E-only covariate's mix is each cell's own."""
    study, covariates = fit.study, fit.study.spec.covariates
    if any(map(fit.model.depends_on, covariates.e_only)):
        return domains_of(study, covariates.shared, {})
    return domains_of(study, list(filter(fit.model.depends_on, covariates.shared)), fit.settings.get("cuts", {}))


def _model_factors(fit: Fit, domains: Domains) -> Estimate:
    study, measure = fit.study, Measure(fit.study.design, fit.variance)
    people = fit.model.totals(domains, measure).estimate
    if study.census:
        return ratio(people, sum_by(domains.of_frame, study.frame_counts, len(domains)), 0.0)
    return ratio(people, measure(domains.weight(study.sample("e"))), 0.0)


def _counts_moving(fit: Fit, cells: Domains, people: Floats, margins: list[Margin]) -> list[Estimate]:
    """Without a census table the counts have errors too. These are the margins under fixed factors."""
    study = fit.study
    sample, measure = study.sample("e"), Measure(study.design, fit.variance)
    cell = cells.of_frame
    factor = ratio(people, sum_by(cell, study.frame_counts, len(cells)), 0.0)[cell]
    return [
        measure(sample.tally(np.where(cell < 0, -1, margin.of_cell[cell]), len(margin), factor)) for margin in margins
    ]
