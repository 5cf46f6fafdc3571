import numpy as np
import pandas as pd
import pytest

import dse

DESCRIPTION = {
    "covariates": {"continuous": ["age"], "categorical": ["group"]},
    "p_sample": {"match": "match", "count": "n"},
    "census": {"count": "n"},
}


def fitted(rows, min_sample):
    sample = pd.DataFrame(rows, columns=["group", "age", "match", "n"])
    study = dse.from_frames(
        DESCRIPTION, p_sample=sample, census=sample[["group", "age"]].drop_duplicates().assign(n=900)
    )
    return dse.PS(cuts={"age": [20, 40]}, min_sample=min_sample).fit(study)


def test_an_adjacent_band_comes_before_another_category():
    fit = fitted([("a", 10, 0.5, 10), ("a", 30, 0.9, 190), ("a", 50, 0.5, 200), ("b", 10, 0.5, 200)], 100)
    assert fit.details["Merged post-strata"].iloc[0].tolist()[:3] == [
        "age 10–19, group a",
        "age 20–39, group a",
        "small sample",
    ]
    assert fit.table()["estimate"][0] == pytest.approx(1800 / (176 / 200) + 2 * 900 / 0.5)


def test_a_category_joins_the_one_with_the_nearest_rate():
    fit = fitted([("a", 10, 0.9, 200), ("b", 10, 0.62, 10), ("c", 10, 0.6, 300)], 100)
    assert fit.details["Merged post-strata"]["merged_with"].tolist() == ["age all, group c"]


def test_the_smallest_goes_first_and_zero_turns_merging_off():
    rows = [("a", 10, 0.5, 60), ("a", 30, 0.6, 70), ("a", 50, 0.9, 40)]
    assert fitted(rows, 100).details["Merged post-strata"]["sample_persons"].tolist() == [40, 60]
    assert fitted(rows, 0).details == {}


@pytest.mark.parametrize(("persons", "merged"), [(99, True), (100, False)])
def test_a_post_stratum_of_just_min_sample_stands(persons, merged):
    assert bool(fitted([("a", 10, 0.5, persons), ("b", 10, 0.9, 300)], 100).details) == merged


def test_a_post_stratum_without_a_match_is_merged_however_large():
    merges = fitted([("a", 10, 0, 500), ("b", 10, 0.9, 300)], 100).details["Merged post-strata"]
    assert merges[["reason", "sample_persons"]].to_numpy().tolist() == [["no match", 500]]


def test_a_merged_post_stratum_moves_on_from_its_nearest_member():
    """Groups a and b merge and are still thin. d's rate is next to b's, though c's is the nearer to a's."""
    rows = [("a", 10, 0.5, 20), ("b", 10, 0.56, 10), ("c", 10, 0.41, 200), ("d", 10, 0.63, 200)]
    merges = fitted(rows, 100).details["Merged post-strata"]
    assert merges["merged_with"].tolist() == ["age all, group a", "age all, group d"]
    assert merges["post_stratum"][1] == "age all, group a and the 1 merged with it"


@pytest.mark.parametrize(("in_p", "in_e"), [(30, 200), (200, 30)])
def test_a_post_stratum_that_is_thin_in_either_sample_is_merged(in_p, in_e):
    description = DESCRIPTION | {
        "covariates": {"categorical": ["group"]},
        "e_sample": {"correct": "correct", "count": "n"},
    }
    groups = pd.DataFrame({"group": ["a", "b"]})
    study = dse.from_frames(
        description,
        p_sample=groups.assign(match=[0.5, 0.9], n=[in_p, 200]),
        e_sample=groups.assign(correct=[0.8, 1], n=[in_e, 200]),
        census=groups.assign(n=900),
    )
    p, e = (0.5 * in_p + 180) / (in_p + 200), (0.8 * in_e + 200) / (in_e + 200)
    assert dse.PS(min_sample=100).fit(study).table()["estimate"][0] == pytest.approx(1800 * e / p)


def test_a_distant_band_still_comes_before_another_category():
    fit = fitted([("a", 10, 0.5, 10), ("a", 50, 0.9, 190), ("b", 10, 0.5, 200), ("b", 30, 0.5, 200)], 100)
    assert fit.details["Merged post-strata"]["merged_with"].tolist() == ["age 40+, group a"]


@pytest.mark.parametrize(("younger", "older", "partner"), [(150, 200, "age 10–19"), (200, 150, "age 40+")])
def test_of_two_like_neighbours_the_smaller_is_the_partner(younger, older, partner):
    fit = fitted([("a", 10, 0.5, younger), ("a", 30, 0.6, 10), ("a", 50, 0.5, older)], 100)
    assert fit.details["Merged post-strata"]["merged_with"].tolist() == [f"{partner}, group a"]


def test_a_post_stratum_that_a_replicate_empties_keeps_its_rate():
    fit = fitted([("a", 10, 0.5, 200), ("b", 10, 0.8, 200)], 100)
    model = fit.model.rates["p"]
    rates = model.at(fit.study.frame).under(np.array([0.0, 100]), np.array([0.0, 70]))
    np.testing.assert_allclose(rates, [0.5, 0.7])
