from dataclasses import replace

import pandas as pd
import pytest

import dse
from dse.coverage.tables import ages
from dse.coverage.tables.groups import Breakdown, group_table
from dse.coverage.two_by_two import two_by_two
from dse.narrative import story
from dse.narrative.conventions import USUAL, Conventions
from dse.narrative.doubts import doubts
from dse.narrative.wording import people, with_se
from dse.nouns import counted
from dse.problems import caution
from tests.coverage.small import regions, surveyed
from tests.studies import two_lists


def fitted(rates, persons, imputed=0):
    sample = pd.DataFrame(
        [
            (group, match, round(persons * (rate if match else 1 - rate)))
            for group, rate in rates.items()
            for match in (0, 1)
        ],
        columns=["group", "m", "n"],
    )
    census = pd.DataFrame({"group": list(rates), "n": 1_000_000, "imputed": imputed})
    description = {
        "covariates": {"categorical": ["group"]},
        "p_sample": {"match": "m", "count": "n"},
        "census": {"count": "n", "imputed": "imputed"},
    }
    return dse.PS(min_sample=0).fit(dse.from_frames(description, p_sample=sample, census=census))


@pytest.mark.parametrize(
    ("imputed", "claim"),
    [(0, "missed about 111,000 people"), (100_000, "cannot be told"), (200_000, "111,100 people too many")],
)
def test_the_headline_follows_the_interval(imputed, claim):
    assert claim in story.how_many(fitted({"Everyone": 0.9}, 1000, imputed))


def test_a_difference_is_claimed_only_where_the_sample_supports_it():
    rates = {"Owners": 0.92, "Renters": 0.88}
    assert story.standing_out(group_table(fitted(rates, 100)), "group", USUAL).startswith("No group differs")
    assert "above average for Renters (12.00%)" in story.standing_out(
        group_table(fitted(rates, 10_000)), "group", USUAL
    )


@pytest.mark.parametrize(("level", "named"), [("Other", "group Other"), ("Urban", "group Urban"), ("Rural", "Rural")])
def test_a_level_that_could_be_another_variables_is_named_with_its_own(level, named):
    table = group_table(fitted({"Owners": 0.92, level: 0.88}, 10_000))
    elsewhere = table.head(1).assign(variable="birthplace", level="Urban", stands_out=False)
    assert f"above average for {named} (12.00%)" in story.standing_out(pd.concat([table, elsewhere]), "group", USUAL)


def test_methods_that_are_algebraically_one_agree():
    study = two_lists(300, 200, 100)
    fits = [method.fit(study) for method in (dse.PS(), dse.LR(), dse.PREG())]
    assert story.agreement(fits) == "All 3 methods put the net undercount at 66.7%."


def test_a_wide_gap_is_not_waved_through_because_one_method_is_imprecise():
    sample = pd.DataFrame({"group": ["Most", "Most", "Few", "Few"], "m": [1, 0, 1, 0], "n": [900, 100, 4, 4]})
    census = pd.DataFrame({"group": ["Most", "Few"], "n": [900_000, 100_000]})
    description = {
        "covariates": {"categorical": ["group"]},
        "p_sample": {"match": "m", "count": "n"},
        "census": {"count": "n"},
    }
    study = dse.from_frames(description, p_sample=sample, census=census)
    sentence = story.agreement([dse.PS(strata=[]).fit(study), dse.LR(terms=["group"]).fit(study)])
    # 1 - 904 / 1008, against 1 - 1,000,000 / (900,000 / 0.9 + 100,000 / 0.5).
    assert "between 10.3" in sentence and "and 16.6" in sentence
    assert "the choice matters" in sentence and "though chance could explain that" in sentence
    assert sentence.endswith("LR is far less precise.")


def test_the_teaching_table_is_the_real_estimator():
    row, table = dse.PS().fit(two_lists(180, 80, 720)).table().iloc[0], two_by_two(720, 180, 80, 30)
    assert (table.estimate, table.se) == pytest.approx((row["estimate"], row["se"]))
    assert table.census * table.e / table.p == pytest.approx(table.estimate)


