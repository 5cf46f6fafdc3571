import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.interpolate import BSpline

import dse
from dse.rates.logistic import solver as logistic_solver
from dse.rates.logistic.terms import Terms
from dse.study.cells import Cells, Variable
from tests.studies import REFERENCE, codes, parts_of


@pytest.mark.parametrize("dense_columns", [0, 100], ids=["sparse", "dense"])
def test_cells_agree_with_statsmodels_on_the_records(dense_columns, monkeypatch):
    monkeypatch.setattr(logistic_solver, "_DENSE_COLUMNS", dense_columns)
    description, frames = parts_of(REFERENCE / "clustered")
    del description["e_sample"], frames["e_sample"]
    sample, census = frames["p_sample"], frames["census"]
    formula = "match ~ bs(age, knots=[30], lower_bound=0, upper_bound=79) * tenure + group"
    glm = smf.glm(formula, sample, family=sm.families.Binomial(), var_weights=sample["weight"]).fit(tol=1e-12)
    fit = dse.LR(terms=["age:tenure", "group"], knots={"age": [30]}).fit(dse.from_frames(description, **frames))
    expected = (census["count"] / glm.predict(census)).groupby(census["state"]).sum()
    np.testing.assert_allclose(fit.table("state")["estimate"], expected, rtol=1e-9)


@pytest.mark.parametrize("knots", [[], [30], [0.5, 18, 18.25, 50, 98]])
def test_the_splines_agree_with_scipy(knots):
    ages = np.array([-2, 0, 0.5, 7, 18, 30, 31.7, 50, 98.5, 99])
    rows = np.arange(len(ages))
    variables = {"age": Variable("age", True, ages, rows)}
    ours = Terms([("age",)], variables, {"age": knots}).matrix(Cells(variables, {"age": rows}, len(rows)))
    expected = BSpline.design_matrix(ages, [-2] * 4 + knots + [99] * 4, 3)
    np.testing.assert_allclose(ours.toarray()[:, 1:], expected.toarray(), atol=1e-15)


def test_an_unsampled_combination_is_reported_and_does_not_depend_on_the_coding():
    estimates = []
    for spelling in ({}, {"A": "Z", "owner": "z"}):
        description, frames = parts_of(REFERENCE / "clustered")
        frames["p_sample"] = frames["p_sample"].query("group != 'A' or tenure != 'owner'")
        fit = dse.LR().fit(
            dse.from_frames(description, **{role: one.replace(spelling) for role, one in frames.items()})
        )
        assert "not-estimable" in codes(fit.warnings)
        estimates.append(fit.table()["estimate"][0])
    assert estimates[0] == pytest.approx(estimates[1], rel=1e-9)


def small_study(covariates, sample, census):
    description = {"covariates": covariates, "p_sample": {"match": "match", "count": "n"}, "census": {"count": "n"}}
    return dse.from_frames(description, p_sample=sample.assign(n=200), census=census.assign(n=1000))


def test_an_unsampled_combination_takes_its_rate_from_the_main_effects():
    census = pd.DataFrame({"a": list("uuvv"), "b": list("pqpq")})
    study = small_study({"categorical": ["a", "b"]}, census[:3].assign(match=[0.5, 0.75, 0.8]), census)
    # The odds are 1, 3 and 4, and so 12 without an interaction.
    estimate = dse.LR(terms=["a", "b", "a:b"]).fit(study).table(["a", "b"])["estimate"].iloc[-1]
    assert estimate == pytest.approx(1000 * 13 / 12, rel=0.005)


@pytest.mark.parametrize("knot", [0, 50])
def test_a_knot_at_the_end_of_the_range_is_refused(knot):
    census = pd.DataFrame({"x": range(0, 60, 10)})
    with pytest.raises(dse.InputError, match="not inside the range"):
        dse.LR(terms=["x"], knots={"x": [knot]}).fit(
            small_study({"continuous": ["x"]}, census.assign(match=0.8), census)
        )
