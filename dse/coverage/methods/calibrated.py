"""Totals under calibrated weights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Bools, indicators, sum_by
from dse.calibration.weighting import Item, Weighting
from dse.coverage.model import Curve, Totals
from dse.coverage.notes import Note, noted
from dse.coverage.profiles import Profile
from dse.coverage.sampled import sampled_in
from dse.nouns import counted
from dse.problems import Problem, caution, listing, note, refuse
from dse.rates.model import RateModel
from dse.study.defaults import default_cuts
from dse.study.domains import Domains, domains_of
from dse.study.study import Side, Study
from dse.survey.estimates import Estimate, Operand
from dse.survey.variance import Measure, Variance

BASIS = "weighted"
# With fewer, the linearised standard errors fell short of the jackknife's: see docs/explanation/preg.md.
_CLUSTERS_PER_BENCHMARK = 10


@dataclass(frozen=True, eq=False)
class _OwnSample:
    """Weighted totals rest on each domain's own sample already, so every basis is the same."""

    study: Study
    weighting: Weighting

    def assistance(self, domains: Domains, measure: Measure) -> None:
        return None

    def depends_on(self, name: str) -> bool:
        return True

    def _sums(self, items: Sequence[Item], measure: Measure) -> list[Estimate]:
        """Each item's totals. Taken together, they cost one set of replicates."""
        totals = measure(self.weighting.totals(items))
        size = len(totals.value) // len(items)
        return [totals.take(np.arange(size) + place * size) for place in range(len(items))]

    def _counts(self, domains: Domains, measure: Measure) -> Operand:
        if self.study.census:
            return sum_by(domains.of_frame, self.study.frame_counts, len(domains))
        return measure(domains.weight(self.study.sample("e")))


def _own_or_overall(sums: Sequence[Estimate], own: Bools) -> Sequence[Estimate]:
    return sums if own.all() else [one.where(own, one.pooled()) for one in sums]


@dataclass(frozen=True, eq=False)
class _CorrectEnumerations(_OwnSample):
    def totals(self, domains: Domains, measure: Measure) -> Totals:
        """The domain's records, times the share of them that is correct under the final weights."""
        e = self.study.sample("e")
        side: Side = "e" if self.weighting.e else "p"
        sums = self._sums([Item(side, e, domains.of(e.cells), len(domains), one) for one in (e.outcome, 1.0)], measure)
        own = sums[1].always_positive()
        correct, records = _own_or_overall(sums, own)
        estimate = correct / records * self._counts(domains, measure)
        return Totals(estimate, self.study.design.degrees_of_freedom(), noted(~own, Note.OVERALL_CORRECT))


