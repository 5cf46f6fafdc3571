"""What a perfect demographic analysis would say of a synthetic study."""

import pandas as pd

from dse.coverage.tables.groups import Breakdown
from dse.coverage.tables.truth import true_table
from dse.study.study import Study

_WORDS_FOR_MEN = {"m", "male", "males", "man", "men"}


def demographic_totals(study: Study) -> pd.DataFrame:
    """The true population by age band and sex, or by whichever of the two the study has."""
    covariates = study.spec.covariates
    breakdown = Breakdown.of(study, *filter(None, [covariates.age_variable, covariates.sex_variable]))
    table = true_table(study, breakdown.by, breakdown.cuts)
    return table[[*breakdown.by, "estimate"]].rename(columns={"estimate": "total"})


def demographic_sex_ratios(study: Study) -> pd.DataFrame | None:
    """The true men per 100 women, by age band if there is an age. None unless the labels say who the men are."""
    sex = study.spec.covariates.sex_variable
    if sex is None:
        return None
    levels = study.variables[sex].levels
    men = [level for level in levels if level.casefold() in _WORDS_FOR_MEN]
    women = [level for level in levels if level not in men]
    if len(men) != 1 or len(women) != 1:
        return None
    totals = demographic_totals(study)
    ages = [name for name in totals.columns if name not in (sex, "total")]
    of_men, of_women = (totals[totals[sex] == level] for level in (*men, *women))
    pairs = of_men.merge(of_women, on=ages or None, how="inner" if ages else "cross", suffixes=("_men", "_women"))
    ratios = 100 * pairs["total_men"] / pairs["total_women"]
    return pairs[ages].assign(men=men[0], women=women[0], men_per_100_women=ratios)
