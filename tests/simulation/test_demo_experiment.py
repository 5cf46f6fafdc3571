import numpy as np
import pytest

import dse
from dse.coverage.lead import PREFERENCE
from dse.coverage.tables.truth import true_table
from dse.narrative.evidence import caveat
from dse.simulation.experiments.demo import Demo
from dse.simulation.runner import simulate
from dse.simulation.summary import averages


@pytest.fixture(scope="module")
def results():
    return averages(simulate(Demo(size=5000), 1)).set_index(["scope", "method"])


def test_the_methods_with_a_caveat_cover_least_and_lead_last(results):
    coverage = results["coverage_pct"]["group"] + results["coverage_pct"]["age and sex"]
    doubted = [name for name in PREFERENCE if caveat(name)]
    assert coverage[doubted].mean() < coverage.drop(doubted).mean()
    assert doubted == list(PREFERENCE[-2:])


def test_state_intervals_cover_only_if_they_allow_for_synthetic_error(results):
    coverage = results["coverage_pct"]["state"]
    assert coverage[["ps", "lr", "local-ps", "local-ps-debiased"]].max() < 50
    assert coverage[["preg", "direct", "fay-herriot"]].min() > 85


def test_dependence_hides_the_missed():
    study = Demo(size=2500, heterogeneity=0.0, dependence=11.0).study(np.random.default_rng(0))
    assert np.ptp(study.truth["p"]) == 0
    # The missed respond 1 / (0.95 + 0.05 * 11) as often, so a third of them are lost.
    lost = (1 - study.truth["p"][0]) / 3
    estimate = dse.PS(strata=[]).fit(study).table()["estimate"] / true_table(study)["estimate"]
    assert estimate.item() == pytest.approx(1 - lost, abs=0.003)
