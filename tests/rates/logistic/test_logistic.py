import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import dse
from dse.rates.logistic import solver as logistic_solver
from tests.studies import REFERENCE, codes, parts_of


@pytest.mark.parametrize("dense_columns", [0, 100], ids=["sparse-newton", "statsmodels"])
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
