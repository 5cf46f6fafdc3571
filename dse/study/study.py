"""A study in memory: cells, their weights and the design, ready for any method."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal
from uuid import UUID, uuid4

import pandas as pd

from dse.arrays import Floats, Ints
from dse.memo import Memo
from dse.problems import Problem, refuse
from dse.reading import Table
from dse.shown import Shown
from dse.spec.method_sections import Kernel, LeaveOut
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

if TYPE_CHECKING:
    from dse.notebook.checks import Checks

Side = Literal["p", "e"]
_DATA_KEYS = ("inputs", "covariates", "labels", "scope", "order", "practice", "replicates")


@dataclass(frozen=True, eq=False, repr=False)
class Census:
    cells: Cells
    count: Floats
    imputed: Floats  # what cannot be matched: whole-person imputations, and any late returns
    non_private: Floats
    late_returns: Floats
    # The part of the count that the survey does not cover. It enters every estimate as counted.
    unadjusted: Floats


@dataclass(frozen=True, eq=False, repr=False)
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


@dataclass(frozen=True, eq=False, repr=False)
class Study(Shown):
    """A survey and its census, checked and ready for any method. `load`, `from_frames`, `example` and `demo` make one.

    At a prompt or in a notebook it shows its tables' sizes, its design and its warnings. It can be pickled.

    Attributes
    ----------
    name : str
        The study file's `name`, or else that of its first table.
    problems : tuple of Problem
        Warnings and notes about the data.
    level : float
        Of intervals and tests.
    variance : {"linearised", "jackknife"}
        The default of its fits.
    truth : DataFrame or None
        Where synthetic data have them, each cell's variables and its true `population`, `p` and `e`.

    Methods
    -------
    check
    bandwidths
    clusters
    with_settings
    with_estimation
    with_tables

    Examples
    --------
    >>> study = dse.example("samples")
    >>> study
    Study: Small country: P and E samples (synthetic data)
      Size         a survey of 2,738 people against a census of 111,240.
      Data         Kind of input: P and E samples. Design: 240 clusters in 4 strata. Matched: 90.8%.
                   Correctly enumerated: 98.3%.
      Continuous   age
      Categorical  sex, tenure
      Areas        province
         Table         File  Rows Persons Weighted persons
      P sample p_sample.csv 2,738   2,738          114,145
      E sample e_sample.csv 2,666   2,666          110,976
        Census   census.csv 1,278 111,240
    """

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
    # Tells that two studies have the same data, even where one has been to another process and back.
    origin: UUID = field(default_factory=uuid4)

    def __post_init__(self) -> None:
        for name, cuts in self.spec.tables.cuts.items():
            self.variables[name].require_edges(cuts)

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

    def check(self) -> "Checks":
        """What was read, whether the tables agree, the settings in force and every problem, as `dse check` shows them.

        It fits the study's methods, to learn their settings and warnings.

        Returns
        -------
        Checks

        Examples
        --------
        >>> study = dse.example("samples")
        >>> study.check().tables[["table", "file", "rows"]]
              table          file  rows
        0  P sample  p_sample.csv  2738
        1  E sample  e_sample.csv  2666
        2    Census    census.csv  1278
        """
        from dse.notebook.checks import checks_of

        return checks_of(self)

    def bandwidths(self, *, kernel: Kernel | None = None, leave_out: LeaveOut | None = None) -> pd.DataFrame:
        """Local PS's bandwidths by cross-validation, as `dse bandwidths` gives them.

        Any bandwidths in the study file are passed over.

        Parameters
        ----------
        kernel : {"gaussian", "epanechnikov"}, optional
            By default the study's, or "gaussian".
        leave_out : {"person", "cluster"}, optional
            What cross-validation leaves out in turn. By default the study's, or "person".

        Returns
        -------
        DataFrame
            A row for each rate and covariate: `rate` ("p" or "e"), `covariate`, `bandwidth`, `cv` (the rate's score),
            `meaning` (the bandwidth in words) and `note` (on the rate's search).

        Examples
        --------
        >>> study = dse.example("samples")
        >>> study.bandwidths().query("rate == 'p'")[["covariate", "bandwidth"]].round(1)
          covariate  bandwidth
        0       age        5.2
        1       sex        0.8
        2    tenure        0.9
        """
        from dse.notebook.bandwidths import bandwidth_table

        return bandwidth_table(self, kernel, leave_out)

    def clusters(self) -> pd.DataFrame:
        """The P sample's unweighted match rate in each cluster, the most doubtful first, as `dse matching` gives it.

        Returns
        -------
        DataFrame
            `stratum`, `cluster`, `persons`, `matches`, `unresolved`, `match_rate_pct`, `p_value` (the chance that an
            ordinary cluster has as few matches) and `outlier`, which allows for the number of clusters (Holm).

        Examples
        --------
        >>> study = dse.example("samples")
        >>> study.clusters()[["cluster", "persons", "matches", "outlier"]].head(2)
          cluster  persons  matches  outlier
        0      56     11.0      7.0    False
        1      58     12.0      8.0    False
        """
        from dse.coverage.publishing.clusters import cluster_table

        return cluster_table(self)

    def with_settings(self, **sections: Mapping[str, Any]) -> "Study":
        """The same data with whole sections of the study file replaced.

        Parameters
        ----------
        **sections : dict
            A method's section, `estimation` or `tables`. Sections that describe the data cannot change.

        Returns
        -------
        Study

        Examples
        --------
        >>> study = dse.example("samples").with_settings(ps={"strata": ["sex"]})
        >>> dse.PS().fit(study).settings["strata"]
        ['sex']
        """
        spec = checked(Spec, dict(self.spec) | sections)
        if any(getattr(spec, key) != getattr(self.spec, key) for key in _DATA_KEYS):
            raise refuse(
                "bad-setting", "Only settings can change here; build a new study for other tables or practice."
            )
        return replace(self, spec=spec)

    def with_estimation(self, **changes: object) -> "Study":
        """The same data with some keys of `[estimation]` changed, and the others kept.

        Parameters
        ----------
        **changes
            Any of `methods`, `lead`, `variance`, `basis` and `level`.

        Returns
        -------
        Study

        Examples
        --------
        >>> dse.example("samples").with_estimation(level=0.9, basis="auto").level
        0.9
        """
        return self.with_settings(estimation=dict(self.spec.estimation) | changes)

    def with_tables(self, **changes: object) -> "Study":
        """The same data with some keys of `[tables]` changed, and the others kept.

        Parameters
        ----------
        **changes
            Any of `cuts`, `sign`, `small_sample`, `min_persons` and `kept`.

        Returns
        -------
        Study

        Examples
        --------
        >>> study = dse.example("samples").with_tables(cuts={"age": [15, 65]})
        >>> dse.PS().fit(study).table("age")["age"].tolist()
        ['0–14', '15–64', '65+']
        """
        return self.with_settings(tables=dict(self.spec.tables) | changes)
