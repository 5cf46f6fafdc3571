from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import dse
from dse.intake.checks import limits
from tests.studies import EXAMPLES, codes, numbers, parts_of


@pytest.fixture
def parts():
    return parts_of(EXAMPLES / "samples")


def problems_of(description, frames):
    with pytest.raises(dse.InputError) as caught:
        dse.from_frames(description, **frames)
    return caught.value.problems


def spoil(frame, column, row, value):
    frame[column] = frame[column].astype(object)
    frame.loc[row - 1, column] = value


def estimates(description, frames, **practice):
    study = dse.from_frames(description | {"practice": practice}, **frames)
    return numbers(dse.compare(study, methods=["ps", "lr", "preg"]))


def test_one_pass_finds_every_fault_with_its_place_and_remedy(parts):
    description, frames = parts
    category = description["covariates"]["categorical"][0]
    faults = [
        ("p_sample", "match", 3, 7, "status_codes"),
        ("p_sample", "weight", 4, -2, "'practice.invalid_weights'"),
        ("e_sample", "weight", 5, None, "'practice.invalid_weights'"),
        ("e_sample", category, 6, None, "'practice.missing_covariates'"),
        ("p_sample", "age", 7, 999, "'practice.ranges'"),
        ("census", "age", 8, -1, "'practice.ranges'"),
        ("p_sample", category, 9, "Martian", "'practice.unknown_categories'"),
        ("census", category, 10, "Venusian", "[scope]"),
        ("p_sample", "stratum", 11, "Island", "'practice.lone_clusters'"),
    ]
    for role, column, row, value, _ in faults:
        spoil(frames[role], column, row, value)
    found = {(one.file, one.column, one.rows): one.remedy for one in problems_of(description, frames)}
    assert set(found) == {(role, column, (row,)) for role, column, row, *_ in faults}
    for role, column, row, _, key in faults:
        assert key in found[role, column, (row,)]


@pytest.mark.parametrize(
    ("column", "value", "key", "choice"),
    [
        ("weight", -2, "invalid_weights", "drop"),
        ("sex", None, "missing_covariates", "impute"),
        ("stratum", "Island", "lone_clusters", "merge"),
        ("match", None, "unresolved", "impute"),
    ],
)
def test_following_a_remedy_ends_the_complaint(parts, column, value, key, choice):
    description, frames = parts
    spoil(frames["p_sample"], column, 5, value)

    def complaints(**practice):
        try:
            problems = dse.from_frames(description | {"practice": practice}, **frames).problems
        except dse.InputError as error:
            problems = error.problems
        return [problem for problem in problems if problem.severity != "note"]

    (before,) = complaints()
    assert f"'practice.{key}'" in before.remedy
    after = complaints(**{key: choice})
    assert before.code not in codes(after) and all(problem.severity != "error" for problem in after)


@pytest.mark.parametrize(("value", "refused"), [(127, False), (128, True), (-42, False), (-43, True)])
def test_far_outside_is_beyond_half_the_span_of_the_census(value, refused):
    description = {"covariates": {"continuous": ["x"]}, "p_sample": {"match": "y"}}
    frames = {"census": pd.DataFrame({"x": [0, 85]}), "p_sample": pd.DataFrame({"x": [3, value], "y": 1})}
    with pytest.raises(dse.InputError, match="far outside") if refused else nullcontext():
        dse.from_frames(description, **frames)


def test_a_sample_with_ages_in_months_is_told_so(parts):
    description, frames = parts
    frames["p_sample"]["age"] *= 12
    assert "may be in months" in problems_of(description, frames)[0].message


def test_no_rows_and_no_matches_come_with_the_other_faults(parts):
    description, frames = parts
    spoil(frames["p_sample"], "age", 2, None)
    frames["p_sample"]["match"], frames["e_sample"] = 0, frames["e_sample"].iloc[:0]
    found = {(one.code, one.file, one.column) for one in problems_of(description, frames)}
    assert found == {("no-rows", "e_sample", None), ("no-matches", "p_sample", "match"), ("blank", "p_sample", "age")}


def test_the_remedies_give_the_result_of_the_file_without_those_rows(parts):
    description, frames = parts
    expected = estimates(description, frames | {"p_sample": frames["p_sample"].iloc[4:]})
    category = description["covariates"]["categorical"][0]
    for row, (column, value) in enumerate([("weight", -1), ("weight", None), ("age", 999), (category, "?")], 1):
        spoil(frames["p_sample"], column, row, value)
    practice = {"invalid_weights": "drop", "missing_covariates": "drop", "unknown_categories": "missing"}
    np.testing.assert_allclose(estimates(description, frames, ranges={"age": [0, 120]}, **practice), expected)


def test_any_covariate_far_outside_the_census_is_refused_but_a_top_code_is_not():
    census, description = (
        pd.DataFrame({"x": [0, 85]}),
        {"covariates": {"continuous": ["x"]}, "p_sample": {"match": "y"}},
    )
    assert not dse.from_frames(description, census=census, p_sample=pd.DataFrame({"x": [3, 104], "y": 1})).problems
    (problem,) = problems_of(description, {"census": census, "p_sample": pd.DataFrame({"x": [3, 888], "y": 1})})
    assert "far outside the 0 to 85" in problem.message and problem.rows == (2,)


def test_merging_lone_clusters_is_relabelling_their_strata(parts):
    description, frames = parts

    def with_strata(first, second):
        changed = {role: frame.copy() for role, frame in frames.items()}
        for role in ("p_sample", "e_sample"):
            for cluster, name in ((1, first), (2, second)):
                changed[role].loc[frames[role].eval(f"stratum == 'East' and cluster == {cluster}"), "stratum"] = name
        return changed

    merged = estimates(description, with_strata("Isle", "Key"), lone_clusters="merge")
    np.testing.assert_allclose(merged, estimates(description, with_strata("Both", "Both")))


@pytest.mark.parametrize("kind", ["continuous", "categorical", "areas"])
def test_a_person_id_is_refused_in_one_message(parts, kind):
    description, frames = parts
    description["covariates"][kind].append("id")
    frames = {role: frame.assign(id=1000 + 3 * np.arange(len(frame))) for role, frame in frames.items()}
    (problem,) = problems_of(description, frames)
    assert problem.column == "id" and "person ID" in problem.message


@pytest.mark.parametrize(("limit", "code"), [("MOST_CATEGORIES", "too-many-levels"), ("MOST_CELLS", "too-many-cells")])
def test_past_a_limit_the_study_is_refused(parts, monkeypatch, limit, code):
    monkeypatch.setattr(limits, limit, 1)
    assert codes(problems_of(*parts)) == {code}


@pytest.mark.parametrize("choice", ["refuse", "impute", "drop"])
def test_an_empty_covariate_is_refused_whatever_the_practice(parts, choice):
    description, frames = parts
    frames["p_sample"]["age"] = np.nan
    problems = problems_of(description | {"practice": {"missing_covariates": choice}}, frames)
    assert any(problem.file == "p_sample" and problem.severity == "error" for problem in problems)
