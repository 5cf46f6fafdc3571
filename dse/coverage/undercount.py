"""From a method's totals to the undercount, with intervals."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, sum_by
from dse.coverage.model import Totals
from dse.coverage.notes import Note, has, noted, worded
from dse.coverage.sampled import Sampled, sampled_in
from dse.problems import refuse
from dse.study.domains import Domains, uncounted_cells
from dse.study.study import Study
from dse.survey.estimates import Estimate, value_of
from dse.survey.intervals import LEVEL, interval
from dse.survey.ratios import ratio, undercount_pct, undercount_pct_se
from dse.survey.variance import Measure

# An undercount's SE below this many points is zero, to the precision of a fitted rate of 1.
_NO_ERROR = 1e-5
# Two totals within this share of each other differ by rounding alone.
ROUNDING = 1e-9
# Where whole clusters are missed, rarely, a survey of fewer has often met none.
# See docs/explanation/groups-and-areas.md.
_FEW_CLUSTERS_IN_ALL = 100
_FEW_CLUSTERS_IN_DOMAIN = 30
_LARGEST_CLUSTERS = 3


@dataclass(frozen=True, eq=False)
class Coverage:
    """One method's result for some domains. Arithmetic on `estimate` and `undercount` carries their sampling errors."""

    domains: Domains
    census: Estimate | Floats
    estimate: Estimate
    degrees_of_freedom: Floats
    notes: Ints  # the method's own `Note` flags; `all_notes` adds those that follow from the standard errors
    # Two lists: the number on either list. The unseen add a variance of their own to that of `estimate`.
    seen: Floats | None = None
    # These three are as in `Totals`.
    extra_variance: Floats | float = 0.0
    own_sample: Bools | bool = False
    basis: str = "model"
    sampled: Sampled | None = None
    level: float = LEVEL

    @cached_property
    def undercount(self) -> Estimate:
        """100 (estimate - census) / estimate: positive is an undercount. Missing where the estimate is 0."""
        return undercount_pct(self.census, self.estimate)

    @cached_property
    def outside_variance(self) -> Floats:
        """All of the population's variance that `estimate` does not carry."""
        unseen = np.zeros(len(self.domains)) if self.seen is None else np.maximum(self.estimate.value - self.seen, 0)
        return unseen + self.extra_variance

    def in_points(self, variance: Floats | float) -> Floats:
        """A variance of the population, as a standard error of the undercount."""
        return undercount_pct_se(value_of(self.census), self.estimate.value, np.sqrt(np.maximum(variance, 0)))

    @cached_property
    def _errors(self) -> tuple[Floats, Floats]:
        """The SEs of the population and of the undercount, as computed."""
        variance = np.maximum(self.estimate.variance() + self.outside_variance, 0)
        # With the census fixed, the derivative gives the linearised SE without a second pass.
        if self.seen is not None or not (isinstance(self.census, Estimate) or self.estimate.replicated):
            return np.sqrt(variance), self.in_points(variance)
        return np.sqrt(variance), np.hypot(self.undercount.se(), self.in_points(self.outside_variance))

    @cached_property
    def all_notes(self) -> Ints:
        estimate = self.estimate.value
        notes = self.notes | noted(estimate <= 0, Note.NO_CORRECT)
        if self.seen is not None:
            notes |= noted(estimate < self.seen * (1 - ROUNDING), Note.BELOW_SEEN)
        if self.sampled is None:
            return notes
        notes |= self._hidden_errors(self.sampled)
        if self.sampled.study.clustered:
            no_interval = has(notes, Note.BORROWED | Note.NOT_COVERED | Note.ONE_CLUSTER | Note.NO_VARIATION)
            notes |= np.where(no_interval, 0, self._short_intervals(self.sampled))
        return notes

    def has(self, any_of: Note) -> Bools:
        return has(self.all_notes, any_of)

    def _hidden_errors(self, sampled: Sampled) -> Ints:
        """Why a standard error is zero, or would be if it came from the P sample alone."""
        covered = ~has(self.notes, Note.NOT_COVERED)
        zero = covered & (self._errors[1] < _NO_ERROR)
        exposed = zero | (covered & self.own_sample)
        if not exposed.any():
            return np.zeros(len(zero), dtype=np.int64)
        one_cluster = exposed & (sampled.clusters == 1)
        no_miss = exposed & sampled.no_miss & ~one_cluster
        unexplained = zero & ~one_cluster & ~no_miss
        return (
            noted(one_cluster, Note.ONE_CLUSTER) | noted(no_miss, Note.NO_MISS) | noted(unexplained, Note.NO_VARIATION)
        )

    def _short_intervals(self, sampled: Sampled) -> Ints:
        design = sampled.study.design
        few = np.full(len(self.domains), design.copies.sum() < _FEW_CLUSTERS_IN_ALL)
        if np.any(self.own_sample):
            few |= self.own_sample & (sampled.clusters < _FEW_CLUSTERS_IN_DOMAIN)
        # A supplied replicate is no cluster, so its share of the variance says nothing of them.
        by_cluster = not (self.estimate.replicated and design.supplied_replicates)
        examined = ~few & (self.own_sample | (not self.domains.names))
        if not (by_cluster and examined.any()):
            return noted(few, Note.FEW_CLUSTERS)
        varying = self.undercount if isinstance(self.census, Estimate) else self.estimate
        concentrated = varying.variance_of_largest(_LARGEST_CLUSTERS) > varying.variance() / 2
        return noted(few, Note.FEW_CLUSTERS) | noted(examined & concentrated, Note.CONCENTRATED)

    @cached_property
    def without_error(self) -> Bools:
        """The domains that have no standard error."""
        return self.has(Note.ONE_CLUSTER | Note.NO_VARIATION)

    @cached_property
    def frame(self) -> pd.DataFrame:
        se, undercount_se = (np.where(self.without_error, np.nan, error) for error in self._errors)
        columns = self.columns(self.estimate.value, se, undercount_se)
        if self.sampled and (bounded := self.has(Note.NO_MISS)).any():
            bound = np.where(bounded, self.estimate.value / (1 - self.sampled.highest_share("p", self.level)), 0.0)
            columns["ci_high"] = np.maximum(columns["ci_high"], bound)
            highest = undercount_pct(columns["census"], bound)
            columns["undercount_pct_high"] = np.where(
                highest > columns["undercount_pct_high"], highest, columns["undercount_pct_high"]
            )
        basis = np.where(has(self.notes, Note.BORROWED), "model", self.basis).astype(object)
        return with_domains(self.domains, columns | {"note": worded(self.all_notes), "basis": basis})

    def columns(self, estimate: Floats, se: Floats, undercount_se: Floats) -> dict[str, np.ndarray]:
        """A table's numbers for these estimates, with intervals that keep to what is possible."""
        census = value_of(self.census)
        undercount = undercount_pct(census, estimate)
        fewest = 0.0 if self.seen is None else self.seen
        least = -np.inf if self.seen is None else undercount_pct(census, self.seen)
        limits = interval(estimate, se, self.degrees_of_freedom, level=self.level, floor=fewest)
        undercount_limits = interval(
            undercount, undercount_se, self.degrees_of_freedom, level=self.level, floor=least, ceiling=100
        )
        return {
            "census": census,
            "estimate": estimate,
            "se": se,
            "ci_low": limits.low,
            "ci_high": limits.high,
            "undercount_pct": undercount,
            "undercount_pct_se": undercount_se,
            "undercount_pct_low": undercount_limits.low,
            "undercount_pct_high": undercount_limits.high,
        }


