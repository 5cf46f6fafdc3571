from functools import partial

import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.tables.unresolved import unresolved_range
from dse.intake.loading import rebuilt
from dse.narrative.study_summary import row_accounts
from dse.rates.bandwidth.cross_validation import LeavePersonOut
from dse.rates.bandwidth.persons import persons_of
from dse.rates.bandwidth.search import kernels_for
from dse.spec.study_file import describe, parse_spec, spec_text
from tests.field import CENSUS, errors_by_hand, estimate_by_hand, field_samples, field_study
from tests.studies import EXAMPLES, METHODS, codes, kernel_weights, numbers, parts_of, run


def pooled(p_sample, keys=(), **practice):
    description = {"p_sample": {"match": "match", "count": "n"} | dict(keys), "census": {"count": "n"}}
    census = pd.DataFrame({"n": [1000]})
    return dse.from_frames(description | {"practice": practice}, p_sample=pd.DataFrame(p_sample), census=census)


def total(study):
    return dse.PS().fit(study).table()["estimate"][0]


@pytest.mark.parametrize(
    ("procedure", "spread_over"), [("A", "cluster"), ("B", "tenure"), ("C", "cluster"), ("C", "tenure")]
)
def test_all_the_steps_and_both_variances_agree_with_the_records(procedure, spread_over):
    samples = field_samples()
    if procedure == "C":
        # Their statuses are not used, so their missing sex is shared out whatever the status.
        samples["p_sample"].loc[samples["p_sample"]["mover"] == "in-mover", "sex"] = "F"
    study = field_study(samples, movers=procedure, non_interviews="cluster" if spread_over == "cluster" else "class")
    by_hand = partial(estimate_by_hand, procedure=procedure, spread_over=spread_over)
    fit = dse.PS().fit(study)
    assert fit.table()["estimate"][0] == pytest.approx(by_hand(samples), rel=1e-10)
    errors = [fit.table(variance=variance)["se"][0] for variance in ("linearised", "jackknife")]
    np.testing.assert_allclose(errors, errors_by_hand(samples, by_hand), rtol=1e-6)


@pytest.mark.parametrize("census", [CENSUS, None])
def test_every_method_passes_its_variance_through_the_steps(census):
    study = field_study(census=census, non_interviews="class")
    linearised, jackknife = (
        dse.compare(study, "sex", methods=METHODS, variance=v) for v in ("linearised", "jackknife")
    )
    np.testing.assert_allclose(linearised["se"], jackknife["se"], rtol=0.03)


@pytest.mark.parametrize(
    ("procedure", "out", "rate"),
    [
        ("A", 6, (80 + 6) / (100 + 12)),
        ("B", 6, (80 + 20) / (100 + 30)),
        ("C", 6, (80 + 30 * 6 / 12) / (100 + 30)),
        (None, 6, (80 + 30 * 6 / 12) / (100 + 30)),
        ("C", 4, (80 + 30 * 4 / 10) / (100 + 30)),  # ten out-movers are just enough
        ("C", 3, (80 + 3) / (100 + 9)),
    ],
)
def test_the_mover_procedures_follow_their_formulas(procedure, out, rate):
    persons = {"mover": [1, 1, 2, 2, "Out", "out mover"], "match": [1, 0] * 3, "n": [80, 20, 20, 10, out, 6]}
    study = pooled(persons, {"mover": "mover", "mover_codes": {"1": "non-mover", "2": "in-mover"}}, movers=procedure)
    assert total(study) == pytest.approx(1000 / rate)
    assert ("few-out-movers" in codes(study.problems)) == (out == 3)


def test_imputing_adds_no_information():
    """With one class, the estimate and its error are those of the resolved cases alone."""
    table = dse.PS().fit(pooled({"match": [1, 0, None], "n": [800, 200, 1000]})).table()
    assert table["estimate"][0] == pytest.approx(1250)
    assert table["se"][0] == pytest.approx(1250 * np.sqrt(0.2 / 0.8 / 1000 * 2000 / 1999))


