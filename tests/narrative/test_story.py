import pandas as pd
import pytest

import dse
from dse.coverage.tables.groups import group_table
from dse.coverage.two_by_two import two_by_two
from dse.narrative import story
from dse.narrative.wording import people, with_se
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
    assert story.standing_out(group_table(fitted(rates, 100)), "group").startswith("No group differs")
    assert "above average for Renters (12.00%)" in story.standing_out(group_table(fitted(rates, 10_000)), "group")


def test_methods_that_are_algebraically_one_agree():
    study = two_lists(300, 200, 100)
    assert "no two differ" in story.agreement([method.fit(study) for method in (dse.PS(), dse.LR(), dse.PREG())])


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
