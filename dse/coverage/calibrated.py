"""Totals under calibrated weights."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, indicators, sum_by
from dse.calibration.weighting import Item, Weighting
from dse.coverage.model import Curve, Totals
from dse.coverage.profiles import Profile
from dse.problems import Problem, caution, refuse
from dse.study.defaults import default_cuts
from dse.study.domains import Cuts, Domains, domains_of
from dse.study.study import Study
from dse.survey.estimates import Estimate
from dse.survey.variance import Measure, Variance

_CLUSTERS_PER_BENCHMARK = 10
_RATIO_NOTE = "no benchmark: census count times the samples' ratio"
_BORROWED_NOTE = "no benchmark, and too little sample: census count times the overall ratio"


@dataclass(frozen=True, eq=False)
class Calibrated:
    study: Study
    weighting: Weighting
    cuts: Cuts
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def totals(self, domains: Domains, measure: Measure) -> Totals:
        study, size = self.study, len(domains)
        for name in set(domains.names) & set(study.spec.covariates.e_only):
            raise refuse("e-only-domain", f"PREG weights the P sample, which lacks '{name}'.", "Use another method.")
        freedom = study.design.domain_degrees_of_freedom(domains.weight(study.p).matrix)
        benchmarked = self._is_benchmark(domains)
        if benchmarked.all():
            persons = Item("p", study.p, domains.of(study.p.cells), size)
            return Totals(measure(self.weighting.totals([persons])), freedom)
        persons_total, ratio, own = self._ratios(domains, measure)
        counts = sum_by(domains.of_frame, study.frame_counts, size)
        scaled = ratio * (counts if study.census else measure(domains.weight(study.sample("e"))))
        estimate = persons_total * benchmarked.astype(float) + scaled * (~benchmarked).astype(float)
        notes = np.select([benchmarked, own], ["", _RATIO_NOTE], _BORROWED_NOTE).tolist()
        return Totals(estimate, np.where(own, freedom, study.design.degrees_of_freedom()), notes)

    def _ratios(self, domains: Domains, measure: Measure) -> tuple[Estimate, Estimate, Bools]:
        """Each domain's weighted persons, its persons per census count, and whether that ratio is its own.

        Matches are the correct counts, so the E sample's rate grosses them up to all counts.
        """
        study, size, e = self.study, len(domains), self.weighting.e
        surveyed = study.surveyed or study.p
        items = [
            Item("p", study.p, domains.of(study.p.cells), size),
            Item("p", surveyed, domains.of(study.as_counted or surveyed.cells), size, surveyed.outcome),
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
        """Whether each domain's indicator is a combination of the benchmarks', as a region is of its states'."""
        tables = [self.study.frame, self.study.p.cells]
        cell: Ints = np.concatenate([self.weighting.cell_of(cells) for cells in tables])
        domain = np.concatenate([domains.of(cells) for cells in tables])
        matrix, rows = self.weighting.matrix, sum_by(cell, np.ones(len(cell)), len(self.weighting.cells))
        overlap = (matrix.T @ (indicators(cell, len(rows)).T @ indicators(domain, len(domains)))).toarray()
        gram = (matrix.T @ (matrix * rows[:, None])).toarray()
        explained = np.sum(overlap * np.linalg.lstsq(gram, overlap)[0], axis=0)
        return sum_by(domain, np.ones(len(domain)), len(domains)) - explained < 1e-3

    def curves(self, profile: Profile, measure: Measure) -> dict[str, Curve]:
        """The net coverage that the weights imply for the profile, in each band of the covariate."""
        study, along = self.study, profile.along
        cuts = {along: self.cuts[along] if along in self.cuts else default_cuts(study, along)}
        names = [name for name in profile.levels if name in study.p.cells.codes]
        domains = domains_of(study, [*names, along], cuts)
        _, ratio, own = self._ratios(domains, measure)
        usable = np.flatnonzero(profile.includes(domains.cells) & own)
        of_band = np.full(len(domains.cells.variables[along]), -1)
        of_band[domains.cells.codes[along][usable]] = usable
        domain = of_band[study.variables[along].banded(cuts[along])[1][profile.codes]]
        return {"net_coverage": Curve(profile.positions[domain >= 0], (1 / ratio).take(domain[domain >= 0]))}

    def problems(self, variance: Variance) -> list[Problem]:
        study, problems = self.study, []
        adjustment: Floats = self.weighting.solved["p"].adjustment[self.weighting.cell_of(study.p.cells)]
        if (adjustment < 0).any():
            message = f"{study.p.persons[adjustment < 0].sum():,.0f} persons get a negative weight."
            problems.append(caution("negative-weights", message, "Use fewer or broader benchmarks."))
        clusters, benchmarks = study.design.copies.sum(), self.weighting.matrix.shape[1]
        if variance == "linearised" and clusters < _CLUSTERS_PER_BENCHMARK * benchmarks:
            message = (
                f"With {clusters:,.0f} clusters for {benchmarks:,} benchmarks, the linearised standard errors "
                "can be 10 to 20% too small."
            )
            problems.append(caution("few-clusters", message, "Use the jackknife."))
        return problems
