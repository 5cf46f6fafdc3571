"""A study's own sample as a population of clusters, from which new samples are drawn."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, group_rows, sum_by
from dse.coverage.fit import Fit
from dse.coverage.registry import all_methods, method_named
from dse.coverage.tables.groups import Breakdown, group_variables
from dse.intake.loading import from_frames
from dse.problems import InputError, Problem, note
from dse.simulation.outcomes import OVERALL, failed_outcome, method_outcomes
from dse.study.cells import Cells
from dse.study.study import Census, Side, Study

# The study's variables keep their names, and none of those can hold a colon.
COUNT, WEIGHT, CLUSTER, STRATUM, STATUS, IMPUTED = ":count", ":weight", ":cluster", ":stratum", ":status", ":imputed"
COVERED = ":covered"
# The study's totals are gone already, and chance must not make a drawn row look like one.
AS_GIVEN: dict[str, Any] = {"totals": "keep"}
_MOST_GROUPINGS = 2


@dataclass(frozen=True, eq=False)
class SampledPersons:
    """One sample's persons, merged where identical. `row` is their row of the study's `Sample`."""

    row: Ints
    cluster: Ints
    weight: Floats
    count: Ints
    status: Floats

    @classmethod
    def of(cls, study: Study, side: Side) -> "SampledPersons":
        """With their final weights, sorted by the design's rows, and counted for one copy of each of those."""
        sample = study.sample(side)
        records = study.records
        design = study.design
        # The last entry is for records that were set aside.
        row_of_cell = np.full(len(design.weights) + 1, -1)
        row_of_cell[sample.source] = np.arange(len(sample.source))
        row = row_of_cell[records.cell]
        weight = records.adjusted * sample.scale[row]
        status = np.where(np.isnan(records.imputed), sample.outcome[row], records.imputed)
        used = np.flatnonzero((row >= 0) & (weight * records.count > 0))
        group, example = group_rows([records.cluster[used], row[used], weight[used], status[used]], len(used))
        first = used[example]
        count = sum_by(group, records.count[used], len(first)) / design.copies[records.cluster[first]]
        return cls(row[first], records.cluster[first], weight[first], np.round(count).astype(np.int64), status[first])

    def take(self, chosen: np.ndarray) -> "SampledPersons":
        return SampledPersons(*(values[chosen] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Resampler:
    """Plain arrays, so that it can go to a worker. What it builds has a P and an E sample, whatever the study had."""

    description: Mapping[str, Any]
    census: pd.DataFrame | None
    variables: Mapping[Side, pd.DataFrame]
    persons: Mapping[Side, SampledPersons]
    stratum: Ints
    copies: Floats
    clustered: bool

    @classmethod
    def of(cls, fits: Sequence[Fit]) -> "Resampler":
        study = fits[0].study
        design = AS_GIVEN | {"weight": WEIGHT, "count": COUNT, "stratum": STRATUM}
        if study.clustered:
            design["cluster"] = CLUSTER
        description = settings_held(fits) | {"p_sample": design | {"match": STATUS}}
        if "e" in study.sides:
            description["e_sample"] = design | {"correct": STATUS}
        census = None
        if study.census:
            description["census"] = AS_GIVEN | {"count": COUNT, "imputed": IMPUTED}
            if study.census.unadjusted.any():
                description["census"]["unadjusted"] = {COVERED: ["no"]}
            census = _census_frame(study.census)
        # A lone cluster would be drawn every time, and show no variance, so all such share one stratum.
        stratum = np.where(study.design.stratum_sizes == 1, -1, np.arange(len(study.design.stratum_sizes)))
        return cls(
            description,
            census,
            {side: as_frame(study.sample(side).cells) for side in study.sides},
            {side: SampledPersons.of(study, side) for side in study.sides},
            np.unique(stratum, return_inverse=True)[1][study.design.stratum],
            study.design.copies,
            study.clustered,
        )

    def draw(self, multiple: float, random: np.random.Generator) -> tuple[dict[Side, SampledPersons], Ints]:
        """`multiple` times as many clusters in each stratum, but at least two, with replacement; and their strata."""
        sizes = np.bincount(self.stratum, self.copies)
        # Rounded up or down at random, so that the multiple is met on average.
        wanted = np.maximum(np.floor(multiple * sizes + random.random(len(sizes))), 2).astype(np.int64)
        times = np.zeros(len(self.copies), dtype=np.int64)
        members = np.split(np.argsort(self.stratum, kind="stable"), np.cumsum(np.bincount(self.stratum))[:-1])
        for rows, size, count in zip(members, sizes, wanted, strict=True):
            times[rows] = random.multinomial(count, self.copies[rows] / size)
        return self.repeated(times, (sizes / wanted)[self.stratum])

    def repeated(self, times: Ints, factor: Floats) -> tuple[dict[Side, SampledPersons], Ints]:
        """Each row of the design so many `times`, with its weights times `factor`."""
        source = np.repeat(np.arange(len(times)), times if self.clustered else 1)
        drawn = {}
        for side, persons in self.persons.items():
            persons = replace(persons, weight=persons.weight * factor[persons.cluster])
            if self.clustered:
                lengths = np.bincount(persons.cluster, minlength=len(times))
                cluster = np.repeat(np.arange(len(source)), lengths[source])
                # From where a new cluster's rows end to where its source's do.
                shift = np.cumsum(lengths)[source] - np.cumsum(lengths[source])
                drawn[side] = replace(persons.take(np.arange(len(cluster)) + shift[cluster]), cluster=cluster)
            else:
                drawn[side] = replace(persons, count=persons.count * times[persons.cluster])
        return drawn, self.stratum[source]

    def study(self, samples: Mapping[Side, SampledPersons], stratum: Ints) -> Study:
        frames = {} if self.census is None else {"census": self.census}
        for side, persons in samples.items():
            some = persons.take(persons.count > 0)
            columns = {COUNT: some.count, WEIGHT: some.weight, STATUS: some.status}
            design = {CLUSTER: some.cluster, STRATUM: stratum[some.cluster]}
            frames[f"{side}_sample"] = self.variables[side].take(some.row).assign(**columns, **design)
        return from_frames(self.description, **frames)


def settings_held(fits: Sequence[Fit]) -> dict[str, Any]:
    """The study file's covariates and methods, with the settings in force: no bandwidth is searched again."""
    sections = {all_methods()[fit.method].section: dict(fit.settings) for fit in fits}
    if "preg" in sections:
        # The samples drawn have persons alone, and bounds that suit the real one can be out of a drawn one's reach.
        unused = ("unit", "penalty", "second_step", "bounds")
        sections["preg"] = {key: value for key, value in sections["preg"].items() if key not in unused}
    covariates = fits[0].study.spec.covariates.model_dump()
    return sections | {"covariates": covariates, "estimation": {"methods": [fit.method for fit in fits]}}


def as_frame(cells: Cells) -> pd.DataFrame:
    columns = {
        name: cells.values(name)
        if cells.variables[name].continuous
        else pd.Categorical.from_codes(codes, cells.variables[name].levels)
        for name, codes in cells.codes.items()
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(len(cells)))


def _census_frame(census: Census) -> pd.DataFrame:
    """A row for each cell, and a second for any part of it that the survey does not cover."""
    cells = as_frame(census.cells)
    covered = cells.assign(**{COUNT: census.count - census.unadjusted, IMPUTED: census.imputed, COVERED: "yes"})
    unadjusted = cells.assign(**{COUNT: census.unadjusted, IMPUTED: 0.0, COVERED: "no"})
    rows = pd.concat([covered, unadjusted], ignore_index=True)
    return rows[rows[COUNT] > 0]


def scopes_of(study: Study) -> dict[str, Breakdown]:
    """Everyone, the first few categorical covariates, and the first kind of area."""
    groups = [name for name in group_variables(study) if not study.variables[name].continuous]
    names = [*groups[:_MOST_GROUPINGS], *study.spec.covariates.areas[:1]]
    return {OVERALL: Breakdown((), {})} | {f"by {name}": Breakdown((name,), {}) for name in names}


def resampled_outcomes(
    build: Callable[[], Study], scopes: Mapping[str, Breakdown], truths: Mapping[str, Mapping[str, pd.Series]]
) -> pd.DataFrame:
    """`truths` are by method and scope. A sample that makes no study, having no match say, fails every method."""
    try:
        study = build()
    except InputError:
        return pd.concat([failed_outcome(name, truths[name][scope], scope) for name in truths for scope in scopes])
    return pd.concat([method_outcomes(method_named(name), study, scopes, truths[name]) for name in truths])


def simplifications(study: Study) -> list[Problem]:
    """What new samples leave out of this study's design."""
    messages = []
    if study.kind.knows_times_counted:
        messages.append("The times counted are simulated as the P and E samples that they imply.")
    if study.design.adjustments:
        messages.append("Adjustments and imputed statuses are held fixed, so their own error is left out.")
    if study.design.supplied_replicates is not None:
        messages.append("New samples follow the cluster and stratum columns, not the replicate weights.")
    return [note("simplified-design", message) for message in messages]
