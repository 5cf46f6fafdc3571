"""How far the unresolved cases could move an estimate."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from dse.coverage.fit import Fit
from dse.coverage.undercount import unadjusted_count
from dse.problems import InputError
from dse.study.domains import domains_of
from dse.study.practice_classes import unresolved_step
from dse.study.study import Study
from dse.survey.estimates import Replicated
from dse.survey.ratios import undercount_pct
from dse.survey.replicates import SuppliedReplicates
from dse.survey.variance import Measure

_SAMPLES = {"p_sample": "P sample", "e_sample": "E sample"}
# For each sample, the imputed probability that gives the lower estimate, then the higher.
_EXTREMES = {
    "p_sample": ((1.0, "all are matches"), (0.0, "none is a match")),
    "e_sample": ((0.0, "none is correct"), (1.0, "all are correct")),
}


def samples_with_unresolved(study: Study) -> list[str]:
    steps = {adjustment.name for adjustment in study.design.adjustments}
    return [role for role in _EXTREMES if unresolved_step(role) in steps]


def unresolved_range(fit: Fit) -> pd.DataFrame:
    """The overall estimate were the unresolved cases all one way, with the fit's settings fixed. Lowest first.

    A case that would leave some group with no match has no estimate, and is left out.
    """
    study, roles = fit.study, samples_with_unresolved(fit.study)
    cases: dict[str, dict[str, float]] = {"As imputed": {}}
    for role in roles:
        cases |= {f"{_SAMPLES[role]}: {words}": {unresolved_step(role): value} for value, words in _EXTREMES[role]}
    if len(roles) > 1:
        for end, title in enumerate(("Both samples at their lowest", "Both samples at their highest")):
            cases[title] = {unresolved_step(role): _EXTREMES[role][end][0] for role in roles}
    design, everyone = study.design, domains_of(study)
    census = fit.coverage().frame["census"].iloc[0]
    rows = []
    for title, assumed in cases.items():
        # Refitting under other weights is what a replicate does.
        weights = SuppliedReplicates(design.adjust(design.stages[0], assumed)[None], np.ones(1), 1.0)
        measure = Measure(replace(design, adjustments=(), supplied_replicates=weights), "jackknife")
        try:
            totals = fit.fitted.population.totals(everyone, measure, fit.basis)
        except InputError:
            continue
        refitted = cast(Replicated, totals.estimate).replicates[0, 0]
        if refitted > 0:
            estimate = refitted + unadjusted_count(study, everyone)[0]
            rows.append((fit.method, title, estimate, float(undercount_pct(census, estimate))))
    table = pd.DataFrame(rows, columns=["method", "unresolved_cases", "estimate", "undercount_pct"])
    return table.sort_values("estimate", kind="stable", ignore_index=True)
