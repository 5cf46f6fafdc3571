"""Outside figures for a study that has a scope, bands, codes, or people whom the survey does not cover."""

import numpy as np
import pandas as pd
import pytest

import dse
from dse.models.dependence.adjusted import STUDY_ESTIMATORS, adjust
from dse.models.dependence.sensitivity import study_sensitivity
from dse.narrative.dependence import from_study
from dse.simulation.populations.demographic_analysis import demographic_sex_ratios, demographic_totals
from tests.studies import codes

CELLS = pd.DataFrame({"age": np.repeat([10, 30, 70], 4), "sex": ["F", "F", "M", "M"] * 3, "area": ["east", "west"] * 6})
# In the east, and on an island that the survey never visits.
BARRACKS = pd.DataFrame({"age": 30, "sex": ["F", "M", "M"], "area": ["east", "east", "isle"], "n": [200, 900, 400]})


def fitted(*, barracks=False, ages=None, **keys):
    """Each cell has 1,000 in the census. The survey finds 800 of them, and 40 to 150 others."""
    cells = CELLS.assign(age=CELLS["age"].map(ages)) if ages else CELLS
    missed = 40 + 10 * np.arange(12)
    census = {"count": "n", "unadjusted": {"kind": ["barracks"]}} if barracks else {"count": "n"}
    homes = cells.assign(n=1000, kind="home")
    description = {
        "covariates": {"continuous": ["age"], "categorical": ["sex"], "areas": ["area"]},
        "p_sample": {"match": "y", "count": "n"},
        "census": census,
    }
    study = dse.from_frames(
        description | keys,
        p_sample=pd.concat([cells.assign(y=1, n=800), cells.assign(y=0, n=missed)]),
        census=pd.concat([homes, BARRACKS.assign(kind="barracks")]) if barracks else homes,
    )
    return dse.PS(strata=["sex"]).fit(study)


@pytest.mark.parametrize("estimator", STUDY_ESTIMATORS)
def test_those_whom_the_survey_does_not_cover_stay_as_counted(estimator):
    totals = pd.DataFrame({"sex": ["F", "M"], "total": [6900, 7100]})
    without = adjust(fitted(), totals, "area", estimator=estimator)
    found = adjust(fitted(barracks=True), totals.assign(total=[7100, 8400]), "area", estimator=estimator)
    east, west = without.table["estimate"]
    assert found.table["estimate"].tolist() == pytest.approx([east + 1100, 400, west])
    assert found.table["se"].tolist() == pytest.approx(np.insert(without.table["se"], 1, 0), abs=1e-5)
    assert found.groups["odds_ratio"].tolist() == pytest.approx(without.groups["odds_ratio"].tolist())
    assert found.groups["total"].tolist() == [7100, 8400]
    assert codes(found.warnings) == codes(without.warnings) | {"totals-include-unadjusted"}


def test_a_sex_ratio_holds_for_everyone_and_an_odds_ratio_for_the_covered():
    fit = fitted(barracks=True)
    ratios = pd.DataFrame({"men": ["M"], "women": "F", "men_per_100_women": 125})
    women, men = dse.adjusted_table(fit, ratios, "sex")["estimate"]
    assert (women, men) == pytest.approx((fit.table("sex")["estimate"][0], 1.25 * women))
    assert dse.adjusted_table(fit, ratios, "area")["estimate"][1] == pytest.approx(400)
    found, without = (study_sensitivity(one).along(np.array([1, 4]))["estimate"] for one in (fit, fitted()))
    assert found.tolist() == pytest.approx((without + 1500).tolist())
    assert study_sensitivity(fit, "area").parts["estimate"][[0, 2]].tolist() == pytest.approx([found[0], 400])
    with pytest.raises(dse.InputError, match="covers no one in 'area isle'"):
        dse.adjusted_table(fit, pd.DataFrame({"area": ["east", "isle", "west"], "total": [8000, 400, 7000]}))


def by_age(*bands, total=4700):
    return pd.DataFrame({"age": bands, "total": total})


def test_totals_outside_the_scope_are_left_out_and_one_across_it_is_refused():
    adults = fitted(scope={"age": [18, 120]})
    found = adjust(adults, by_age("Under 18", "18 to 49 years", "50+"))
    assert found.table["estimate"][0] == pytest.approx(9400)
    assert codes(found.warnings) == {"out-of-scope"}
    with pytest.raises(dse.InputError, match="beyond the study's 'scope'"):
        adjust(adults, by_age("15-49", "50+"))
    assert "totals-beyond-scope" in codes(adjust(adults, pd.DataFrame({"total": [14_100]})).warnings)
    young = fitted(scope={"age": [0, 30]})
    assert adjust(young, by_age("0", "18", "31")).table["estimate"][0] == pytest.approx(9400)
    assert "band-across-scope" in codes(adjust(young, by_age("0-17", "18+")).warnings)
    with pytest.raises(dse.InputError, match="beyond the study's 'scope'"):
        adjust(young, by_age("0-17", "18-49", "50+"))
    east = adjust(fitted(scope={"area": ["east"]}), pd.DataFrame({"area": ["West", "East"], "total": [7500, 6900]}))
    assert east.table["estimate"][0] == pytest.approx(6900)
    assert {problem.severity for problem in east.warnings} == {"note"}


def test_totals_may_not_split_the_studys_own_bands():
    fit = fitted(ages={10: "0-19", 30: "20-59", 70: "60+"})
    found = dse.adjusted_table(fit, by_age("0-19", "20+", total=[4500, 9300]), "age", cuts={"age": [20]})
    assert found["estimate"].tolist() == pytest.approx([4500, 9300])
    for bands in (("0-17", "18+"), ("0-17", "20+"), ("0-60", "61+")):
        with pytest.raises(dse.InputError, match="would split"):
            adjust(fit, by_age(*bands))


def test_totals_may_use_the_codes_and_the_sentence_the_studys_word():
    fit = fitted(labels={"sex": {"F": "Hens", "M": "Cocks"}}, counted="grouse")
    totals = pd.DataFrame({"sex": ["F", "M", "All"], "total": [6900, 7100, 14_000]})
    assert dse.adjusted_table(fit, totals, "sex")["estimate"].tolist() == pytest.approx([7100, 6900])
    assert " grouse, " in from_study(adjust(fit, totals))


@pytest.mark.parametrize("names", [["tenure"], ["GENDER"], ["GENDER", "AGEP"]])
def test_true_figures_need_no_variable_called_age_or_sex(names):
    cells = CELLS.rename(columns={"sex": names[0], "age": "AGEP"})[names].drop_duplicates()
    description = {"synthetic": True, "covariates": {"categorical": names[:1], "continuous": names[1:]}}
    study = dse.from_frames(
        description | {"p_sample": {"match": "y", "count": "n"}, "census": {"count": "n"}},
        p_sample=pd.concat([cells.assign(y=1, n=90), cells.assign(y=0, n=10)]),
        census=cells.assign(n=900),
        truth=cells.assign(population=np.where(cells[names[0]] == "M", 1050, 1000), p=0.9, e=1),
    )
    assert demographic_totals(study)["total"].sum() == 1025 * len(cells)
    ratios = demographic_sex_ratios(study)
    assert ratios is None if names == ["tenure"] else set(ratios["men_per_100_women"]) == {105}
