"""What the pages first show of a study, asked for ahead of them."""

from dse.coverage.comparison import differences, fit_all
from dse.coverage.fit import Fit
from dse.coverage.lead import lead_fit, lead_without_the_rest
from dse.coverage.profiles import profile_of
from dse.coverage.settings import shown_basis
from dse.coverage.tables.ages import age_and_sex
from dse.coverage.tables.direct import direct_table
from dse.coverage.tables.groups import group_table, level_table
from dse.rates.bandwidth.search import quick_validation
from dse.study.study import Study

PAGE_MODULES = (
    "dse.ui.area_view",
    "dse.ui.curve_view",
    "dse.ui.workbench.page",
    "dse.simulation.experiments",
    "pandas.io.formats.style",
)


def overview(study: Study) -> None:
    group_table(lead_without_the_rest(study, shown_basis(study)))


def every_method(study: Study) -> None:
    fits = fit_all(study, basis=shown_basis(study))[0]
    if len(fits) > 1:
        differences(fits)
    for name in study.spec.covariates.areas[:1]:
        level_table(lead_fit(fits), name)


def other_pages(study: Study) -> None:
    from dse.narrative.curves import first_shown
    from dse.simulation.experiments import all_experiments

    fits, covariates = fit_all(study, basis=shown_basis(study))[0], study.spec.covariates
    for name in covariates.areas[:1]:
        direct_table(study, name, {}, study.variance)
        _draw_map(lead_fit(fits), name)
    for along in covariates.continuous[:1]:
        profile_of(study, along, {}).observed()
        for fit in first_shown(fits):
            fit.curves(along)
    if study.covariates("p"):
        quick_validation(study, "p")
    all_experiments()
    if ages := age_and_sex(study):
        lead_fit(fits).table(ages.by, cuts=ages.cuts)


def _draw_map(fit: Fit, name: str) -> None:
    """Plotly loads its rules for a kind of chart with the first one."""
    from dse.charts.area_map import area_map
    from dse.charts.outlines import recognised_outlines
    from dse.narrative.conventions import Conventions

    table = level_table(fit, name)
    labels = table[name].tolist()
    if outlines := recognised_outlines(name, labels):
        shapes = outlines.join(name, labels).shapes
        area_map(table, name, shapes, Conventions.of(fit.study), united_states=outlines.united_states)
