"""Defaults and checks that the methods' settings share."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from dse.arrays import sum_by
from dse.problems import Problem, caution, listing, refuse, suggestion
from dse.study.study import Side, Study

AGE_CUTS = (5.0, 10.0, 18.0, 30.0, 50.0)
OLDEST_AGE = 130
_ADULT, _OLD = 18, 50


def is_age(study: Study, name: str) -> bool:
    """Whether the variable has the role of age, and runs from childhood to old age in years."""
    variable = study.variables[name]
    if name != study.spec.covariates.age_variable or not variable.continuous:
        return False
    return bool(variable.levels[0] < _ADULT and _OLD < variable.levels[-1] < OLDEST_AGE)


def on_edges(study: Study, name: str, cuts: Iterable[float]) -> tuple[float, ...]:
    """Default cuts, moved where need be to where the variable can be cut. Every default goes through this."""
    return study.variables[name].nearest_edges(cuts)


def quantile_cuts(study: Study, name: str, bands: int) -> tuple[float, ...]:
    """Values that split the matched persons evenly, since matches are what a band can run short of."""
    variable = study.variables[name]
    share = np.cumsum(sum_by(study.p.cells.codes[name], study.p.persons * study.p.outcome, len(variable)))
    places = np.searchsorted(np.round(share / share[-1], 9), np.arange(1, bands) / bands)
    inner = [place for place in np.unique(places) if 0 < place < len(variable) - 1]
    return on_edges(study, name, (float(variable.levels[place]) for place in inner))


def default_cuts(study: Study, name: str) -> tuple[float, ...]:
    """The usual census age groups, or else quartiles."""
    if is_age(study, name):
        return on_edges(study, name, (cut for cut in AGE_CUTS if cut > study.variables[name].levels[0]))
    return quantile_cuts(study, name, 4)


def reporting_cuts(study: Study, name: str) -> tuple[float, ...]:
    """The bands that results are shown in. They play no part in any method."""
    own = study.spec.tables.cuts
    return own[name] if name in own else default_cuts(study, name)


def cuts_for(
    study: Study, names: Iterable[str], given: Mapping[str, Sequence[float]] | None, key: str
) -> dict[str, tuple[float, ...]]:
    """Cuts for each continuous variable among `names`: those `given` under the study file's `key`, or the default."""
    given = given or {}
    require_known(given, study.spec.covariates.continuous, key, "continuous covariate")
    for name, cuts in given.items():
        study.variables[name].require_edges(cuts)
    continuous = [name for name in names if study.variables[name].continuous]
    return {name: tuple(given[name]) if name in given else default_cuts(study, name) for name in continuous}


def require_known(names: Iterable[str], known: Iterable[str], key: str, kind: str = "covariate or area") -> None:
    known = list(known)
    for name in names:
        if name not in known:
            raise refuse("unknown-variable", f"In '{key}': '{name}' is no {kind} here.", suggestion(name, known))


def split_term(term: str) -> tuple[str, ...]:
    """The variables that a term crosses. A term is structure, and is never evaluated."""
    return tuple(dict.fromkeys(part.strip() for part in term.split(":")))


def usable(study: Study, side: Side, name: str) -> bool:
    """Whether a model of this rate can use the variable. An area can, where a setting names it."""
    return name in study.covariates(side) or name in study.spec.covariates.areas


def averaged_out_note(study: Study, names: Iterable[str]) -> list[Problem]:
    unused = [name for name in dict.fromkeys(names) if name in study.spec.covariates.e_only and study.census]
    message = f"The census table lacks {listing(unused)}, so e is averaged over it and its settings are not used."
    return [caution("averaged-out", message)] if unused else []