def test_numbers_are_rounded_to_their_standard_error():
    assert (people(49_382.3, 3_616), with_se(1.0712, 0.2604), with_se(-0.001, 2.5)) == (
        "49,400",
        "1.07 (0.26)",
        "0.0 (2.5)",
    )


def test_nothing_is_said_of_a_variable_that_the_model_ignores():
    study = surveyed(regions({"North": 5, "South": 25}), {"North": 9500, "South": 7500}, ps={"strata": []})
    by_model, assisted = (dse.PS().fit(study, basis=basis) for basis in ("model", "auto"))
    assert story.standing_out(group_table(by_model), "group", USUAL).startswith("These figures cannot show")
    split = Breakdown(("region",), {})
    assert story.age_findings(ages.tested_against_zero(by_model, split), split, USUAL).startswith(
        "These figures cannot show"
    )
    sentence = story.standing_out(group_table(assisted), "group", USUAL)
    assert "above average for South (25.0%), and below average for North (5.0%)" in sentence
    assert "few clusters" in sentence and "only 20 clusters" in story.how_sure(assisted)


def test_a_sentence_that_names_three_of_many_says_so():
    missed = {f"High{n}": 20 + n for n in range(5)} | {"Lower": 3}
    rows = [*regions(missed | {"Least": 2}), ("Alone", "one", 90, 10)]
    study = surveyed(rows, dict.fromkeys([*missed, "Least", "Alone"], 9000))
    sentence = story.standing_out(group_table(dse.PS().fit(study)), "group", USUAL)
    assert "above average for 5 of the 8 groups, the highest being High4 (24.00%), High3 (23.00%) and High2" in sentence
    assert "below average for Least (2.00%) and Lower (3.00%)." in sentence
    assert sentence.endswith("For 1 of the 8 there is too little sample, or no sound interval, to judge by.")


def test_the_headline_needs_the_whole_interval_clear_of_zero():
    # The SE is 1.05 points, and the undercounts are 1.9 and 2.2.
    assert "cannot be told" in story.how_many(fitted({"Everyone": 0.9}, 1000, 82_600))
    assert "missed about" in story.how_many(fitted({"Everyone": 0.9}, 1000, 79_800))


def test_warnings_of_the_data_and_the_lead_stand_beside_the_headline():
    study = replace(two_lists(100, 100, 8), problems=(caution("new", "A doubt."), caution("averaged-out", "Unused.")))
    lead, other = dse.PS().fit(study), dse.LR().fit(study)
    found = doubts(lead, [lead, other], [caution("left-out", "PREG is left out.")])
    beside = {doubt.problem.code: doubt.beside_headline for doubt in found}
    assert beside == {"new": True, "averaged-out": False, "left-out": False, "few-matches": True}


def test_under_the_us_sign_figures_limits_and_directions_all_turn():
    study = surveyed(regions({"North": 5, "South": 25}), {"North": 9500, "South": 7500}, tables={"sign": "us"})
    fit = dse.PS().fit(study, level=0.9)
    row = fit.table().iloc[0]
    assert "missed about 3,000 people on balance: a net coverage error of -15.00%" in story.how_many(fit)
    assert f"between -{row['undercount_pct_high']:.2f}% and -{row['undercount_pct_low']:.2f}%" in story.how_sure(fit)
    assert story.how_sure(fit).startswith("With 90% confidence")
    sentence = story.standing_out(group_table(fit), "group", Conventions.of(study))
    assert "coverage is clearly below average for South (-25.00%), and above average for North (-5.00%)" in sentence


def test_nouns_agree_with_their_numbers():
    assert [counted(*pair) for pair in ((1, "stratum"), (1200, "stratum"), (2, "county"), (0, "match"))] == [
        "1 stratum",
        "1,200 strata",
        "2 counties",
        "0 matches",
    ]
