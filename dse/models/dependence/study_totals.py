"""Totals or sex ratios whose groups are a study's own covariates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dse.arrays import Bools, Ints
from dse.models.dependence.bands import Bands
from dse.models.dependence.outside import Outside, gives_ratios, known_totals, sex_ratios
from dse.models.matching import KnownLabels, value_labels
from dse.models.tables import Data, columns_of
from dse.problems import listing, raise_errors, refuse
from dse.reading.columns import Columns
from dse.study.cells import Cells
from dse.study.domains import Domains, domains_of
from dse.study.study import Study

_SEXES = ("men", "women")


@dataclass(frozen=True, eq=False)
class StudyTotals:
    groups: Domains
    outside: Outside


def read_study_totals(data: Data, study: Study) -> StudyTotals:
    """The columns named like the study's covariates or areas make the groups. A continuous one is in bands."""
    columns = columns_of(data, "totals", ("total",))
    known = study.spec.covariates.shared
    names = [name for name in known if columns.has(name)]
    bands = {name: Bands.read(columns, name) for name in names if study.variables[name].continuous}
    inside = _in_scope(columns, study, bands)
    columns = Columns(replace(columns.table, frame=columns.table.frame[inside]), columns.problems)

    codes: dict[str, Ints] = {}
    cuts: dict[str, list[float]] = {}
    for name in names:
        if name not in bands:
            codes[name] = _levels_of(study, name).find(columns, name, columns.labels(name))
            continue
        levels = study.variables[name].levels
        own = bands[name].take(inside)
        own.check_against(columns, study.variables[name])
        cuts[name] = np.unique(own.starts).tolist()
        codes[name] = np.searchsorted([cut for cut in cuts[name] if cut > levels[0]], own.starts, side="right")
    sexes = {name: columns.labels(name) for name in _SEXES} if gives_ratios(columns) else {}
    raise_errors(columns.problems)
    sex = _sex_variable(study, [name for name in known if name not in names], sexes, columns) if sexes else None
    groups = domains_of(study, [*names, sex] if sex else names, cuts)

    def locate(rows: Mapping[str, Ints]) -> Ints:
        return groups.cells.locate(Cells(groups.cells.variables, rows, len(columns)))

    hint = f"Groups are told apart by the columns named like the study's: {listing(known, most=15)}."
    if sex:
        men, women = (locate(codes | {sex: _levels_of(study, sex).find(columns, one, sexes[one])}) for one in _SEXES)
        return StudyTotals(groups, sex_ratios(columns, men, women, groups.cells.labels(), hint))
    return StudyTotals(groups, known_totals(columns, locate(codes), groups.cells.labels(), None, hint))


def _levels_of(study: Study, name: str) -> KnownLabels:
    codes = {code: label for table in study.tables.values() for code, label in value_labels(table, name).items()}
    return KnownLabels(pd.Index(study.variables[name].levels), "the study", codes | study.spec.labels.get(name, {}))


def _in_scope(columns: Columns, study: Study, bands: Mapping[str, Bands]) -> Bools:
    """The rows that are about the study's scope. A note names the others."""
    inside = np.ones(len(columns), dtype=bool)
    for name, values in study.spec.scope.items():
        if name in bands:
            low, high = map(float, values)
            inside &= bands[name].within(columns, low, high, study.variables[name], of_totals=not gives_ratios(columns))
        elif name in study.variables and columns.has(name):
            inside &= _levels_of(study, name).find(columns, name, columns.labels(name)) >= 0
    raise_errors(columns.problems)
    if not inside.any():
        remedy = f"Check the values of {listing(study.spec.scope)}."
        raise refuse("out-of-scope", "No row is within the study's 'scope'.", remedy, columns.table.name)
    columns.report("out-of-scope", "Left out, as it is not in the study's 'scope'.", "", None, ~inside, "note")
    return inside


def _sex_variable(study: Study, names: list[str], sexes: Mapping[str, pd.Categorical], columns: Columns) -> str:
    def has_both(name: str) -> bool:
        levels = _levels_of(study, name)
        places = [levels.places(sexes[one].categories, value_labels(columns.table, one)) for one in _SEXES]
        return bool((np.concatenate(places) >= 0).all())

    found = [name for name in names if not study.variables[name].continuous and has_both(name)]
    role = study.spec.covariates.sex_variable
    if role and role in found:
        return role
    if len(found) != 1:
        levels = sorted({level for labels in sexes.values() for level in labels.categories})
        message = f"{'More than one' if found else 'No'} covariate of the study has the levels {listing(levels)}."
        remedy = "In 'men' and 'women', write the two levels of the study's sex covariate, and give it no column."
        raise refuse("unknown-group", message, remedy, columns.table.name)
    return found[0]
