"""A study in memory: cells, their weights and the design, ready for any method."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from dse.arrays import Floats, Ints
from dse.memo import Memo
from dse.problems import Problem
from dse.reading import Table
from dse.spec.study_file import checked
from dse.spec.study_spec import Spec
from dse.study.accounting import RowCount
from dse.study.cells import Cells, Variable
from dse.study.dwelling_weighting import DwellingWeighting
from dse.study.kinds import Kind
from dse.study.sample import Movers, Sample
from dse.survey.design import Design
from dse.survey.intervals import LEVEL
from dse.survey.variance import Variance

Side = Literal["p", "e"]
_DATA_KEYS = ("inputs", "covariates", "labels", "scope", "order", "practice", "replicates")


@dataclass(frozen=True, eq=False)
class Census:
    cells: Cells
    count: Floats
    imputed: Floats  # what cannot be matched: whole-person imputations, and any late returns
    non_private: Floats
    late_returns: Floats
    # The part of the count that the survey does not cover. It enters every estimate as counted.
    unadjusted: Floats


@dataclass(frozen=True, eq=False)
class Records:
    """The samples' rows in file order, P first. Only cross-validation and the weights of rows need them."""

    # The design's cell, or -1 for a row that was set aside. An unresolved row has a second, with the same covariates.
    cell: Ints
    weight: Floats  # of each of the row's persons, as in the file; 0 where that is blank or negative
    count: Floats
    cluster: Ints
    adjusted: Floats  # the weight after survey practice: 0 for a row that is not used, or that passed its weight on
    imputed: Floats  # the probability given to an unresolved status, and NaN for a resolved one
    of_cell: Ints  # a row of each of the design's cells; an unresolved row's two cells have the same one


@dataclass(frozen=True, eq=False)
class Study:
    """Build one with `dse.load`, `dse.from_frames` or `dse.demo`."""

    spec: Spec
    # The tidy tables, by role: a match list has become a P and an E sample here, and a cross-tab a list of counts.
    tables: Mapping[str, Table]
    design: Design
    records: Records
    p: Sample
    # With two lists, the first list, all of it correct.
    e: Sample | None
    census: Census | None
    kind: Kind
    dwellings: DwellingWeighting | None = None
    movers: Movers | None = None
    # Row for row with `e`: the share that is a duplicate, or NaN where the status is imputed. None if no row is one.
    duplicates: Floats | None = None
    problems: tuple[Problem, ...] = ()
    row_counts: tuple[RowCount, ...] = ()
    # The files as they were read, by their slots in `spec.files`.
    files: Mapping[str, Table] = field(default_factory=dict)
    shaped_spec: Spec | None = None
    links: Table | None = None  # the pairs that count as links
    # Synthetic data: for each cell, its variables, `population`, `p` and `e`.
    truth: pd.DataFrame | None = None
    # For results that depend on the data and on their key alone, so every setting of one study can share them.
    memo: Memo = field(default_factory=lambda: Memo(128))
    fits: Memo = field(default_factory=lambda: Memo(16))

    def __post_init__(self) -> None:
        for name, cuts in self.spec.tables.cuts.items():
            self.variables[name].require_edges(cuts)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.spec.kind}, {self.p.persons.sum():,.0f} persons in the P sample>"

    @property
    def name(self) -> str:
        return self.spec.name or next(iter(self.tables.values())).name

    @property
    def tidy_spec(self) -> Spec:
        """What describes `tables`, as `spec` describes `files`."""
        return self.shaped_spec or self.spec

    @property
    def variables(self) -> Mapping[str, Variable]:
        return self.p.cells.variables

    @property
    def sides(self) -> tuple[Side, ...]:
        """The rates to estimate. Without an E sample, e is 1."""
        return ("p",) if self.e is None or not self.kind.is_sampled else ("p", "e")

    def sample(self, side: Side) -> Sample:
        sample = self.p if side == "p" else self.e
        assert sample is not None
        return sample

    @property
    def frame(self) -> Cells:
        """What an estimate sums over: the census, or else the E sample or first list."""
        return self.census.cells if self.census else self.sample("e").cells

    @cached_property
    def frame_counts(self) -> Floats:
        """The frame's records that could be matched, so without whole-person imputations or the unadjusted."""
        if self.census is None:
            return self.sample("e").weights
        return (self.census.count - self.census.imputed - self.census.unadjusted).clip(0)

    @property
    def census_is_estimated(self) -> bool:
        """Whether the E sample's weights stand in for the census, whose count then has an error of its own."""
        return self.census is None and self.kind.is_sampled

    def covariates(self, side: Side) -> tuple[str, ...]:
        """What a rate may depend on. With a census table, E-only covariates are averaged out."""
        names = self.spec.covariates
        return names.modelled + (names.e_only if side == "e" and not self.census else ())

    @property
    def clustered(self) -> bool:
        p_sample = self.tidy_spec.p_sample
        return bool(p_sample and (p_sample.cluster or p_sample.dwelling))

    @property
    def variance(self) -> Variance:
        """The study file's choice. Without one, replicate weights are used if they were supplied."""
        return self.spec.estimation.variance or ("jackknife" if self.design.supplied_replicates else "linearised")

    @property
    def level(self) -> float:
        """Of intervals and tests."""
        return self.spec.estimation.level or LEVEL

    def with_settings(self, **sections: Mapping[str, Any]) -> "Study":
        """The same data with whole method sections replaced, as in `with_settings(ps={"strata": ["sex"]})`."""
        spec = checked(Spec, dict(self.spec) | sections)
        if any(getattr(spec, key) != getattr(self.spec, key) for key in _DATA_KEYS):
            raise ValueError("Only settings can change here; build a new study for other tables or practice.")
        return replace(self, spec=spec)

    def with_estimation(self, **changes: object) -> "Study":
        """With these keys of [estimation] changed, and the others kept."""
        return self.with_settings(estimation=dict(self.spec.estimation) | changes)

    def with_tables(self, **changes: object) -> "Study":
        """With these keys of [tables] changed, and the others kept."""
        return self.with_settings(tables=dict(self.spec.tables) | changes)