def test_unresolved_cases_are_never_silent_and_can_be_dropped_or_refused():
    persons = {"match": [1, 0, None], "n": [80, 20, 7]}
    assert [problem.severity for problem in pooled(persons).problems] == ["warning"]
    assert pooled(persons, unresolved="drop").p.persons.sum() == 100
    with pytest.raises(dse.InputError, match=r"row 3.*practice.unresolved"):
        pooled(persons, unresolved="refuse")
    with pytest.raises(dse.InputError, match="a blank may mean no"):
        pooled({"match": [1, None], "n": [80, 20]})


def test_a_thin_class_is_widened_and_an_empty_cluster_passes_its_weight_to_the_class():
    samples = field_samples()
    for persons in samples.values():
        persons.loc[persons["cluster"] == 0, "interview"] = 0
    study = field_study(samples, movers="B", classes=["tenure", "sex"], missing_covariates="impute")
    assert study.p.weights.sum() == pytest.approx(samples["p_sample"].query("mover != 'out-mover'")["weight"].sum())
    assert any("whole cluster" in problem.message for problem in study.problems)
    persons = pd.DataFrame({"g": list("aabbb"), "match": [1, 0, 1, 0, None], "n": [90, 10, 1, 4, 20]})
    description = {"covariates": {"categorical": ["g"]}, "p_sample": {"match": "match", "count": "n"}}
    study = dse.from_frames(description, p_sample=persons, census=persons[["g"]])
    assert study.records.imputed[4] == pytest.approx(91 / 105) and "widened-class" in codes(study.problems)


@pytest.mark.parametrize(("others", "widened"), [(9, True), (10, False)])
def test_a_class_is_widened_under_ten_resolved_cases_or_interviews(others, widened):
    persons = pd.DataFrame({"g": list("aabb"), "match": [1, 0, 1, None], "n": [50, 50, others, 1]})
    description = {"covariates": {"categorical": ["g"]}, "p_sample": {"match": "match", "count": "n"}}
    study = dse.from_frames(description, p_sample=persons, census=persons[["g"]])
    assert study.records.imputed[3] == pytest.approx(59 / 109 if widened else 1)
    description["p_sample"]["interview"] = "asked"
    study = dse.from_frames(description, p_sample=persons.assign(asked=[1, 1, 1, 0]), census=persons[["g"]])
    assert study.records.adjusted[2] == pytest.approx(110 / 109 if widened else 11 / 10)


def test_the_range_is_the_estimate_with_every_unresolved_case_set_one_way():
    samples = field_samples()
    table = unresolved_range(dse.PS().fit(field_study(samples, movers="A"))).set_index("unresolved_cases")["estimate"]
    for case, assumed in {
        "As imputed": {},
        "P sample: all are matches": {"matched": 1},
        "P sample: none is a match": {"matched": 0},
        "E sample: all are correct": {"correct": 1},
        "Both samples at their lowest": {"matched": 1, "correct": 0},
    }.items():
        assert table[case] == pytest.approx(estimate_by_hand(samples, "A", **assumed))


def test_a_census_row_with_a_missing_covariate_is_shared_or_dropped():
    census = pd.concat([CENSUS, pd.DataFrame({"tenure": ["own"], "n": [1700], "ii": [34]})])
    shared = field_study(census=census).census
    np.testing.assert_allclose([shared.count, shared.imputed], [[9900, 8800, 5000, 6000], [108, 16, 75, 200]])
    dropped = field_study(census=census, missing_covariates="drop")
    assert dropped.census.count.sum() == CENSUS["n"].sum()
    assert any("drops 1,700 persons" in one.message and one.severity == "warning" for one in dropped.problems)


