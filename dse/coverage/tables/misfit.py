"""Where a model's rates miss the sample by more than chance, and the setting that would mend it.

A domain's correction is zero on average if the model is right, so the corrections are a test of it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.registry import all_methods
from dse.coverage.sampled import sampled_in
from dse.coverage.tables.groups import Breakdown, group_variables
from dse.study.defaults import split_term
from dse.study.domains import domains_of
from dse.survey.intervals import holm, two_sided_p
from dse.survey.variance import Measure

# A correction below this share of the estimate is one that the model has made itself, so it is no test.
_FITTED_EXACTLY = 1e-6
_COLUMNS = ["split", "group", "correction_pct", "correction_pct_se", "p_value"]

Change = Literal["term", "knots", "post-strata", "cuts", "less merging", "bandwidths"]


@dataclass(frozen=True)
class Mend:
    change: Change
    names: tuple[str, ...]
    section: str
    settings: Mapping[str, Any]  # the whole section, with the change made


def misfit_table(fit: Fit) -> pd.DataFrame:
    """Each level of each variable, and each pair of groups, clearest first. `misses` allows for their number (Holm).

    `correction_pct` is what the domain's own residuals add to the model's estimate, in percent of it.
    """
    study = fit.study
    splits = [(name,) for name in study.spec.covariates.shared] + list(combinations(group_variables(study), 2))
    parts = [_corrections(fit, Breakdown.of(study, *names)) for names in splits]
    table = pd.concat(parts) if parts else pd.DataFrame(columns=_COLUMNS)
    table = table.sort_values("p_value", kind="stable", ignore_index=True)
    return table.assign(misses=holm(table["p_value"], fit.level))


def _corrections(fit: Fit, split: Breakdown) -> pd.DataFrame:
    study = fit.study
    domains = domains_of(study, split.by, split.cuts)
    gaps = fit.fitted.population.gaps(domains, Measure.quickest(study.design))
    se = np.sqrt(np.maximum(gaps.variance, gaps.steadied_variance))
    tests = two_sided_p(gaps.value, se, sampled_in(study, domains).degrees_of_freedom)
    values = [[split.by] * len(domains), domains.cells.labels(), 100 * gaps.value, 100 * se, tests]
    table = pd.DataFrame(dict(zip(_COLUMNS, values, strict=True)))
    return table[gaps.usable & (np.abs(gaps.value) > _FITTED_EXACTLY)]


def mends(fit: Fit, table: pd.DataFrame) -> list[Mend]:
    """One for each split that misses. A pair waits until its variables fit alone, since that may be all it lacks."""
    splits = list(dict.fromkeys(table.loc[table["misses"], "split"]))
    splits = [names for names in splits if len(names) == 1 or not any((name,) in splits for name in names)]
    mend = {"lr": _mend_lr, "ps": _mend_ps, "local_ps": _mend_local_ps}.get(all_methods()[fit.method].section)
    found = [mend(fit, Breakdown.of(fit.study, *names)) for names in splits] if mend else []
    return [one for one in found if one]


def _with_points(points: Mapping[str, list[float]], split: Breakdown) -> dict[str, list[float]]:
    return {**points, **{name: sorted({*points.get(name, ()), *cuts}) for name, cuts in split.cuts.items()}}


def _mend_lr(fit: Fit, split: Breakdown) -> Mend | None:
    settings = fit.settings
    lacking = [
        key
        for key in ("terms", "e_terms")
        if key in settings and not any(set(split.by) <= set(split_term(term)) for term in settings[key])
    ]
    if lacking:
        added = {key: [*settings[key], ":".join(split.by)] for key in lacking}
        return Mend("term", split.by, "lr", settings | added)
    knots = _with_points(settings["knots"], split)
    return Mend("knots", tuple(split.cuts), "lr", settings | {"knots": knots}) if knots != settings["knots"] else None


def _mend_ps(fit: Fit, split: Breakdown) -> Mend | None:
    settings = fit.settings
    if lacking := tuple(name for name in split.by if name not in settings["strata"]):
        return Mend("post-strata", lacking, "ps", settings | {"strata": [*settings["strata"], *lacking]})
    if (cuts := _with_points(settings["cuts"], split)) != settings["cuts"]:
        return Mend("cuts", tuple(split.cuts), "ps", settings | {"cuts": cuts})
    if not settings["min_sample"]:
        return None
    return Mend("less merging", split.by, "ps", settings | {"min_sample": settings["min_sample"] // 2})


def _mend_local_ps(fit: Fit, split: Breakdown) -> Mend | None:
    """Categories are no longer pooled, and a continuous covariate's reach is halved. An area has no bandwidth."""
    settings = fit.settings
    for side in fit.study.sides:
        for name in set(split.by) & set(settings[side]):
            settings[side][name] = settings[side][name] / 2 if name in split.cuts else 1.0
    return Mend("bandwidths", split.by, "local_ps", settings) if settings != fit.settings else None
