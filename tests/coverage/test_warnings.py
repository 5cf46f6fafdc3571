import numpy as np
import pandas as pd
import pytest

import dse
from dse.rates.logistic import solver as logistic_solver
from tests.studies import REFERENCE, codes, loaded, parts_of, two_lists


def grouped(rows):
    frame = pd.DataFrame(rows, columns=["group", "a", "b", "n"])
    description = {"covariates": {"categorical": ["group"]}, "lists": {"first": "a", "second": "b", "count": "n"}}
    return dse.from_frames(description, lists=frame)


ORDINARY = [("x", 1, 1, 5000), ("x", 1, 0, 500), ("x", 0, 1, 500)]


def test_few_matches_reach_python_as_a_warning():
    with pytest.warns(dse.DSEWarning, match="only 8 matches.*Chapman"):
        fit = dse.PS().fit(two_lists(100, 100, 8))
    assert codes(fit.warnings) == {"few-matches"}


def test_a_rate_near_zero_and_influential_records():
    fit = dse.LR(terms=["group"]).fit(grouped([*ORDINARY, ("y", 1, 1, 2), ("y", 1, 0, 20), ("y", 0, 1, 200)]))
    assert codes(fit.warnings) == {"rate-near-zero", "influential-records"}
    assert "group y" in str(fit.warnings[0])


def test_a_group_without_matches_is_merged_by_ps_and_refused_by_lr():
    study = grouped([*ORDINARY, ("y", 1, 0, 200), ("y", 0, 1, 200)]).with_settings(lr={"terms": ["group"]})
    assert "empty-post-stratum" in codes(dse.PS(min_sample=0).fit(study).warnings)
    with pytest.raises(dse.InputError, match="match rate of zero for 'group y"):
        dse.LR().fit(study)
    with pytest.warns(dse.DSEWarning, match="lr is left out"):
        table = dse.compare(study)
    assert "lr" not in set(table["method"]) and np.isfinite(table["estimate"]).all()


def test_separation_is_reported_and_gives_the_limit():
    fit = dse.LR().fit(grouped([*ORDINARY, ("y", 1, 1, 200), ("y", 1, 0, 20)]))
    assert codes(fit.warnings) == {"no-convergence"}
    np.testing.assert_allclose(fit.table("group")["estimate"], [6050, 220], rtol=1e-8)


def test_separation_names_the_group_and_not_each_of_its_cells():
    rows = [
        (group, age, int(group == "y" or person > 2)) for group in "xy" for age in range(40) for person in range(10)
    ]
    sample = pd.DataFrame(rows, columns=["group", "age", "m"])
    description = {"covariates": {"continuous": ["age"], "categorical": ["group"]}, "p_sample": {"match": "m"}}
    fit = dse.LR(terms=["age", "group"]).fit(dse.from_frames(description, p_sample=sample, census=sample))
    assert "Everyone sampled in 'group y' has the same status" in str(fit.warnings[0])


def test_running_out_of_steps_is_reported(monkeypatch):
    monkeypatch.setattr(logistic_solver, "_MOST_STEPS", 1)
    monkeypatch.setattr(logistic_solver, "_DENSE_COLUMNS", 0)
    assert "did not converge" in str(dse.LR().fit(grouped(ORDINARY)).warnings[0])


def test_an_estimate_below_the_number_seen():
    study = grouped([*ORDINARY, ("x", 0, 0, 100)])
    assert codes(study.problems) == {"neither-list"}
    assert "6,050, is below the 6,100 individuals" in str(dse.PS().fit(study).warnings[0])


def test_preg_warns_of_few_clusters_unless_jackknifed():
    study = loaded(REFERENCE / "clustered")
    assert "few-clusters" in codes(dse.PREG().fit(study).warnings)
    assert "few-clusters" not in codes(dse.PREG().fit(study, variance="jackknife").warnings)


def test_an_e_only_covariate_is_averaged_out_under_a_census():
    description, frames = parts_of(REFERENCE / "no-census")
    study = dse.from_frames(
        description, census=parts_of(REFERENCE / "clustered")[1]["census"].rename(columns={"count": "n"}), **frames
    )
    with_it, without = dse.LR().fit(study), dse.LR(e_terms=["age", "tenure"]).fit(study)
    assert "averaged-out" in codes(with_it.warnings)
    assert with_it.table().equals(without.table())


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (dse.PS(strata=["tenur"]), "Did you mean 'tenure'"),
        (dse.PS(cuts={"age": [30, 18]}), "must increase"),
        (dse.PS(chapman=True), "two lists alone"),
        (dse.LR(terms=["__import__('os')"]), "is no covariate"),
        (dse.LR(knots={"age": [200]}), "not inside the range"),
        (dse.LocalPS(p={"group": 0.2}), "runs from 0.3333"),
        (dse.LocalPS(p={"age": 0}), "greater than 0"),
        (dse.PREG(benchmarks=["state:sx"]), "Did you mean 'sex'"),
    ],
)
def test_bad_settings_are_refused(method, message):
    with pytest.raises(dse.InputError, match=message):
        method.fit(loaded(REFERENCE / "clustered"))
