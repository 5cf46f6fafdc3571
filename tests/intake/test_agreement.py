"""The tables held against each other: each fault is named, and sound studies are left in peace."""

import io

import numpy as np
import pandas as pd
import pytest

import dse
from dse.intake.checks.agreement import comparison_table, disagreements
from tests.intake.surveys import FAULTS, adults, coded, sound_survey, swap_tenure
from tests.studies import EXAMPLES, REFERENCE, codes, loaded, parts_of, run


@pytest.fixture(scope="module")
def survey():
    return sound_survey(0, 80, "whole", "all")


def warned(study):
    return [problem for problem in study.problems if problem.severity == "warning"]


def small(p_sample, census, keys=(), **covariates):
    description = {"covariates": covariates, "p_sample": {"match": "match", "count": "n"} | dict(keys)}
    description["census"] = {"count": "n"} | ({"imputed": "ii"} if "ii" in census else {})
    return dse.from_frames(description, p_sample=pd.DataFrame(p_sample), census=pd.DataFrame(census))


def two_lists(columns, **covariates):
    description = {"covariates": covariates, "lists": {"first": "a", "second": "b", "count": "n"}}
    return dse.from_frames(description, lists=pd.DataFrame(columns))


@pytest.mark.parametrize("seed", range(0, 96, 8))
def test_a_sound_survey_has_no_warning(seed):
    assert sound_survey(seed).warnings() == []


@pytest.mark.parametrize(
    "folder", [*EXAMPLES.glob("*/study.toml"), *REFERENCE.glob("*/study.toml")], ids=lambda path: path.parent.name
)
def test_the_examples_and_reference_studies_agree_with_themselves(folder):
    assert disagreements(loaded(folder.parent)) == []


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_named_and_flagged_and_nothing_else_is(survey, fault):
    expected, spoil = FAULTS[fault]
    study = spoil(survey).study()
    assert codes(disagreements(study)) == expected <= codes(warned(study))
    assert (comparison_table(study)["flag"] != "").any()


def test_the_table_has_the_sums_and_errors_of_the_records():
    description, frames = parts_of(EXAMPLES / "samples")
    table = comparison_table(dse.from_frames(description, **frames)).set_index(["variable", "level"])
    assert table.loc[("", "Everyone"), "census"] == frames["census"]["count"].sum()
    for role in ("p_sample", "e_sample"):
        persons = frames[role]
        inside = persons["weight"].where(persons["age"].between(18, 29), 0)
        by_cluster = inside.groupby([persons["stratum"], persons["cluster"]]).sum().groupby("stratum")
        expected = [
            inside.sum(),
            np.sqrt((by_cluster.var() * by_cluster.size()).sum()),
            inside.sum() / persons["weight"].sum(),
        ]
        assert table.loc[("age", "18–29"), [role, f"{role}_se", f"{role}_share"]].tolist() == pytest.approx(expected)
    printed = run("check", EXAMPLES / "samples" / "study.toml", "--comparison", "--format", "csv").stdout
    np.testing.assert_allclose(pd.read_csv(io.StringIO(printed))["e_sample"], table["e_sample"])


def test_many_areas_are_summed_up_and_the_flagged_one_stays():
    census = {"area": range(500), "n": [1000] * 499 + [50], "ii": [0] * 499 + [50]}
    table = comparison_table(small({"area": range(499), "match": 1, "n": 5}, census, areas=["area"]))
    assert len(table) == 62 and table["census"][1:].sum() == table["census"][0]
    assert table.query("flag != ''")["level"].tolist() == ["499"]


@pytest.mark.parametrize(
    ("weight", "census", "severity"),
    [(50, 7400, None), (50, 10_000, "warning"), (50, 2500, "warning"), (1, 200, None), (5000, 5000, "note")],
)
def test_totals_must_agree_unless_the_weights_are_relative(weight, census, severity):
    # The census misses half, which moves nothing: the 100 matches stand for it.
    persons = {"match": [1, 0], "n": [10_000, 10_000], "w": weight}
    study = small(persons, {"n": [100 * census]}, {"weight": "w"})
    assert [problem.severity for problem in study.problems] == ([severity] if severity else [])


def test_a_gap_within_sampling_error_is_no_warning():
    def with_clusters(sizes):
        persons = {"match": 1, "n": sizes, "w": 50, "cluster": range(len(sizes))}
        return small(persons, {"n": [100 * sum(sizes)]}, {"weight": "w", "cluster": "cluster"})

    assert not with_clusters([20, 200, 50, 130]).problems
    assert codes(with_clusters([20, 200, 50, 130] * 20).problems) == {"totals-differ"}


