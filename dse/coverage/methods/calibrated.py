"""Totals under calibrated weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, indicators, sum_by
from dse.calibration.weighting import Item, Weighting
from dse.coverage.model import Curve, Totals
from dse.coverage.profiles import Profile
from dse.problems import Problem, caution, listing, note, refuse
from dse.study.defaults import default_cuts
from dse.study.domains import Domains, domains_of
from dse.study.study import Study
from dse.survey.estimates import Estimate
from dse.survey.variance import Measure, Variance

_CLUSTERS_PER_BENCHMARK = 10
_RATIO_NOTE = "no benchmark: census count times the samples' ratio"
_BORROWED_NOTE = "no benchmark, and too little sample: census count times the overall ratio"
_ONE_CLUSTER_NOTE = "one cluster, so the standard error is far too small"


@dataclass(frozen=True, eq=False)
class Calibrated:
    study: Study
    weighting: Weighting
    idle_second_step: bool = False  # one was asked for, and the data have none

    def totals(self, domains: Domains, measure: Measure) -> Totals:
        study, size = self.study, len(domains)
        for name in set(domains.names) & set(study.spec.covariates.e_only):
            raise refuse("e-only-domain", f"PREG weights the P sample, which lacks '{name}'.", "Use another method.")
        freedom = study.design.domain_degrees_of_freedom(domains.weight(study.p).matrix)
        benchmarked = self._is_benchmark(domains)
        lone = self._one_cluster(domains, freedom)
        if benchmarked.all():
            persons = Item("p", study.p, domains.of(study.p.cells), size)
            return Totals(
                measure(self.weighting.totals([persons])), freedom, np.where(lone, _ONE_CLUSTER_NOTE, "").tolist()
            )
        persons_total, ratio, own = self._ratios(domains, measure)
        counts = sum_by(domains.of_frame, study.frame_counts, size)
        scaled = ratio * (counts if study.census else measure(domains.weight(study.sample("e"))))
        estimate = persons_total * benchmarked.astype(float) + scaled * (~benchmarked).astype(float)
        notes = np.select([benchmarked, own], ["", _RATIO_NOTE], _BORROWED_NOTE).astype(object)
        notes[lone & benchmarked] = _ONE_CLUSTER_NOTE
        notes[lone & own & ~benchmarked] += f"; {_ONE_CLUSTER_NOTE}"
        return Totals(estimate, np.where(own | benchmarked, freedom, study.design.degrees_of_freedom()), notes.tolist())

    def _ratios(self, domains: Domains, measure: Measure) -> tuple[Estimate, Estimate, Bools]:
        """Each domain's weighted persons, its persons per census count, and whether that ratio is its own.

        Matches are the correct counts, so the E sample's rate grosses them up to all counts.
        """
        study, size, e = self.study, len(domains), self.weighting.e
        surveyed = self.weighting.surveyed
        items = [
            Item("p", study.p, domains.of(study.p.cells), size),
            Item("p", surveyed, domains.of(self.weighting.held), size, surveyed.outcome),
        ]
        if e:
            items += [Item("e", e, domains.of(e.cells), size, amount) for amount in (e.outcome, 1.0)]
        totals = measure(self.weighting.totals(items))
        parts = [totals.take(np.arange(size) + place * size) for place in range(len(items))]
        own = np.all([part.always_positive() for part in parts], axis=0)
        everyone = indicators(np.zeros(size, dtype=np.int64), 1)
        pooled = (
            [
                part * own.astype(float)
                + part.combine(everyone).take(np.zeros(size, dtype=np.int64)) * (~own).astype(float)
                for part in parts
            ]
            if not own.all()
            else parts
        )
        ratio = pooled[0] / pooled[1]
        return parts[0], ratio * pooled[2] / pooled[3] if e else ratio, own

    def _is_benchmark(self, domains: Domains) -> Bools:
        if not domains.names:
            return np.ones(1, dtype=bool)
        weighting = self.weighting
        tables = [self.study.frame, weighting.surveyed.cells]
        cell = np.concatenate([weighting.cell_of(cells) for cells in tables])
        members = indicators(np.concatenate([domains.of(cells) for cells in tables]), len(domains))
        return np.any([step.benchmarks.spans(cell, members) for step in weighting.steps], axis=0)

    def _one_cluster(self, domains: Domains, freedom: Floats) -> Bools:
        if not self.study.clustered or freedom.min() > 1:
            return np.zeros(len(domains), dtype=bool)
        return ((self.study.design.matrix @ domains.weight(self.study.p).matrix) != 0).sum(axis=0) == 1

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
        weighting, problems = self.weighting, self._merge_problems()
        persons, recipe = weighting.surveyed.persons, weighting.recipe
        if (negative := weighting.adjustment < 0).any():
            message = f"{persons[negative].sum():,.0f} persons get a negative weight."
            problems.append(caution("negative-weights", message, "Set 'preg.bounds', or use broader benchmarks."))
        if recipe.bounds and (bound := np.isin(weighting.adjustment, recipe.bounds)).any():
            problems.append(note("at-bounds", f"{persons[bound].sum():,.0f} persons' adjustments are at a bound."))
        if self.idle_second_step:
            message = "'preg.second_step' is not used, since the study does not tell non-private dwellings apart."
            problems.append(caution("no-second-step", message, "Give 'non_private' in [p_sample] and [census]."))
        clusters, benchmarks = self.study.design.copies.sum(), weighting.steps[0].benchmarks.matrix.shape[1]
        if variance == "linearised" and clusters < _CLUSTERS_PER_BENCHMARK * benchmarks:
            message = (
                f"With {clusters:,.0f} clusters for {benchmarks:,} benchmarks, the linearised standard errors "
                "can be 10 to 20% too small."
            )
            problems.append(caution("few-clusters", message, "Use the jackknife."))
        return problems

    def _merge_problems(self) -> list[Problem]:
        merges, problems = self.weighting.merges, []
        merged = merges[merges["merged_with"] != ""]
        if len(merged):
            message = f"Thin benchmarks were merged {len(merged):,} time{'s' * (len(merged) > 1)}."
            problems.append(note("merged-benchmarks", message, "The Weights page and `Fit.details` list the merges."))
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
