"""The settings in force, for showing and saving."""

from collections.abc import Sequence

from dse.coverage.fit import Fit
from dse.coverage.registry import all_methods
from dse.spec.method_sections import Basis
from dse.spec.study_spec import Spec
from dse.study.domains import Cuts, named_cuts
from dse.study.study import Study


def spec_in_force(study: Study, fits: Sequence[Fit]) -> Spec:
    """The study file with every default written out, so that it gives these numbers in any later version."""
    sections = {all_methods()[fit.method].section: fit.settings for fit in fits}
    estimation = dict(study.spec.estimation) | {"methods": [fit.method for fit in fits], "variance": study.variance}
    return study.with_settings(estimation=estimation, **sections).spec


def as_shown(lead: Fit) -> Study:
    """The fit's study, set to lead with its method and on its basis, so that every command gives the same figures."""
    return lead.study.with_estimation(lead=lead.method, basis=lead.basis)


def shown_basis(study: Study) -> Basis:
    """That of pages and reports. Commands and Python default to the model's instead."""
    return study.spec.estimation.basis or "auto"


def with_overrides(
    study: Study,
    *,
    basis: Basis | None = None,
    level: float | None = None,
    cuts: Cuts | None = None,
    min_persons: int | None = None,
) -> Study:
    """The study with the options of a command or a call laid over its own settings."""
    if estimation := {key: value for key, value in {"basis": basis, "level": level}.items() if value is not None}:
        study = study.with_estimation(**estimation)
    if cuts is not None and (named := named_cuts(cuts, study.spec.covariates.continuous)):
        study = study.with_tables(cuts={**study.spec.tables.cuts, **named})
    return study if min_persons is None else study.with_tables(min_persons=min_persons)