def test_a_census_smaller_than_its_matches_is_warned_of_without_weights():
    assert codes(small({"match": [1, 0], "n": [900, 100]}, {"n": [330]}).problems) == {"census-too-small"}


def test_a_total_that_the_sample_lacks_is_seen_without_weights():
    study = small(
        {"area": ["a", "b"], "match": 1, "n": 50}, {"area": ["a", "b", "X"], "n": [600, 400, 990]}, areas=["area"]
    )
    assert "total-row" in codes(warned(study))


def test_a_group_doubled_in_the_census_is_named(survey):
    doubled = survey.changed("census", lambda rows: pd.concat([rows, *[rows[rows["age"] < 18]] * 2]))
    assert any(one.code == "shares-differ" and "'5–17' of 'age'" in one.message for one in doubled.warnings())


def test_a_group_may_hide_in_clusters_that_were_not_drawn():
    def with_clusters(count):
        persons = {"g": ["a", "b"] * count, "match": 1, "n": [98, 2] * count, "w": 50, "c": np.arange(2 * count) // 2}
        census = {"g": ["a", "b"], "n": [4400 * count, 600 * count]}
        return small(persons, census, {"weight": "w", "cluster": "c"}, categorical=["g"])

    assert not with_clusters(20).problems
    assert codes(with_clusters(200).problems) == {"shares-differ"}


def test_an_unweighted_sample_may_oversample_but_not_mirror_the_census():
    census = {"g": ["a", "b"], "n": [80_000, 20_000]}
    assert not small({"g": ["a", "b"], "match": 1, "n": [400, 600]}, census, categorical=["g"]).problems
    mirrored = small({"g": ["a", "b"], "match": 1, "n": [210, 790]}, census, categorical=["g"])
    assert codes(mirrored.problems) == {"labels-swapped"}


def test_labels_swapped_between_samples_are_seen_with_no_census_or_weights():
    assert codes(sound_survey(0, 40, "none", "no census").changed("e_sample", swap_tenure).warnings()) == {
        "labels-swapped"
    }


@pytest.mark.parametrize(
    ("role", "change", "code", "words"),
    [
        ("p_sample", lambda rows: pd.concat([adults(rows), rows[rows["age"] == 3][:2]]), "range-differs", "below 18"),
        ("census", adults, None, None),
        ("p_sample", lambda rows: rows[rows["age"] < 65], "range-differs", "above 64"),
        ("p_sample", lambda rows: rows.assign(age=rows["age"].clip(upper=60)), "cut-off", "above 60"),
        ("census", lambda rows: rows.assign(age=rows["age"].clip(upper=90)), "", ""),
        ("p_sample", lambda rows: rows.assign(age=rows["age"] // 10 * 10), "bands-in-one-table", "first value"),
        ("census", lambda rows: rows.assign(age=rows["age"] // 5 * 5 + 4), "bands-in-one-table", "last value"),
        ("census", lambda rows: rows.assign(age=rows["age"] // 5 * 5 + 2), "", ""),
        ("p_sample", lambda rows: rows.assign(age=rows["age"] + 0.4), "", ""),
        ("p_sample", lambda rows: rows.assign(age=rows["age"] // 5 + 1), "units-differ", "codes of age bands"),
        ("census", lambda rows: coded(rows, 99, 0.02), "missing-code", "is 99"),
        ("p_sample", lambda rows: coded(rows, 0, 0.1), "missing-code", "is 0"),
        ("p_sample", lambda rows: rows.assign(weight=np.append(99999, rows["weight"][1:])), "missing-code", "weight"),
    ],
)
def test_the_range_and_grid_of_ages(role, change, code, words):
    found = sound_survey(0, 80, "whole", "no E sample").changed(role, change).warnings()
    if code is None:
        assert [(problem.file, "[scope]" in problem.remedy) for problem in found] == [("census", True)]
    else:
        assert [(problem.code, words in problem.message) for problem in found] == ([(code, True)] if code else [])


@pytest.mark.parametrize(("extra", "suspect"), [([99999], True), ([-9], True), ([-2, -1, 0], False), ([77], False)])
def test_a_code_stands_apart_from_the_lengths_on_two_lists(extra, suspect):
    study = two_lists({"length": [*range(1, 70), *extra], "a": 1, "b": 1, "n": 1}, continuous=["length"])
    assert codes(study.problems) == ({"missing-code"} if suspect else set())


@pytest.mark.parametrize(("a", "b", "which"), [(0, 1, "second"), (1, 0, "first")])
def test_a_group_on_one_list_is_named(a, b, which):
    columns = {"g": list("xxxz"), "a": [1, 0, 1, a], "b": [0, 1, 1, b], "n": [300, 200, 150, 40]}
    study = two_lists(columns, categorical=["g"])
    assert [f"'z' of 'g' is on the {which} list only" in problem.message for problem in warned(study)] == [True]
    assert comparison_table(study)["flag"].tolist() == ["", "", f"on the {which} list only"]


@pytest.mark.parametrize(
    ("count", "imputed", "code"),
    [(500, 500, "mostly-imputed"), (500, 251, "mostly-imputed"), (500, 250, None), (0, 0, "no-census-count")],
)
def test_an_area_needs_records_to_estimate_from(count, imputed, code):
    census = {"area": ["N", "S"], "n": [9000, count], "ii": [0, imputed]}
    study = small({"area": ["N", "S"], "match": 1, "n": 100}, census, areas=["area"])
    assert [(problem.code, "'S'" in problem.message) for problem in study.problems] == ([(code, True)] if code else [])


@pytest.mark.parametrize("key", ["cluster", "weight"])
@pytest.mark.parametrize("role", ["p_sample", "e_sample"])
def test_a_design_named_for_one_sample_only(survey, role, key):
    found = survey.described(role, **{key: None}).warnings()
    assert [(one.file, f"'{role}.{key}'" in one.remedy) for one in found if one.code.startswith(key)] == [(role, True)]


def test_samples_must_share_clusters_but_one_may_have_fewer(survey):
    renamed = survey.changed("e_sample", lambda rows: rows.assign(block="E" + rows["block"].astype(str)))
    assert codes(renamed.warnings()) == {"clusters-not-shared"}
    third = survey.changed(
        "e_sample", lambda rows: rows[rows["block"] % 3 == 0].assign(weight=lambda f: 3 * f["weight"])
    )
    assert third.warnings() == []


def with_replicates(columns, replicates, change=lambda persons: persons):
    persons = change(pd.read_csv(REFERENCE / "replicates" / "samples.csv").query("sample == 'p'"))
    description = {
        "p_sample": {"match": "status", "weight": "weight", "replicate_weights": columns},
        "census": {"count": "n"},
        "practice": {"unresolved": "impute"},
        "replicates": replicates,
    }
    return dse.from_frames(description, p_sample=persons, census=pd.DataFrame({"n": [2900]}))


@pytest.mark.parametrize(
    ("columns", "replicates", "words"),
    [
        ("jackknife", {"method": "jackknife"}, None),
        ("jkn", {"method": "jackknife", "factors": 0.5}, None),
        ("brr", {"method": "brr"}, None),
        ("fay", {"method": "fay", "fay": 0.3}, None),
        ("bootstrap", {"method": "bootstrap"}, None),
        ("jackknife", {"method": "brr"}, "like jackknife"),
        ("jkn", {"method": "bootstrap"}, "like jackknife"),
        ("jkn", {"method": "jackknife", "factors": 1}, "about 1.4 times"),
        ("brr", {"method": "fay", "fay": 0.5}, "about 2 times"),
        ("fay", {"method": "brr"}, "coefficient of 0.3"),
        ("brr", {"method": "jackknife"}, "like BRR"),
    ],
)
def test_replicate_weights_must_be_of_the_kind_declared(columns, replicates, words):
    found = [problem for problem in with_replicates(columns, replicates).problems if problem.code == "replicate-kind"]
    assert [words in problem.message for problem in found] == ([True] if words else [])


def test_the_full_weight_numbered_zero_is_no_replicate():
    def error(change):
        return dse.PS().fit(with_replicates("brr", {"method": "brr"}, change)).table()["se"][0]

    plain = error(lambda persons: persons)
    assert error(lambda persons: persons.assign(brr0=persons["weight"])) == pytest.approx(plain)
    # Under any other number it is a replicate, as those are that some surveys add to make up a round count.
    assert error(lambda persons: persons.assign(brr99=persons["weight"])) < 0.99 * plain


def test_a_match_list_is_flagged_as_its_samples_would_be():
    listed = pd.DataFrame({"status": ["matched", "survey only", "census only"], "n": [900, 100, 80], "w": 50})
    description = {"match_list": {"status": "status", "count": "n", "weight": "w"}, "census": {"count": "n"}}
    study = dse.from_frames(description, match_list=listed, census=pd.DataFrame({"n": [98_000]}))
    assert codes(warned(study)) == {"totals-differ"}
    assert comparison_table(study)["flag"].tolist() == ["totals differ"]
