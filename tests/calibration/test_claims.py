"""What Bell, Clarke and Whiting (2007) say of their estimators, checked on the records."""

import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.methods.preg import DSP, DSPY, GREG, PREG, PenalisedGREG
from dse.coverage.tables.survey_totals import survey_totals
from dse.coverage.tables.weights import weights_table
from tests.calibration import records
from tests.calibration.records import greg_adjustment, plain_study, preg_adjustment
from tests.studies import EXAMPLES, loaded, numbers

FRAMES = records.plain_parts()[1]
PERSONS = FRAMES["p_sample"]
D, Y, X, T, TOTALS = records.matrices(FRAMES)
OF_PERSON = pd.factorize(PERSONS["dwelling"])[0]


def adjustment(method):
    return weights_table(method.fit(plain_study()))["adjustment"].to_numpy()


def by_dwelling(values):
    return pd.DataFrame(values).groupby(OF_PERSON).sum().to_numpy()


DWELLING_D = pd.Series(D).groupby(OF_PERSON).first().to_numpy()
SIZES = by_dwelling(T)[:, 0]


@pytest.mark.parametrize("unit", ["person", "dwelling"])
@pytest.mark.parametrize("method", [PREG, GREG, PenalisedGREG])
@pytest.mark.parametrize("bounds", [None, (0.98, 2.2)])
def test_the_weights_reproduce_the_benchmarks_and_give_the_estimate(method, unit, bounds):
    fit = method(unit=unit, bounds=bounds).fit(plain_study())
    weights = weights_table(fit)["weight"].to_numpy()
    np.testing.assert_allclose(weights @ X, TOTALS, rtol=1e-9)
    assert fit.table()["estimate"][0] == pytest.approx(weights @ T)


def test_the_same_y_gets_the_same_adjustment_whether_counted_or_not():
    table = pd.DataFrame({"y": [tuple(row) for row in Y], "preg": adjustment(PREG()), "greg": adjustment(GREG())})
    missed = (PERSONS["times_counted"] == 0).to_numpy()
    pairs = table[missed].merge(table[~missed], on="y", suffixes=("_missed", "_counted"))
    assert pairs["y"].nunique() > 5
    np.testing.assert_allclose(pairs["preg_missed"], pairs["preg_counted"], rtol=1e-12)
    assert (pairs["greg_counted"] - pairs["greg_missed"]).abs().mean() > 0.1
    np.testing.assert_allclose(adjustment(GREG())[PERSONS["times_counted"] == 0], 1)


def test_preg_is_equation_12_and_greg_on_predicted_values():
    np.testing.assert_allclose(adjustment(PREG()), preg_adjustment(D, Y, X, TOTALS), rtol=1e-9)
    root = np.sqrt(D)[:, None]
    predicted = Y @ np.linalg.lstsq(Y * root, X * root)[0]
    np.testing.assert_allclose(adjustment(PREG()), greg_adjustment(D, predicted, TOTALS), rtol=1e-9)


def two_stage_least_squares(values):
    from statsmodels.sandbox.regression.gmm import IV2SLS

    root = np.sqrt(D)
    return IV2SLS(values * root, X * root[:, None], Y * root[:, None]).fit().params


def test_preg_is_the_instrumental_variables_form_with_the_weighted_residuals_variance():
    row, beta = PREG().fit(plain_study()).table().iloc[0], two_stage_least_squares(T)
    assert row["estimate"] == pytest.approx(D @ T + (TOTALS - D @ X) @ beta, rel=1e-10)
    residuals = records.cluster_sums(PERSONS, D * adjustment(PREG()) * (T - X @ beta))
    assert row["se"] ** 2 == pytest.approx(records.variance_of_sums(residuals), rel=1e-8)


