"""Totals or sex ratios whose groups are a study's own covariates."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Ints
from dse.models.dependence.outside import Outside, gives_ratios, known_totals, sex_ratios
from dse.models.tables import Data, columns_of
from dse.problems import listing, raise_errors, refuse
from dse.reading.columns import Columns
from dse.study.cells import Cells, Variable
from dse.study.domains import Domains, domains_of
from dse.study.study import Study

_NUMBER = r"\d+(?:\.\d+)?"
_BAND = re.compile(rf"(-?{_NUMBER})\s*(?:\+|(?:-|–|to under|to)\s*(-?{_NUMBER}))?")


@dataclass(frozen=True, eq=False)
class StudyTotals:
    groups: Domains
    outside: Outside


def read_study_totals(data: Data, study: Study) -> StudyTotals:
    """The columns named like the study's covariates or areas make the groups. A continuous one is in bands."""
    columns = columns_of(data, "totals")
    known = study.spec.covariates.shared
    names = [name for name in known if columns.has(name)]
    labels = {name: columns.labels(name) for name in names}
    sexes = {name: columns.labels(name) for name in ("men", "women")} if gives_ratios(columns) else {}
    raise_errors(columns.problems)
    starts = {
        name: _band_starts(columns, study.variables[name], labels[name])
        for name in names
        if study.variables[name].continuous
    }
    raise_errors(columns.problems)
    sex = _sex_variable(study, [name for name in known if name not in names], sexes, columns) if sexes else None
    cuts = {name: np.unique(values).tolist() for name, values in starts.items()}
    groups = domains_of(study, [*names, sex] if sex else names, cuts)

    def codes(name: str, given: pd.Categorical) -> Ints:
        variable = study.variables[name]
        if name not in starts:
            return pd.Index(variable.levels).get_indexer(np.asarray(given))
        inside = [cut for cut in cuts[name] if variable.levels[0] < cut <= variable.levels[-1]]
        return np.searchsorted(inside, starts[name], side="right")

    def locate(given: dict[str, pd.Categorical]) -> Ints:
        rows = {name: codes(name, values) for name, values in given.items()}
        return groups.cells.locate(Cells(groups.cells.variables, rows, len(columns)))

    hint = f"Groups are told apart by the columns named like the study's: {listing(known, most=15)}."
    if sex:
        men, women = (locate(labels | {sex: given}) for given in sexes.values())
        return StudyTotals(groups, sex_ratios(columns, men, women, groups.cells.labels(), hint))
    return StudyTotals(groups, known_totals(columns, locate(labels), groups.cells.labels(), None, hint))


def _band_starts(columns: Columns, variable: Variable, labels: pd.Categorical) -> np.ndarray:
    """The bands must reach every value of the variable, and not overlap."""
    found = [_BAND.fullmatch(label) for label in labels]
    name, levels = variable.name, variable.levels
    remedy = "Write a band as 18-29, 85+ or just its lowest value."
    columns.report("bad-band", "This is not a band.", remedy, name, np.array([match is None for match in found]))
    raise_errors(columns.problems)
    starts, ends = (np.array([float(match[part] or "nan") for match in found if match]) for part in (1, 2))
    # In completed years, 18-29 runs up to 30.
    ends += [0 if "under" in label or end % 1 else 1 for label, end in zip(labels, ends, strict=True)]
    following = np.append(np.unique(starts), np.inf)[np.searchsorted(np.unique(starts), starts, side="right")]
    ends = np.where(np.isnan(ends), following, ends)
    uneven = np.searchsorted(levels, ends) != np.searchsorted(levels, following)
    message = "This band leaves a gap after it, or overlaps the next."
    columns.report("bad-band", message, "Use the same bands throughout, and end with one like 85+.", name, uneven)
    message, remedy = f"The study has values from {levels[0]:g}, below the first band.", "Add a band for them."
    columns.report("bad-band", message, remedy, name, (starts == starts.min()) & (starts > levels[0]))
    message, remedy = f"The study's highest value is {levels[-1]:g}.", "Add this band to the one before."
    columns.report("bad-band", message, remedy, name, starts > levels[-1])
    return starts


def _sex_variable(study: Study, names: list[str], sexes: dict[str, pd.Categorical], columns: Columns) -> str:
    levels = {level for labels in sexes.values() for level in labels.categories}
    found = [name for name in names if levels <= set(study.variables[name].levels)]
    if len(found) != 1:
        message = (
            f"{'More than one' if found else 'No'} covariate of the study has the levels {listing(sorted(levels))}."
        )
        remedy = "In 'men' and 'women', write the two levels of the study's sex covariate, and give it no column."
        raise refuse("unknown-group", message, remedy, columns.table.name)
    return found[0]