@dataclass(frozen=True, eq=False)
class Calibrated(_OwnSample):
    idle_second_step: bool = False  # one was asked for, and the data have none

    correction_factors = None

    @property
    def rates(self) -> Mapping[Side, RateModel]:
        return {}

    @property
    def correct_enumerations(self) -> _CorrectEnumerations:
        return _CorrectEnumerations(self.study, self.weighting)

    def totals(self, domains: Domains, measure: Measure) -> Totals:
        study = self.study
        if lacking := [name for name in domains.names if name in study.spec.covariates.e_only]:
            message = f"PREG weights the P sample, which lacks {listing(lacking)}."
            raise refuse("e-only-domain", message, "Use another method.")
        freedom = sampled_in(study, domains).degrees_of_freedom
        benchmarked = self._is_benchmark(domains)
        if benchmarked.all():
            persons = Item("p", study.p, domains.of(study.p.cells), len(domains))
            return Totals(measure(self.weighting.totals([persons])), freedom, own_sample=True, basis=BASIS)
        weighted, per_count, has_ratio = self._ratios(domains, measure)
        own = has_ratio | benchmarked
        return Totals(
            weighted.where(benchmarked, per_count * self._counts(domains, measure)),
            np.where(own, freedom, study.design.degrees_of_freedom()),
            noted(own & ~benchmarked, Note.NO_BENCHMARK) | noted(~own, Note.OVERALL_RATIO),
            own_sample=own,
            basis=BASIS,
        )

    def _ratios(self, domains: Domains, measure: Measure) -> tuple[Estimate, Estimate, Bools]:
        """Each domain's weighted persons, its persons per census count, and whether that ratio is its own.

        Matches are the correct counts, so the E sample's rate grosses them up to all counts.
        """
        size = len(domains)
        p, e, surveyed = self.study.p, self.weighting.e, self.weighting.surveyed
        items = [
            Item("p", p, domains.of(p.cells), size),
            Item("p", surveyed, domains.of(self.weighting.held), size, surveyed.outcome),
        ]
        if e:
            items += [Item("e", e, domains.of(e.cells), size, amount) for amount in (e.outcome, 1.0)]
        sums = self._sums(items, measure)
        own = np.all([one.always_positive() for one in sums], axis=0)
        persons, in_census, *of_e_sample = _own_or_overall(sums, own)
        per_count = persons / in_census
        if e:
            correct, records = of_e_sample
            per_count = per_count * correct / records
        return sums[0], per_count, own

    def _is_benchmark(self, domains: Domains) -> Bools:
        if not domains.names:
            return np.ones(1, dtype=bool)
        weighting = self.weighting
        tables = [self.study.frame, weighting.surveyed.cells]
        cell = np.concatenate([weighting.cell_of(cells) for cells in tables])
        members = indicators(np.concatenate([domains.of(cells) for cells in tables]), len(domains))
        return np.any([step.benchmarks.spans(cell, members) for step in weighting.steps], axis=0)

    def curves(self, profile: Profile, measure: Measure) -> dict[str, Curve]:
        """The net coverage that the weights imply for the profile, in each band of the covariate."""
        study, along = self.study, profile.along
        given = self.weighting.recipe.cuts
        cuts = {along: given[along] if along in given else default_cuts(study, along)}
        names = [name for name in profile.levels if name in study.p.cells.codes]
        domains = domains_of(study, [*names, along], cuts)
        _, ratio, own = self._ratios(domains, measure)
        usable = np.flatnonzero(profile.includes(domains.cells) & own)
        of_band = np.full(len(domains.cells.variables[along]), -1)
        of_band[domains.cells.codes[along][usable]] = usable
        domain = of_band[study.variables[along].banded(cuts[along])[1][profile.codes]]
        return {"net_coverage": Curve(profile.positions[domain >= 0], (1 / ratio).take(domain[domain >= 0]))}

    @property
    def details(self) -> Mapping[str, pd.DataFrame]:
        return {"Merged benchmarks": self.weighting.merges} if len(self.weighting.merges) else {}

    def problems(self, variance: Variance) -> list[Problem]:
        problems = self._merge_problems()
        weighting = self.weighting
        persons, recipe = weighting.surveyed.persons, weighting.recipe
        if (negative := weighting.adjustment < 0).any():
            message = f"The weight is negative for {counted(persons[negative].sum(), 'person')}."
            problems.append(caution("negative-weights", message, "Set 'preg.bounds', or use broader benchmarks."))
        if recipe.bounds and (bound := np.isin(weighting.adjustment, recipe.bounds)).any():
            message = f"The adjustment is at a bound for {counted(persons[bound].sum(), 'person')}."
            problems.append(note("at-bounds", message))
        if self.idle_second_step:
            message = "'preg.second_step' is not used, since the study does not tell non-private dwellings apart."
            problems.append(caution("no-second-step", message, "Give 'non_private' in [p_sample] and [census]."))
        clusters = self.study.design.copies.sum()
        benchmarks = weighting.steps[0].benchmarks.matrix.shape[1]
        if variance == "linearised" and clusters < _CLUSTERS_PER_BENCHMARK * benchmarks:
            message = (
                f"With {clusters:,.0f} clusters for {counted(benchmarks, 'benchmark')}, the linearised standard "
                "errors can be too small."
            )
            problems.append(caution("few-clusters", message, "Use the jackknife."))
        return problems

    def _merge_problems(self) -> list[Problem]:
        problems = []
        merges = self.weighting.merges
        merged = merges[merges["merged_with"] != ""]
        if len(merged):
            message = f"Thin benchmarks were merged {'once' if len(merged) == 1 else f'{len(merged):,} times'}."
            problems.append(note("merged-benchmarks", message, "The fit's details list the merges."))
        remedy = f"Use fewer or broader categories in '{self.weighting.steps[0].benchmarks.key}'."
        if len(empty := merged.loc[merged["sample_persons"] == 0, "benchmark"].unique()):
            message = (
                f"The sample has no match, or the census no count, for {listing(empty, most=3)}, so it was merged."
            )
            problems.append(caution("empty-benchmark", message, remedy))
        for benchmarks in (step.benchmarks for step in self.weighting.steps if step.benchmarks.left_out.any()):
            names = listing(benchmarks.labels[benchmarks.left_out], most=3)
            message = f"The sample cannot tell {names} from other benchmarks, so the weights do not reproduce it."
            problems.append(caution("confounded-benchmarks", message, remedy))
        return problems