def refuse_reserved(names: Sequence[str], columns: Iterable[str]) -> None:
    taken = {"method", *columns}
    if reserved := [name for name in names if name in taken]:
        raise refuse("reserved-name", f"'{reserved[0]}' is also a column of the results.", "Rename it in your files.")


def with_domains(domains: Domains, columns: Mapping[str, object]) -> pd.DataFrame:
    refuse_reserved(domains.names, columns)
    return pd.concat([domains.cells.to_frame(), pd.DataFrame(columns)], axis=1)


def with_uncounted(study: Study, domains: Domains, table: pd.DataFrame) -> pd.DataFrame:
    """`table`, and after it a row for each domain in which the survey has someone and the census no one."""
    uncounted = uncounted_cells(study, domains)
    if not len(uncounted):
        return table
    words = worded(np.full(len(uncounted), int(Note.NOT_COUNTED)))
    return pd.concat([table, uncounted.to_frame().assign(census=0.0, note=words, basis="")], ignore_index=True)


def census_count(study: Study, domains: Domains, measure: Measure) -> Estimate | Floats:
    """Estimated where the E sample stands in for the census; a first list counts as fixed."""
    if study.census:
        return sum_by(domains.of_frame, study.census.count, len(domains))
    weights = domains.weight(study.sample("e"))
    return measure(weights) if study.census_is_estimated else weights.value


def unadjusted_count(study: Study, domains: Domains) -> Floats:
    """Those whom the survey does not cover. They enter every estimate as counted."""
    if study.census and study.census.unadjusted.any():
        return sum_by(domains.of_frame, study.census.unadjusted, len(domains))
    return np.zeros(len(domains))


def coverage_of(study: Study, domains: Domains, totals: Totals, measure: Measure) -> Coverage:
    estimate = totals.estimate
    if (invalid := ~(np.isfinite(estimate.value) & (estimate.value >= 0))).any():
        message = f"The method gives no valid population for {domains.cells.take(invalid).labels()[0]}."
        raise refuse("invalid-estimate", message, "The sample is too thin for these settings: use broader ones.")
    seen = None
    if study.kind.seen:
        # Those seen are in the true population too, so their number adds nothing to the error.
        on_a_list = measure(domains.successes(study.kind.seen))
        seen = on_a_list.value
        estimate = estimate + (seen - on_a_list)
    census = census_count(study, domains, measure)
    notes = np.broadcast_to(np.asarray(totals.notes, dtype=np.int64), len(domains))
    if (unadjusted := unadjusted_count(study, domains)).any():
        estimate = estimate + unadjusted
        as_counted = (ratio(unadjusted, value_of(census)) > 1 - ROUNDING) & (totals.estimate.value == 0)
        notes = np.where(as_counted, int(Note.NOT_COVERED), notes)
    return Coverage(
        domains,
        census,
        estimate,
        np.broadcast_to(totals.degrees_of_freedom, len(domains)),
        notes,
        seen,
        totals.extra_variance,
        totals.own_sample,
        totals.basis,
        sampled_in(study, domains),
        study.level,
    )
