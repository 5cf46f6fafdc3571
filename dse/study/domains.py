"""Domains: the groups of people that a table reports on."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from dse.arrays import Ints, group_rows
from dse.problems import refuse, suggestion
from dse.study.cells import Cells
from dse.study.sample import Sample
from dse.study.study import Study
from dse.survey.design import Tally

By = str | Sequence[str] | None
Cuts = Mapping[str, Sequence[float]]
_CUTS_REMEDY = 'Give where each band starts, as in cuts={"age": [18, 65]}.'


@dataclass(frozen=True, eq=False)
class Domains:
    """The combinations of `names` in which the census has someone. No names make one domain: everyone."""

    names: tuple[str, ...]
    cuts: Cuts
    cells: Cells
    of_frame: Ints

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def example_rows(self) -> Ints:
        """A row of the frame in each domain."""
        inside = np.flatnonzero(self.of_frame >= 0)
        rows = np.zeros(len(self), dtype=np.int64)
        rows[self.of_frame[inside]] = inside
        return rows

    @cached_property
    def _located(self) -> dict[Cells, Ints]:
        return {}

    def can_place(self, cells: Cells) -> bool:
        """Whether the rows have all these variables. The P sample lacks those of the E sample alone."""
        return set(self.names) <= set(cells.codes)

    def of(self, cells: Cells) -> Ints:
        """Each row's domain, or -1."""
        if cells not in self._located:
            self._located[cells] = self.cells.locate(cells.select(self.names, self.cuts))
        return self._located[cells]

    def weight(self, sample: Sample) -> Tally:
        return sample.tally(self.of(sample.cells), len(self))

    def successes(self, sample: Sample) -> Tally:
        """Weighted matches, or correct enumerations."""
        return sample.tally(self.of(sample.cells), len(self), sample.outcome)


def names_in(by: By) -> tuple[str, ...]:
    """One name or several, each once."""
    if by is None:
        return ()
    names = list(by) if isinstance(by, Iterable) and not isinstance(by, str) else [by]
    if not all(isinstance(name, str) for name in names):
        raise refuse("unknown-domain", "'by' must be the name of a covariate or area, or a list of names.")
    return tuple(dict.fromkeys(map(str, names)))


def named_cuts(cuts: object, names: Sequence[str]) -> dict[str, list[float]]:
    """Cuts by variable. Bare numbers are for the continuous variable in `names`, if there is just one."""
    if isinstance(cuts, Mapping):
        return {name: _points(points) for name, points in cuts.items()}
    points = _points(cuts)
    if points and len(names) != 1:
        raise refuse("bad-cuts", "It is not clear which continuous covariate the cuts are for.", _CUTS_REMEDY)
    return {names[0]: points} if points else {}


def _points(points: object) -> list[float]:
    listed: list[Any] = list(points) if isinstance(points, Iterable) and not isinstance(points, str) else [points]
    if not all(isinstance(point, Real) and not math.isnan(point) for point in listed):
        raise refuse("bad-cuts", "Cuts must be numbers.", _CUTS_REMEDY)
    return listed


def cuts_of(study: Study, by: By, cuts: Cuts | None) -> Cuts:
    """Those that were asked for, by variable, or else the study's own."""
    if cuts is None:
        return study.spec.tables.cuts
    return named_cuts(cuts, [name for name in names_in(by) if name in study.spec.covariates.continuous])


def domains_of(study: Study, by: By = None, cuts: Cuts | None = None) -> Domains:
    """Without `cuts`, the study's own bands apply. A continuous variable that has none goes by single values."""
    names = names_in(by)
    for name in names:
        if name in study.spec.covariates.e_only and study.census:
            message = f"'{name}' is known in the E sample alone, so the census cannot be split by it."
            raise refuse("unknown-domain", message, suggestion("", study.frame.codes))
        if name not in study.frame.codes:
            message = f"'{name}' is no covariate or area of this study."
            raise refuse("unknown-domain", message, suggestion(name, study.frame.codes))
    cuts = cuts_of(study, names, cuts)
    for name in cuts:
        if name not in study.spec.covariates.continuous:
            message = f"Only a continuous covariate can be cut into bands, and '{name}' is not one."
            raise refuse("bad-cuts", message, suggestion(name, study.spec.covariates.continuous))
    for name, points in cuts.items():
        study.variables[name].require_edges(points)
    bands = {name: tuple(sorted(set(points))) for name, points in cuts.items() if name in names}

    def build() -> Domains:
        frame = study.frame.select(names, bands)
        counts = study.census.count if study.census else study.frame_counts
        cells = frame.take(counts > 0).distinct()[0]
        return Domains(names, bands, cells, cells.locate(frame))

    return study.memo.get(("domains", names, tuple(bands.items())), build)


def uncounted_cells(study: Study, domains: Domains) -> Cells:
    """The combinations that the P sample has and the census lacks. A single value of a covariate is no such group."""
    sample = study.p
    single_values = any(study.variables[name].continuous and name not in domains.cuts for name in domains.names)
    if single_values or not domains.can_place(sample.cells):
        return domains.cells.take(np.zeros(0, dtype=np.int64))
    outside = (domains.of(sample.cells) < 0) & (sample.weights > 0)
    return sample.cells.take(outside).select(domains.names, domains.cuts).distinct()[0]


def enclosing_variables(study: Study, name: str) -> list[str]:
    """The variables within whose levels `name`'s lie whole, as states lie in regions."""

    def combinations(*names: str) -> int:
        return len(group_rows([study.frame.codes[one] for one in names], len(study.frame))[1])

    def find() -> list[str]:
        levels = combinations(name)
        others = [other for other in study.spec.covariates.shared if not study.variables[other].continuous]
        return [other for other in others if 1 < combinations(other) < levels == combinations(name, other)]

    return [] if study.variables[name].continuous else list(study.memo.get(("enclosing", name), find))
