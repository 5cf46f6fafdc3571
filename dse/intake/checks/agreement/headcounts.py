"""Each table as a count of the same population, and the pairs of them that should agree.

A census can miss any share of a group, so the P sample is never compared whole. Its matches are: they estimate the
census's correct records, whatever the undercount.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from dse.arrays import Floats, Ints, Sparse, sum_by
from dse.study.cells import Cells
from dse.study.sample import Sample
from dse.study.study import Study
from dse.survey.estimates import Estimate
from dse.survey.variance import Measure

# By what factor sound tables can differ, sampling error apart. An E sample is drawn from the census, and differs by
# non-response and by who is left out of its frame. Matches fall short too by all whom the survey itself misses.
CENSUS_RECORDS_TOLERANCE = 4 / 3
MATCHES_TOLERANCE = 3 / 2
# People are sampled by the household, so about this many count as one independent draw.
_HOUSEHOLD_SIZE = 3


@dataclass(frozen=True, eq=False)
class Headcount:
    """The arrays are by the rows of `cells`."""

    title: str  # what `counts` are, as a sentence names them
    file: str
    cells: Cells
    persons: Floats  # unweighted, matched or not
    counts: Floats
    # Whole-person imputations, which a sample may or may not stand for.
    imputations: Floats | None = None
    sample: Sample | None = None
    part: Floats | float = 1.0  # how much of each row of `sample` is in `counts`
    weighted: bool = True
    _sums: dict[str, Floats] = field(default_factory=dict, init=False)

    def by_level(self, name: str) -> Floats:
        if name not in self._sums:
            self._sums[name] = self.sum_by_level(name, self.counts)
        return self._sums[name]

    def sum_by_level(self, name: str, amounts: Floats) -> Floats:
        return sum_by(self.cells.codes[name], amounts, len(self.cells.variables[name]))

    def by_cluster(self, name: str) -> Floats:
        """Clusters by levels, with the weights as selected."""
        matrix = self._clusters_by_rows
        shape = (matrix.shape[0], len(self.cells.variables[name]))
        # Naming each entry's column by its level makes duplicates, which add up in the dense array.
        return sparse.csr_array((matrix.data, self.cells.codes[name][matrix.indices], matrix.indptr), shape).toarray()

    @cached_property
    def _clusters_by_rows(self) -> Sparse:
        assert self.sample
        matrix = self.sample.design.matrix[:, self.sample.source]
        matrix.data *= (self.sample.scale * self.part)[matrix.indices]
        return matrix

    def estimate(self, group: Ints, size: int) -> Estimate:
        """A sample's counts within groups of its rows, with the design's own error."""
        assert self.sample
        design = self.sample.design
        measure = Measure(design, "jackknife" if design.supplied_replicates else "linearised")
        return measure(self.sample.tally(group, size, self.part))

    @cached_property
    def effective_households(self) -> float:
        """Kish's effective number of independent draws, for a variable that varies within any cluster."""
        if not self.sample:
            return np.inf
        some = self.persons > 0
        return _kish(self.counts[some] / self.persons[some], self.persons[some]) / _HOUSEHOLD_SIZE

    @cached_property
    def effective_clusters(self) -> float:
        """The same for a variable that whole clusters may share."""
        if not self.sample:
            return np.inf
        design = self.sample.design
        in_sample = sum_by(self.sample.source, self.sample.scale, design.matrix.shape[1])
        clusters = _kish(design.matrix @ in_sample, design.copies)
        # Replicate weights can stand for clusters that the file does not name.
        known = design.degrees_of_freedom() + 1 if design.supplied_replicates else np.inf
        return min(clusters, known, self.effective_households)


@dataclass(frozen=True)
class Pair:
    """Two counts of the same people. `first` is a sample's."""

    first: Headcount
    second: Headcount
    tolerance: float
    same_clusters: bool = False

    @property
    def weighted(self) -> bool:
        return self.first.weighted and self.second.weighted


@dataclass(frozen=True)
class Headcounts:
    p: Headcount
    e: Headcount | None
    census: Headcount | None
    # One for each table that was given. The last is what an estimate sums over.
    tables: list[Headcount]

    def pairs(self, same_clusters: bool) -> list[Pair]:
        """With an E sample, matches are held against its correct records, so erroneous ones cannot part them."""
        if not self.e:
            assert self.census
            return [Pair(self.p, self.census, MATCHES_TOLERANCE)]
        assert self.e.sample
        outcome = self.e.sample.outcome
        correct = replace(self.e, title="the E sample's correct records", counts=self.e.counts * outcome, part=outcome)
        between_samples = Pair(self.p, correct, MATCHES_TOLERANCE, same_clusters)
        if not self.census:
            return [between_samples]
        return [Pair(self.e, self.census, CENSUS_RECORDS_TOLERANCE), between_samples]


def headcounts(study: Study) -> Headcounts:
    spec = study.tidy_spec
    p = study.p
    survey = study.tables[study.kind.survey_role].name
    weighted = bool(spec.dwellings or (spec.p_sample and spec.p_sample.weight))
    matches = Headcount(
        "the P sample's matches", survey, p.cells, p.persons, p.weights * p.outcome, None, p, p.outcome, weighted
    )
    e = None
    if study.e:
        title, file = "the survey's times counted", survey
        if spec.e_sample:
            title, file, weighted = "the E sample", study.tables["e_sample"].name, bool(spec.e_sample.weight)
        e = Headcount(title, file, study.e.cells, study.e.persons, study.e.weights, sample=study.e, weighted=weighted)
    census = None
    if study.census:
        covered = study.census.count - study.census.unadjusted
        file = study.tables["census"].name
        census = Headcount("the census", file, study.frame, covered, study.frame_counts, study.census.imputed)
    tables = [matches, None if study.kind.knows_times_counted else e, census]
    return Headcounts(matches, e, census, [table for table in tables if table])


def independent_draws(study: Study, table: Headcount, name: str) -> float:
    """Every cluster has both sexes and all ages. Of any other variable it may have one level alone."""
    covariates = study.spec.covariates
    if name in (covariates.age_variable, covariates.sex_variable):
        return table.effective_households
    return table.effective_clusters


def chance_of_missing(share: Floats | float, draws: float) -> Floats:
    """The chance that no draw falls in a part of the population. No standard error can show what was never drawn."""
    return (1 - np.clip(share, 0, 1)) ** draws


def _kish(weights: Floats, copies: Floats) -> float:
    squares = copies @ weights**2
    return float((copies @ weights) ** 2 / squares) if squares > 0 else 0.0
