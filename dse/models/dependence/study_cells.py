"""A fitted study as 2x2 tables, one for each group and area.

With N the fit's estimate, C the correct enumerations and s the survey's coverage, M = s C, X = (1 - s) C and
Y = s (N - C), so that Petersen's estimate is the fit's own. A group's s and e serve in each of its areas: an area's
own X is a small difference of two large estimates, and would be mostly noise.

Those whom the survey does not cover (the census's `unadjusted`) are in none of these tables.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dse.arrays import Bools, Floats, Ints, indicators, sum_by
from dse.coverage.fit import Fit
from dse.coverage.undercount import unadjusted_count
from dse.problems import Problem, caution, listing, note, refuse
from dse.spec.method_sections import Basis
from dse.study.domains import Domains, domains_of
from dse.study.study import Study
from dse.survey.estimates import Estimate, Operand, value_of
from dse.survey.variance import Measure

ASSUMED_SURVEY_COVERAGE = 0.95
# The survey's coverage counts as measured only if it is this many standard errors below 1, and more than rounding.
_CLEAR_ERRORS, _ROUNDING = 3, 1e-9
_BROADER = "Give totals for broader groups."


def two_by_two(estimate: Floats, correct: Floats, survey_coverage: Floats) -> tuple[Floats, Floats, Floats]:
    """M, X and Y."""
    return survey_coverage * correct, (1 - survey_coverage) * correct, survey_coverage * (estimate - correct)


def spread(operand: Operand, positions: Ints) -> Estimate | Floats:
    return operand.take(positions) if isinstance(operand, Estimate) else np.asarray(operand)[positions]


def summed(operand: Operand, group: Ints, size: int) -> Operand:
    if isinstance(operand, Estimate):
        return operand.combine(indicators(group, size))
    return sum_by(group, np.asarray(operand), size)


@dataclass(frozen=True, eq=False)
class StudyCells:
    """`stated_coverage` is the survey's, where the analyst gives it."""

    fit: Fit
    groups: Domains
    areas: Domains
    stated_coverage: float | None = None

    @property
    def study(self) -> Study:
        return self.fit.study

    @property
    def measure(self) -> Measure:
        return Measure(self.study.design, self.fit.variance)

    @cached_property
    def cells(self) -> Domains:
        both = (self.groups, self.areas)
        names = [name for domains in both for name in domains.names]
        whole = {name for domains in both for name in domains.names if name not in domains.cuts}
        cuts = {name: [cut for one in both for cut in one.cuts.get(name, ())] for name in set(names) - whole}
        return domains_of(self.study, names, cuts)

    def place_in(self, domains: Domains) -> Ints:
        """Each cell's group or area."""
        place = np.empty(len(self.cells), dtype=np.int64)
        counted = self.cells.of_frame >= 0
        place[self.cells.of_frame[counted]] = domains.of_frame[counted]
        return place

    def estimate(self, domains: Domains, basis: Basis | None = None) -> Estimate:
        """The fit's, as it was before `coverage_of` fixed the number seen on two lists and added the unadjusted."""
        whole = self.fit.coverage(domains.names, cuts=domains.cuts, basis=basis).estimate
        return whole + self.seen_varying(domains) - unadjusted_count(self.study, domains)

    def is_covered(self, domains: Domains) -> Bools:
        """Whether each domain has a census record that the survey could match."""
        return value_of(self._counts(domains)) > 0

    def seen_varying(self, domains: Domains) -> Operand:
        """Zero, with the error of the number seen on two lists. A true total holds those seen, so shares it."""
        if not self.study.kind.seen:
            return 0.0
        seen = self.measure(domains.successes(self.study.kind.seen))
        return seen - seen.value

    @cached_property
    def in_groups(self) -> tuple[Estimate, Operand, Operand]:
        """N, C and s."""
        if not (covered := self.is_covered(self.groups)).all():
            message = f"The survey covers no one in {self._named(~covered)}, so there is nothing to adjust."
            raise refuse("group-not-covered", message, _BROADER)
        estimate = self.estimate(self.groups)
        correct = self._counts(self.groups) * self._correct_rate
        if not (usable := (estimate - correct).always_positive() & (value_of(correct) > 0)).all():
            message = f"The census is estimated to miss no one in {self._named(~usable)}, so there is no odds ratio."
            raise refuse("no-odds-ratio", message, _BROADER if self.groups.names else "")
        return estimate, correct, self._survey_coverage[0]

    @cached_property
    def in_cells(self) -> tuple[Estimate, Operand, Operand]:
        """N, C and s."""
        group = self.place_in(self.groups)
        # A cell's own sample is too small to say how its group's omissions are shared, so the model says it.
        estimate = self.estimate(self.cells, "model")
        parts = estimate.combine(indicators(group, len(self.groups)))
        if not np.allclose(parts.value, self.in_groups[0].value, rtol=_ROUNDING):
            # The groups rest on their own samples, or calibration's estimates for the cells do not add up.
            estimate = estimate * (self.in_groups[0] / parts).take(group)
        return estimate, self._counts(self.cells) * spread(self._correct_rate, group), spread(self.in_groups[2], group)

    @property
    def problems(self) -> list[Problem]:
        return self._survey_coverage[1]

    def _named(self, groups: np.ndarray) -> str:
        return listing(np.array(self.groups.cells.labels())[groups])

    def _counts(self, domains: Domains) -> Operand:
        if self.study.census:
            return sum_by(domains.of_frame, self.study.frame_counts, len(domains))
        return self.measure(domains.weight(self.study.sample("e")))

    @cached_property
    def _correct_rate(self) -> Operand:
        if "e" not in self.study.sides:
            return np.ones(len(self.groups))
        sample = self.study.sample("e")
        correct = self.measure(self.groups.successes(sample))
        if not (usable := correct.always_positive()).all():
            raise refuse("thin-group", f"The E sample is too thin in {self._named(~usable)}.", _BROADER)
        return correct / self.measure(self.groups.weight(sample))

    @cached_property
    def _survey_coverage(self) -> tuple[Operand, list[Problem]]:
        """Matches over correct enumerations: by group, or failing that overall, or failing that assumed."""
        size = len(self.groups)
        if self.stated_coverage is not None:
            if not 0 < self.stated_coverage < 1:
                raise refuse("bad-setting", "The survey's coverage must be above 0 and below 1.")
            return np.full(size, self.stated_coverage), []
        if (own := self._measured_coverage(self.groups)) is not None:
            return own, []
        if (overall := self._measured_coverage(domains_of(self.study))) is not None:
            message = (
                f"The survey's overall coverage, {overall.value[0]:.1%}, serves for every group: some are too thin."
            )
            return overall.take(np.zeros(size, dtype=np.int64)), [note("pooled-survey-coverage", message)]
        message = (
            "The survey's weighted matches are about as many as the correct enumerations, as when weights make up for "
            f"nonresponse. So it cannot show its own coverage, which is taken as {ASSUMED_SURVEY_COVERAGE:.0%}."
        )
        remedy = "Give the coverage if you know it: what an odds ratio means depends on it."
        return np.full(size, ASSUMED_SURVEY_COVERAGE), [caution("assumed-survey-coverage", message, remedy)]

    def _measured_coverage(self, domains: Domains) -> Estimate | None:
        """None unless clearly below 1 in every domain. The test is linearised, so both variances agree on it."""
        study = self.study

        def under(measure: Measure) -> Estimate:
            correct = measure(domains.successes(study.e)) if study.e else self._counts(domains)
            return measure(domains.successes(study.p)) / correct

        if not np.all(domains.successes(study.p).value > 0):
            return None
        share = under(Measure(study.design, "linearised"))
        margin = _CLEAR_ERRORS * share.se() if study.kind.is_sampled else 0
        if not np.all(1 - share.value > margin + _ROUNDING):
            return None
        return under(self.measure)
