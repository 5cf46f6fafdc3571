"""The commands' further tables of a fit, by the arguments that Python gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dse.coverage.bases.totals import checked_basis
from dse.coverage.fit import Fit
from dse.coverage.publishing.crossed import checked_layout, crossed_parts, stacked
from dse.coverage.publishing.link_errors import link_error_table
from dse.coverage.publishing.workings import workings
from dse.coverage.settings import with_overrides
from dse.coverage.tables import weights
from dse.coverage.tables.sectors import sector_table
from dse.problems import refuse, suggestion
from dse.spec.method_sections import Basis
from dse.spec.report_sections import KeptTable
from dse.study.defaults import require_known
from dse.study.domains import By, Cuts, domains_of, named_cuts, names_in
from dse.study.study import Study

_OF_DWELLINGS = ("dwellings", "dwelling-classes", "dwelling-merges")
_OF_WEIGHTING = ("adjustments", "benchmarks", "merges", "categories", "sectors", *_OF_DWELLINGS)


def as_asked(fit: Fit, by: By, cuts: Cuts | None, basis: Basis | None, level: float | None) -> Fit:
    """The same fit, with these as its own bands, basis and level."""
    study, continuous = fit.study, fit.study.spec.covariates.continuous
    names = domains_of(study, by).names
    if cuts is not None:
        cuts = named_cuts(cuts, [name for name in names or continuous if name in continuous])
        cuts = domains_of(study, list(cuts), cuts).cuts
    return replace(fit, study=with_overrides(study, level=level, cuts=cuts), basis=checked_basis(basis or fit.basis))


def layout_of(study: Study, kept: str | None, **given: object) -> KeptTable:
    given = {key: value for key, value in given.items() if value is not None}
    if kept is None:
        return checked_layout(study, given)
    if given:
        raise refuse("bad-setting", "A kept table has its own rows, columns and indicators.", "Give its name alone.")
    tables = study.spec.tables.kept
    if str(kept) not in tables:
        raise refuse("unknown-table", f"The study keeps no table called '{kept}'.", suggestion(kept, tables))
    return tables[kept]


def crosstab(fit: Fit, layout: KeptTable) -> pd.DataFrame:
    return stacked(crossed_parts(fit, layout), layout)


def named_workings(fit: Fit, name: str | None) -> tuple[str, pd.DataFrame]:
    """The table of that name, or else the first."""
    tables = workings(fit)
    if not tables:
        raise refuse("no-workings", f"'{fit.method}' has no workings but its bandwidths.", "The checks list those.")
    name = str(name or next(iter(tables)))
    if name not in tables:
        raise refuse("no-workings", f"This fit of '{fit.method}' has no table of {name}.", suggestion(name, tables))
    return name, tables[name].copy()


def link_errors(fit: Fit, missed_pct: float | Sequence[float], false_pct: float | Sequence[float]) -> pd.DataFrame:
    try:
        shares = [np.union1d([0.0], np.asarray(one, dtype=float)) for one in (missed_pct, false_pct)]
    except (TypeError, ValueError):
        raise refuse("bad-setting", "The shares of missed and false links must be numbers, in percent.") from None
    return link_error_table(fit, *(one.ravel() for one in np.meshgrid(*shares, indexing="ij")))


def weighting_table(fit: Fit, name: str, by: By) -> pd.DataFrame:
    weighting, names = weights.weighting_of(fit), names_in(by)
    if name not in _OF_WEIGHTING:
        raise refuse("unknown-table", f"There is no table of {name}.", suggestion(name, _OF_WEIGHTING))
    if names and not (name == "sectors" or (name == "adjustments" and len(names) == 1)):
        raise refuse(
            "bad-setting", "'by' does not apply here.", "It splits the sectors, or the adjustments by one name."
        )
    match name:
        case "adjustments":
            require_known(names, fit.study.spec.covariates.shared, "by")
            return weights.adjustment_table(fit, *names)
        case "benchmarks":
            return weights.benchmark_table(fit)
        case "merges":
            return weighting.merges.copy()
        case "categories":
            return weights.recorded_differently(fit)
        case "sectors":
            return sector_table(fit, names)
    if not (dwellings := fit.study.dwellings):
        raise refuse("no-dwellings", "The study has no dwelling table.", "Add [dwellings] and [census_dwellings].")
    if name == "dwelling-merges":
        return dwellings.merges()
    classes, rows = dwellings.tables()
    return rows if name == "dwellings" else classes
