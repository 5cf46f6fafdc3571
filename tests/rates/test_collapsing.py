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
