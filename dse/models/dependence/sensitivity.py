"""With no outside totals: the estimate at any odds ratio, N + (odds ratio - 1) XY / M."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Floats
from dse.coverage.fit import Fit
from dse.coverage.tables.groups import Breakdown
from dse.coverage.undercount import Coverage
from dse.models.dependence.counts import Counts
from dse.models.dependence.study_cells import StudyCells, spread
from dse.problems import Problem
from dse.study.domains import By, Cuts, Domains, domains_of
from dse.survey.estimates import value_of
from dse.survey.ratios import ratio, undercount_pct


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """`parts` has `name`, `census`, `estimate` and `missed_by_both` under independence; its first row is everyone.

    `along` gives everyone's estimate and undercount at some odds ratios, with SEs if they come from a study.
    """

    parts: pd.DataFrame
    along: Callable[[Floats], pd.DataFrame]
    warnings: tuple[Problem, ...]

    def tipping_points(self, limit_pct: float, odds_ratio: float) -> pd.DataFrame:
        """The odds ratio at which each part's undercount is `limit_pct`: blank where none gives it."""
        census, estimate, unseen = (self.parts[name].to_numpy() for name in ("census", "estimate", "missed_by_both"))
        population_at_limit = census / (1 - limit_pct / 100)
        tipping = 1 + ratio(population_at_limit - estimate, unseen)
        return self.parts[["name", "census"]].assign(
            independent_undercount_pct=undercount_pct(census, estimate),
            undercount_pct=undercount_pct(census, estimate + (odds_ratio - 1) * unseen),
            tipping_odds_ratio=np.where(tipping >= 0, tipping, np.nan),
        )


def counts_sensitivity(counts: Counts) -> Sensitivity:
    by_group = [counts.by_group(values) for values in (counts.census, counts.petersen, counts.missed_by_both)]
    census, estimate, unseen = (values.sum() for values in by_group)

    def along(odds_ratios: Floats) -> pd.DataFrame:
        adjusted = estimate + (odds_ratios - 1) * unseen
        return pd.DataFrame(
            {"odds_ratio": odds_ratios, "estimate": adjusted, "undercount_pct": undercount_pct(census, adjusted)}
        )

    parts = [_parts(["Everyone"], census, estimate, unseen), _parts(list(counts.groups), *by_group)]
    return Sensitivity(pd.concat(parts, ignore_index=True), along, tuple(counts.problems))


def study_sensitivity(
    fit: Fit, by: By = None, *, cuts: Cuts | None = None, survey_coverage: float | None = None
) -> Sensitivity:
    everyone = domains_of(fit.study)
    areas = domains_of(fit.study, by, cuts)
    cells = StudyCells(fit, everyone, areas, survey_coverage)
    base = fit.coverage()
    estimate, correct, found = cells.in_groups
    unseen = (estimate - correct) * (1 - found)

    def along(odds_ratios: Floats) -> pd.DataFrame:
        # Everyone, once for each odds ratio.
        each = np.zeros(len(odds_ratios), dtype=np.int64)
        coverage = Coverage(
            Domains((), {}, everyone.cells.take(each), everyone.of_frame),
            spread(base.census, each),
            base.estimate.take(each) + unseen.take(each) * (odds_ratios - 1),
            base.degrees_of_freedom[each],
            base.all_notes[each],
            seen=None if base.seen is None else base.seen[each],
            extra_variance=base.extra_variance,
            basis=base.basis,
            level=base.level,
        )
        return pd.concat([pd.Series(odds_ratios, name="odds_ratio"), coverage.frame.drop(columns="note")], axis=1)

    parts = [_parts(["Everyone"], value_of(base.census), base.estimate.value, unseen.value)]
    if areas.names:
        own = fit.coverage(by, cuts=cuts)
        n, c, s = map(value_of, cells.in_cells)
        names = Breakdown(areas.names, areas.cuts).labels(areas.cells.to_frame())
        parts.append(_parts(names, value_of(own.census), own.estimate.value, (1 - s) * np.maximum(n - c, 0)))
    return Sensitivity(pd.concat(parts, ignore_index=True), along, tuple(cells.problems))


def _parts(names: list[str], census: Floats, estimate: Floats, missed_by_both: Floats) -> pd.DataFrame:
    return pd.DataFrame({"name": names, "census": census, "estimate": estimate, "missed_by_both": missed_by_both})
