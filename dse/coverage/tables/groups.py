"""The groups worth reporting on, and which of them differ from everyone else."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Floats, sum_by
from dse.coverage.bases.shrinkage import shortfall
from dse.coverage.fit import Fit
from dse.coverage.notes import MAY_BE_SHORT, UNSOUND
from dse.coverage.sampled import sampled_in
from dse.coverage.undercount import Coverage
from dse.study.defaults import reporting_cuts
from dse.study.domains import By, Cuts, domains_of
from dse.study.study import Study
from dse.survey.intervals import holm, two_sided_p

_MOST_LEVELS = 20
# Rows within this share of their total add up to it.
_ADDS_UP = 1e-6
# What `group_table` adds to a fit's table.
TEST_COLUMNS = ["gap_pct", "gap_p_value", "may_be_short", "stands_out"]


@dataclass(frozen=True)
class Breakdown:
    """One way to split a table: by these variables, the continuous ones in the study's bands."""

    by: tuple[str, ...]
    cuts: Cuts

    @classmethod
    def of(cls, study: Study, *names: str) -> "Breakdown":
        return cls(names, {name: reporting_cuts(study, name) for name in names if study.variables[name].continuous})

    def __hash__(self) -> int:
        return hash((self.by, repr(self.cuts)))

    def labels(self, table: pd.DataFrame) -> list[str]:
        """Each row's levels, joined."""
        if not self.by:
            return ["Everyone"] * len(table)
        return [", ".join(map(str, row)) for row in zip(*(table[name] for name in self.by), strict=True)]


def group_variables(study: Study) -> list[str]:
    """The covariates with few enough levels to show together."""
    names = [name for name in study.spec.covariates.modelled if name not in study.spec.covariates.areas]
    return [
        name for name in names if study.variables[name].continuous or 1 < len(study.variables[name]) <= _MOST_LEVELS
    ]


def small_levels(study: Study, breakdown: Breakdown) -> set[str]:
    """The labels of the rows whose sample is too small to publish."""
    domains = domains_of(study, breakdown.by, breakdown.cuts)
    small = sampled_in(study, domains).too_small(study.spec.tables.small_sample)
    return set(breakdown.labels(domains.cells.to_frame()[small]))


def p_values(fit: Fit, coverage: Coverage, value: Floats, se: Floats) -> Floats:
    """Tests that some figure of each domain, in points, is zero. Missing where the domain's interval does not hold."""
    if not np.any(coverage.extra_variance):
        # A small sample that met few misses looks both low and precise. The other bases allow for that themselves.
        sampled = sampled_in(fit.study, coverage.domains)
        variances = coverage.frame["undercount_pct_se"].to_numpy() ** 2
        freedom = np.minimum(sampled.degrees_of_freedom, sampled.persons)
        se = np.sqrt(se**2 + shortfall(variances, sampled.persons, freedom))
    sound = ~(coverage.has(UNSOUND) | coverage.without_error)
    return np.where(sound, two_sided_p(value, se, coverage.degrees_of_freedom), np.nan)


def _contrasts(fit: Fit, name: str) -> pd.DataFrame:
    """The table by one variable, with each level's gap to everyone's undercount."""
    breakdown = Breakdown.of(fit.study, name)
    coverage = fit.coverage(name, cuts=breakdown.cuts)
    gap = coverage.undercount - fit.coverage().undercount.take(np.zeros(len(coverage.domains), dtype=np.int64))
    se = np.hypot(gap.se(), coverage.in_points(coverage.outside_variance))
    tested = coverage.frame.assign(
        gap_pct=gap.value, gap_p_value=p_values(fit, coverage, gap.value, se), may_be_short=coverage.has(MAY_BE_SHORT)
    )
    table = fit.tabulated(coverage, tested)
    levels = breakdown.labels(table)
    table = table.drop(columns=name).assign(may_be_short=table["may_be_short"].eq(True))
    table.insert(1, "variable", name)
    table.insert(2, "level", levels)
    return table


def group_table(fit: Fit, names: list[str] | None = None) -> pd.DataFrame:
    """Every level of the named variables. `stands_out` marks a gap that is clear after allowing for their number.

    The groups together, and each kind of area, get an equal part of the chance of any false alarm.
    """
    study = fit.study
    names = group_variables(study) if names is None else names
    if not names:
        return pd.DataFrame()
    key = ("contrasts", fit.variance, fit.basis, fit.level, repr(study.spec.tables.cuts), tuple(names))
    table = fit.fitted.results.get(key, lambda: pd.concat([_contrasts(fit, name) for name in names], ignore_index=True))
    families = len(study.spec.covariates.areas) + (1 if group_variables(study) else 0)
    return table.assign(stands_out=holm(table["gap_p_value"], 1 - (1 - study.level) / max(families, 1)))


def level_table(fit: Fit, name: str) -> pd.DataFrame:
    """The rows of `group_table` for one variable, which names their column. A group is tested among all the groups."""
    table = group_table(fit, None if name in group_variables(fit.study) else [name])
    return (
        table[table["variable"] == name].drop(columns="variable").rename(columns={"level": name}).reset_index(drop=True)
    )


@dataclass(frozen=True)
class Discrepancy:
    """A table's rows, against the total of the nation or of the area that they miss by most."""

    whole: str
    rows: float
    total: float


def discrepancy(fit: Fit, by: By, cuts: Cuts | None = None) -> Discrepancy | None:
    """None where the rows add up to the nation, and to each area that they split."""
    coverage = fit.coverage(by, cuts=cuts)
    domains = coverage.domains
    areas = [name for name in domains.names if name in fit.study.spec.covariates.areas and len(domains.names) > 1]
    for name in (*areas, None):
        whole = fit.coverage(name, variance="linearised")
        totals = whole.estimate.value
        rows = sum_by(whole.domains.of(domains.cells), coverage.estimate.value, len(totals))
        excess = np.abs(rows - totals) - _ADDS_UP * totals
        if excess.max() > 0:
            worst = int(np.argmax(excess))
            return Discrepancy(whole.domains.cells.labels()[worst], float(rows[worst]), float(totals[worst]))
    return None
