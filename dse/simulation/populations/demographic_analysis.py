"""What a perfect demographic analysis would say of a synthetic study."""

import pandas as pd

from dse.coverage.tables.groups import Breakdown
from dse.coverage.tables.truth import true_table
from dse.study.study import Study


def demographic_totals(study: Study) -> pd.DataFrame:
    """The true population by age band and sex, or by whichever of the two the study has."""
    breakdown = Breakdown.of(study, *(name for name in ("age", "sex") if name in study.spec.covariates.shared))
    table = true_table(study, breakdown.by, breakdown.cuts)
    return table[[*breakdown.by, "estimate"]].rename(columns={"estimate": "total"})


def demographic_sex_ratios(study: Study) -> pd.DataFrame:
    """The demo's true men per 100 women, by age band."""
    totals = demographic_totals(study)
    men, women = (totals[totals["sex"] == sex].reset_index(drop=True) for sex in ("Male", "Female"))
    return men[["age"]].assign(men="Male", women="Female", men_per_100_women=100 * men["total"] / women["total"])
