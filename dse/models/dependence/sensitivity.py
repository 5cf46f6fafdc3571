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
from dse.models.dependence.formulas import ratio
from dse.models.dependence.study_cells import StudyCells, spread
from dse.problems import Problem
from dse.study.domains import By, Cuts, Domains, domains_of
from dse.survey.estimates import value_of


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """`parts` has `name`, `census`, `estimate` and `missed_by_both` under independence; its first row is everyone.

    `along` gives everyone's estimate and undercount at some odds ratios, with SEs if they come from a study.
    """

    parts: pd.DataFrame
    along: Callable[[Floats], pd.DataFrame]
    warnings: tuple[Problem, ...]

    def tipping_points(self, undercount_pct: float, odds_ratio: float) -> pd.DataFrame:
        """The odds ratio at which each part's undercount is `undercount_pct`: blank where none gives it."""
        census, estimate, unseen = (self.parts[name].to_numpy() for name in ("census", "estimate", "missed_by_both"))
        tipping = 1 + ratio(census / (1 - undercount_pct / 100) - estimate, unseen)
        return self.parts[["name", "census"]].assign(
            independent_undercount_pct=100 * (1 - ratio(census, estimate)),
            undercount_pct=100 * (1 - ratio(census, estimate + (odds_ratio - 1) * unseen)),
            tipping_odds_ratio=np.where(tipping >= 0, tipping, np.nan),
        )


def counts_sensitivity(counts: Counts) -> Sensitivity:
    columns = {"census": counts.census, "estimate": counts.petersen, "missed_by_both": counts.missed_by_both}
    groups = {name: counts.by_group(values) for name, values in columns.items()}
    census, estimate, unseen = (values.sum() for values in groups.values())

    def along(odds_ratios: Floats) -> pd.DataFrame:
        adjusted = estimate + (odds_ratios - 1) * unseen
        return pd.DataFrame(
            {"odds_ratio": odds_ratios, "estimate": adjusted, "undercount_pct": 100 * (1 - census / adjusted)}
        )

    parts = _with_everyone([census, estimate, unseen], list(counts.groups), list(groups.values()))
    return Sensitivity(parts, along, tuple(counts.problems))


def study_sensitivity(
    fit: Fit, by: By = None, *, cuts: Cuts | None = None, survey_coverage: float | None = None
) -> Sensitivity:
    everyone, areas = domains_of(fit.study), domains_of(fit.study, by, cuts)
    cells, base = StudyCells(fit, everyone, areas, survey_coverage), fit.coverage()
    estimate, correct, found = cells.in_groups
    unseen = (estimate - correct) * (1 - found)

    def along(odds_ratios: Floats) -> pd.DataFrame:
        each = np.zeros(len(odds_ratios), dtype=np.int64)
        coverage = Coverage(
            Domains((), {}, everyone.cells.take(each), everyone.of_frame),
            spread(base.census, each),
            base.estimate.take(each) + unseen.take(each) * (odds_ratios - 1),
            base.degrees_of_freedom[each],
            base.notes[each],
            None if base.seen is None else base.seen[each],
        )
        return pd.concat([pd.Series(odds_ratios, name="odds_ratio"), coverage.frame.drop(columns="note")], axis=1)

    whole = [value_of(base.census)[0], estimate.value[0], unseen.value[0]]
    if not areas.names:
        return Sensitivity(_with_everyone(whole, [], [np.zeros(0)] * 3), along, tuple(cells.problems))
    own, (n, c, s) = fit.coverage(by, cuts=cuts), map(value_of, cells.in_cells)
    columns = [value_of(own.census), own.estimate.value, (1 - s) * np.maximum(n - c, 0)]
    names = Breakdown(areas.names, areas.cuts).labels(areas.cells.to_frame())
    return Sensitivity(_with_everyone(whole, names, columns), along, tuple(cells.problems))


def _with_everyone(whole: list[float], names: list[str], columns: list[Floats]) -> pd.DataFrame:
    values = [np.append(first, rest) for first, rest in zip(whole, columns, strict=True)]
    return pd.DataFrame(
        {"name": ["Everyone", *names]} | dict(zip(("census", "estimate", "missed_by_both"), values, strict=True))
    )
