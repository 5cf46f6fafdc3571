import numpy as np
import pytest

import dse
from dse.coverage.tables.truth import true_table
from dse.simulation.experiments.demo import SCOPES, Demo
from dse.simulation.runner import simulate
from dse.simulation.summary import averages


def test_on_auto_every_methods_intervals_cover():
    results = averages(simulate(Demo(size=5000, basis="auto"), 1)).set_index(["scope", "method"])["coverage_pct"]
    assert results["state"].min() > 85
    assert (results["group"] + results["age and sex"]).min() / 2 > 80


def test_from_the_rates_alone_they_do_not(demo):
    def covered(method, scope, basis):
        by, cuts = SCOPES[scope].by, SCOPES[scope].cuts
        table = method.fit(demo).table(by, cuts=cuts, basis=basis)
        return true_table(demo, by, cuts)["estimate"].between(table["ci_low"], table["ci_high"]).mean()

    assert covered(dse.LR(), "state", "model") < 0.5
    assert covered(dse.LocalPS(), "age and sex", "model") < covered(dse.LocalPS(), "age and sex", "auto")


def test_dependence_hides_the_missed():
    study = Demo(size=2500, heterogeneity=0.0, dependence=11.0).study(np.random.default_rng(0))
    assert np.ptp(study.truth["p"]) == 0
    # The missed respond 1 / (0.95 + 0.05 * 11) as often, so a third of them are lost.
    lost = (1 - study.truth["p"][0]) / 3
    estimate = dse.PS(strata=[]).fit(study).table()["estimate"] / true_table(study)["estimate"]
    assert estimate.item() == pytest.approx(1 - lost, abs=0.003)
