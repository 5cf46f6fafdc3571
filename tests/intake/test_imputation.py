"""Imputation fills blanks and changes nothing else, and much of it is a warning."""

import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.tables.weights import weights_table
from dse.intake.building import filling
from tests.studies import EXAMPLES, codes, parts_of

DESCRIPTION = {
    "covariates": {"categorical": ["band"], "areas": ["province"]},
    "p_sample": {"match": "match", "count": "n"},
    "census": {"count": "n"},
    "practice": {"missing_covariates": "impute", "unresolved": "impute"},
}
SURVEY = pd.DataFrame(
    {
        "province": list("AAABBB"),
        "band": ["child", "child", "adult"] * 2,
        "match": [1, 0, 1] * 2,
        "n": [80, 20, 100] * 2,
    }
)


def totals(cells, amounts, names):
    return cells.to_frame().assign(n=amounts).groupby(names)["n"].sum()


def test_a_census_row_without_a_donor_keeps_what_is_known():
    census = pd.DataFrame({"province": ["A", None, "B"], "band": ["child", "adult", "child"], "n": [100, 1800, 300]})
    description = DESCRIPTION | {"census": {"count": "n", "imputed": "ii"}}
    study = dse.from_frames(description, p_sample=SURVEY, census=census.assign(ii=[0, 40, 0]))
    by_cell = totals(study.frame, study.census.count, ["province", "band"]).to_dict()
    assert by_cell == {("A", "adult"): 450, ("A", "child"): 100, ("B", "adult"): 1350, ("B", "child"): 300}
    assert dse.PS().fit(study).table()["estimate"][0] == pytest.approx(400 / 0.8 + 1800 - 40)
    assert "much-imputed" in codes(study.problems)


def test_a_sample_row_without_a_donor_keeps_its_values_and_its_status():
    # No complete row is an adult who was missed.
    missed = pd.DataFrame({"province": [None], "band": "adult", "match": 0, "n": 50})
    census = pd.DataFrame({"province": list("AABB"), "band": ["child", "adult"] * 2, "n": [100, 900] * 2})
    study = dse.from_frames(DESCRIPTION, p_sample=pd.concat([SURVEY, missed]), census=census)
    assert dse.PS().fit(study).table()["estimate"][0] == pytest.approx(200 / 0.8 + 1800 / 0.8)
    weights = weights_table(dse.PREG().fit(study))
    assert weights["starting_weight"].tolist() == pytest.approx([1] * 7)


@pytest.mark.parametrize("seed", range(4))
def test_no_total_by_a_known_value_moves(seed, monkeypatch):
    monkeypatch.setattr(filling, "MOST_PASSED_ON", 0)
    random = np.random.default_rng(seed)
    persons = pd.DataFrame({"x": random.integers(30, size=150), "g": random.choice(list("abc"), 150)})
    persons = persons.assign(area=random.choice(list("NS"), 150), w=random.uniform(1, 9, 150))
    persons["match"] = pd.Series(random.random(150) < 0.8, dtype=float).mask(random.random(150) < 0.1)
    blank = ["x", "g", "area", "area"][seed]
    persons[blank] = persons[blank].mask(random.random(150) < 0.3)
    description = DESCRIPTION | {
        "covariates": {"continuous": ["x"], "categorical": ["g"], "areas": ["area"]},
        "p_sample": {"match": "match", "weight": "w"},
        "census": {"count": "w"},
    }
    study = dse.from_frames(description, p_sample=persons, census=persons)
    known = [name for name in ("x", "g", "area") if name != blank]
    expected = persons.groupby(known)["w"].sum()
    np.testing.assert_allclose(totals(study.frame, study.census.count, known), expected)
    np.testing.assert_allclose(totals(study.p.cells, study.p.weights, known), expected)
    fit = dse.PS(strata=["g"], min_sample=0).fit(study)
    assert fit.table()["se"][0] == pytest.approx(fit.table(variance="jackknife")["se"][0], rel=0.1)


@pytest.mark.parametrize(("rare", "age_kept"), [(5, False), (6, True)])
def test_only_a_continuous_value_of_a_few_gives_way_as_in_stored_studies(rare, age_kept):
    persons = pd.DataFrame({"age": [20, 20, 21], "sex": ["F", "F", None], "match": [1, 0, 1], "n": [900, 100, rare]})
    description = DESCRIPTION | {"covariates": {"continuous": ["age"], "categorical": ["sex"]}}
    study = dse.from_frames(description, p_sample=persons, census=persons.assign(sex="F"))
    assert (21 in study.p.cells.values("age")) == age_kept
    assert "widened-class" in codes(study.problems)


def test_a_person_counted_under_a_known_category_takes_it_and_stays_matched():
    persons = pd.DataFrame({"g": ["a", "a", "b"], "sex": ["F", "M", None], "held": ["F", "M", "M"], "one": 1, "n": 50})
    counted = {"times_counted": "one", "should_count": "one", "as_counted": {"sex": "held"}, "count": "n"}
    description = DESCRIPTION | {"covariates": {"categorical": ["g", "sex"]}, "p_sample": counted}
    study = dse.from_frames(description, p_sample=persons, census=persons.assign(sex=persons["held"]))
    matches = totals(study.p.cells, study.p.weights * study.p.outcome, ["g", "sex"])
    assert matches.to_dict() == {("a", "F"): 50, ("a", "M"): 50, ("b", "M"): 50}


def test_two_lists_keep_their_lengths_when_the_sex_is_imputed(monkeypatch):
    monkeypatch.setattr(filling, "MOST_PASSED_ON", 0)
    description, frames = parts_of(EXAMPLES / "two-lists")
    (length,), (group, *_) = description["covariates"]["continuous"], description["covariates"]["categorical"]
    whole = dse.from_frames(description, **frames).kind.seen
    frames["lists"][group] = frames["lists"][group].mask(np.arange(len(frames["lists"])) % 4 == 0)
    seen = dse.from_frames(description | {"practice": {"missing_covariates": "impute"}}, **frames).kind.seen
    np.testing.assert_allclose(totals(seen.cells, seen.weights, length), totals(whole.cells, whole.weights, length))


@pytest.mark.parametrize(("column", "value", "most"), [("band", None, 10), ("match", None, 15), ("asked", 0, 25)])
@pytest.mark.parametrize("over", [0, 1])
def test_much_imputation_is_a_warning(column, value, most, over):
    persons = pd.DataFrame({"province": "A", "band": "child", "match": [1.0, 0, 1], "asked": 1})
    persons.loc[2, column] = value
    persons["n"] = [90 - most - over, 10, most + over]
    description = DESCRIPTION | {"p_sample": DESCRIPTION["p_sample"] | {"interview": "asked"}}
    study = dse.from_frames(description, p_sample=persons, census=persons.assign(band="child"))
    assert [problem.code for problem in study.problems if problem.severity == "warning"] == (
        ["much-imputed"] if over else []
    )
