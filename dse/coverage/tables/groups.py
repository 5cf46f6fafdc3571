"""The groups worth reporting on, and which of them differ from everyone else."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import group_rows
from dse.coverage.comparison import holm, two_sided_p
from dse.coverage.fit import Fit
from dse.narrative.wording import column_title
from dse.study.defaults import default_cuts
from dse.study.domains import Cuts
from dse.study.pooling import frame_points
from dse.study.study import Study

_MOST_LEVELS = 20


@dataclass(frozen=True)
class Breakdown:
    """One way to split a table: by these variables, the continuous ones in their default bands."""

    by: tuple[str, ...]
    cuts: Cuts

    @classmethod
    def of(cls, study: Study, *names: str) -> "Breakdown":
        return cls(names, {name: default_cuts(study, name) for name in names if study.variables[name].continuous})

    def labels(self, table: pd.DataFrame) -> list[str]:
        """Each row's levels, joined."""
        return [", ".join(map(str, row)) for row in zip(*(table[name] for name in self.by), strict=True)] or [
            "Everyone"
        ] * len(table)


def group_variables(study: Study) -> list[str]:
    """The covariates with few enough levels to show together."""
    names = [name for name in study.spec.covariates.modelled if name not in study.spec.covariates.areas]
    return [
        name for name in names if study.variables[name].continuous or 1 < len(study.variables[name]) <= _MOST_LEVELS
    ]


def enclosing_variables(study: Study, name: str) -> list[str]:
    """The variables within whose levels `name`'s lie whole, as states lie in regions."""
    found = []
    for other in study.frame.codes:
        if other != name and not study.variables[other].continuous and not study.variables[name].continuous:
            pairs = frame_points(study, [name, other])[0]
            inner, outer = (len(group_rows([pairs.codes[one]], len(pairs))[1]) for one in (name, other))
            if len(pairs) == inner > outer > 1:
                found.append(other)
    return found


def contrast_table(fit: Fit, name: str) -> pd.DataFrame:
    """The table by one variable, with each level's gap to everyone's undercount and the p-values of both."""
    breakdown = Breakdown.of(fit.study, name)
    coverage = fit.coverage(name, cuts=breakdown.cuts)
    gap = coverage.undercount - fit.coverage().undercount.take(np.zeros(len(coverage.domains), dtype=np.int64))
    table, freedom = coverage.frame.iloc[:, 1:], coverage.degrees_of_freedom
    table = table.assign(
        gap_pct=gap.value,
        gap_p_value=two_sided_p(gap.value, gap.se(), freedom),
        p_value=two_sided_p(table["undercount_pct"].to_numpy(), table["undercount_pct_se"].to_numpy(), freedom),
    )
    table.insert(0, "level", breakdown.labels(coverage.frame))
    table.insert(0, "variable", column_title(name))
    table.insert(0, "method", fit.method)
    return table


def group_table(fit: Fit, names: list[str] | None = None) -> pd.DataFrame:
    """Every level of the named variables. `stands_out` marks a gap that is clear after allowing for their number."""
    names = group_variables(fit.study) if names is None else names
    if not names:
        return pd.DataFrame()
    table = pd.concat([contrast_table(fit, name) for name in names], ignore_index=True)
    return table.assign(stands_out=holm(table["gap_p_value"].to_numpy()))