def test_a_survey_variable_has_its_total_and_the_variance_of_a_ratio():
    row = survey_totals(PREG().fit(plain_study()), "employed")[0].iloc[0]
    weights, employed = D * adjustment(PREG()), T * PERSONS["employed"].to_numpy()
    ratio = weights @ employed / (weights @ T)
    assert (row["total"], row["mean"]) == pytest.approx((weights @ employed, ratio))
    for values, se in ((employed, row["total_se"]), ((employed - ratio * T) / (weights @ T), row["mean_se"])):
        residuals = records.cluster_sums(PERSONS, weights * (values - X @ two_stage_least_squares(values)))
        assert se**2 == pytest.approx(records.variance_of_sums(residuals), rel=1e-8)


@pytest.mark.parametrize("penalty", ["persons", "none"])
def test_preg_by_dwelling_has_an_element_for_dwellings_with_no_one_to_count(penalty):
    assert (SIZES == 0).any()
    y = np.column_stack([by_dwelling(Y * T[:, None]), SIZES == 0])
    c = np.maximum(SIZES, 1) if penalty == "persons" else 1.0
    expected = preg_adjustment(DWELLING_D, y, by_dwelling(X), TOTALS, c)
    np.testing.assert_allclose(adjustment(PREG(unit="dwelling", penalty=penalty)), expected[OF_PERSON], rtol=1e-9)


def test_greg_is_equation_13():
    np.testing.assert_allclose(adjustment(GREG()), greg_adjustment(D, X, TOTALS), rtol=1e-9)
    expected = greg_adjustment(DWELLING_D, by_dwelling(X), TOTALS)[OF_PERSON]
    np.testing.assert_allclose(adjustment(GREG(unit="dwelling")), expected, rtol=1e-9)


def test_penalised_greg_is_greg_with_a_tiny_x_for_the_missed():
    delta, times = 1e-12, PERSONS["times_counted"].to_numpy()
    x = np.where(times[:, None] > 0, X, delta * Y)
    expected = greg_adjustment(D, x, TOTALS, np.where(times > 0, times, delta))
    np.testing.assert_allclose(adjustment(PenalisedGREG()), expected, rtol=1e-8)
    times = by_dwelling(times)[:, 0]
    x = np.where(times[:, None] > 0, by_dwelling(X), delta * by_dwelling(Y * T[:, None]))
    expected = greg_adjustment(DWELLING_D, x, TOTALS, np.where(times > 0, times, delta * np.maximum(SIZES, 1)))
    np.testing.assert_allclose(adjustment(PenalisedGREG(unit="dwelling")), expected[OF_PERSON], rtol=1e-8)


@pytest.mark.parametrize("method", [DSP, DSPY])
def test_the_post_stratified_two_give_the_dual_system_weight(method):
    category = PERSONS["census_status"].fillna(PERSONS["status"]) if method is DSP else PERSONS["status"]
    counted = (PERSONS["weight"] * PERSONS["times_counted"]).groupby(category).sum()
    expected = category.map(FRAMES["census"].groupby("status")["count"].sum() / counted)
    np.testing.assert_allclose(adjustment(method(post_strata=["status"])), expected, rtol=1e-10)


@pytest.mark.parametrize("example", ["samples", "two-lists"])
def test_on_post_strata_all_but_greg_are_the_dual_system_estimator(example):
    study = loaded(EXAMPLES / example)
    expected = numbers(dse.PS(strata=["sex"]).fit(study).table("sex"))
    on_sex = {"benchmarks": ["sex"]}
    for method in (PREG(**on_sex), PenalisedGREG(**on_sex), DSP(post_strata=["sex"]), DSPY(post_strata=["sex"])):
        np.testing.assert_allclose(numbers(method.fit(study).table("sex")), expected, rtol=1e-8)


def test_greg_is_biased_downward_where_preg_is_not():
    """Of 1,000 people the census counts 80%, and the survey reaches half."""
    sample = pd.DataFrame({"match": [1, 0], "n": [400, 100]})
    description = {"p_sample": {"match": "match", "count": "n"}, "census": {"count": "n"}}
    study = dse.from_frames(description, p_sample=sample, census=pd.DataFrame({"n": [800]}))
    table = dse.compare(study, methods=["preg", "penalised-greg", "greg"])
    np.testing.assert_allclose(table["estimate"], [1000, 1000, 900])