@pytest.mark.parametrize("example", ["two-lists", "times-counted"])
def test_missing_covariates_are_imputed_in_the_other_kinds_of_input(example):
    description, frames = parts_of(EXAMPLES / example)
    clean = dse.compare(dse.from_frames(description, **frames), methods=["ps", "lr", "preg"])
    persons, name = next(iter(frames.values())), description["covariates"]["categorical"][0]
    persons[name] = persons[name].mask(np.arange(len(persons)) % 25 == 0)
    study = dse.from_frames(description | {"practice": {"missing_covariates": "impute"}}, **frames)
    table = dse.compare(study, methods=["ps", "lr", "preg"])
    assert (abs(table["estimate"] - clean["estimate"]) < 0.5 * clean["se"]).all()
    np.testing.assert_allclose(table["census"], clean["census"])


def test_each_row_keeps_its_cell_and_weights():
    samples = field_samples()
    study = field_study(samples)
    records, persons = study.records, samples["p_sample"]
    np.testing.assert_array_equal(records.weight, pd.concat(samples.values())["weight"])
    adjusted = records.adjusted[: len(persons)]
    assert adjusted.sum() == pytest.approx(study.p.weights.sum())
    passed_on = persons.eval("interview == 0 or mover == 'in-mover'") | persons["sex"].isna()
    np.testing.assert_array_equal(adjusted == 0, passed_on)


def test_cross_validation_leaves_out_an_unresolved_person_whole():
    samples = {role: persons.dropna(subset="sex") for role, persons in field_samples(300).items()}
    study, bandwidths = field_study(samples), {"tenure": 0.8, "sex": 0.7}
    size = len(samples["p_sample"])
    persons = samples["p_sample"].assign(w=study.records.adjusted[:size], guess=study.records.imputed[:size])
    persons = persons.query("w > 0")
    w, y = persons["w"].to_numpy(), persons["match"].fillna(persons["guess"]).to_numpy()
    kernel = kernel_weights(persons, persons, bandwidths) * (1 - np.eye(len(w)))
    expected = np.average((y - kernel @ (w * y) / (kernel @ w)) ** 2, weights=w)
    assert LeavePersonOut(persons_of(study, "p")).score(kernels_for(study, "gaussian", bandwidths)) == pytest.approx(
        expected
    )


def test_every_row_is_accounted_for_once():
    persons = {
        "match": [1, 0, None, None, 1, 1, 1],
        "n": [50, 10, 3, 4, 5, 6, 7],
        "w": [2, 2, 2, 2, -1, 0, 2],
        "asked": [1, 1, 1, 0, 1, 1, 1],
        "mover": ["n"] * 6 + ["in"],
    }
    study = pooled(persons, {"weight": "w", "interview": "asked", "mover": "mover"}, movers="A", invalid_weights="drop")
    accounts = row_accounts(study).query("table == 'P sample'")
    assert accounts[["outcome", "rows", "persons"]].to_numpy().tolist() == [
        ["Read", 7, 85],
        ["Dropped: blank or negative weight", 1, 5],
        ["Not used: weight or count of zero", 1, 6],
        ["Not used: mover outside the procedure", 1, 7],
        ["Non-interview: weight passed to interviews", 1, 4],
        ["Used: unresolved status imputed", 1, 3],
        ["Used as read", 2, 60],
    ]
    assert study.p.weights.sum() == pytest.approx(2 * 67)
    assert (
        "P sample,Used as read" in run("check", EXAMPLES / "samples" / "study.toml", "--rows", "--format", "csv").stdout
    )


def test_the_practice_survives_the_study_file_and_cannot_change_as_a_setting():
    study = field_study(movers="B", non_interviews="class")
    again = rebuilt(study, describe(parse_spec(spec_text(study.spec).encode(), "study.toml")))
    np.testing.assert_array_equal(numbers(dse.PS().fit(again).table()), numbers(dse.PS().fit(study).table()))
    with pytest.raises(ValueError, match="build a new study"):
        study.with_settings(practice={"movers": "A"})


def test_the_demo_has_some_of_each(demo):
    assert {"movers", "unresolved", "non-interview", "missing-covariate"} <= codes(demo.problems)
    assert all(problem.severity == "note" for problem in demo.problems)
