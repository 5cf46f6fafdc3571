"""Small seeded versions of the runs in docs/explanation/validation.md."""

import numpy as np
import pytest

from dse.simulation.experiments.chen_tang import ChenTang
from dse.simulation.experiments.isaki_schultz import IsakiSchultz
from dse.simulation.experiments.lavallee_rivest import LavalleeRivest, link_chances
from dse.simulation.experiments.wolter import Wolter
from dse.simulation.populations import chen_tang_theory as theory
from dse.simulation.populations.chen_tang import AGES, Rates
from dse.simulation.populations.dependent_lists import four_chances
from dse.simulation.runner import simulate


@pytest.fixture(scope="module")
def chen_tang():
    return simulate(ChenTang(), 1, workers=1).query("level in ['', 'average']").set_index(["scope", "method"])


def test_chen_and_tangs_theorems_predict_the_bias(chen_tang):
    predicted = chen_tang.loc["overall", "theory_bias_pct"].fillna(0)
    # One replication's SD about the persons drawn is 0.025.
    np.testing.assert_allclose(chen_tang.loc["overall as drawn", "bias_pct"], predicted, atol=0.075)
    assert predicted["ps"] < predicted["lr-misspecified"] < predicted["local-ps"] < -0.1


def test_the_standard_errors_are_those_of_the_theorems(chen_tang):
    overall = chen_tang.loc["overall"]
    np.testing.assert_allclose(overall["stated_se_pct"], overall["theory_sd_pct"], rtol=0.02)


def test_debiasing_removes_most_of_the_error(chen_tang):
    bias, rmse = chen_tang.loc["overall as drawn", "bias_pct"], chen_tang.loc["subpopulation as drawn", "rmse_pct"]
    assert abs(bias["local-ps-debiased"]) < abs(bias["local-ps"]) / 3
    assert abs(bias["local-ps-assisted"]) < abs(bias["local-ps"]) / 3
    assert rmse["local-ps-debiased"] < 0.7 * rmse["local-ps"]


def test_theorem_3s_variance_is_that_of_a_rate_for_each_age():
    rates = Rates.drawn(1.0)
    saturated = theory.parametric(rates, 1000, np.eye(len(AGES)))
    assert saturated == pytest.approx((0, theory.local_sd(rates, 1000)), abs=1e-6)


def test_without_heterogeneity_post_stratification_has_no_bias():
    assert theory.post_stratification(Rates.drawn(0.0), 1000)[0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("odds_ratio", [1.0, 5.0])
def test_dependent_lists_have_their_margins_and_odds_ratio(odds_ratio):
    both, first, second, neither = four_chances(0.9, 0.7, odds_ratio)
    assert (both + first, both + second, both * neither / (first * second)) == pytest.approx((0.9, 0.7, odds_ratio))


def test_lavallee_and_rivests_sizes_reproduce():
    table = simulate(LavalleeRivest(), 15, workers=1).query("scope == 'size'").set_index(["level", "method"])
    assert table.loc[("strong, 80%, 2000", "petersen"), "bias_pct"] == pytest.approx(-17.8, abs=2)
    assert abs(table.loc[("strong, 80%, 2000", "creg"), "bias_pct"]) < 2.5
    np.testing.assert_allclose(table.loc["average", "rmse_pct"], table.loc["average", "paper_rmse_pct"], rtol=0.2)
    assert table.loc[("average", "creg"), "coverage_pct"] > 88
    assert link_chances("weak", 0.95)[1:].sum() == pytest.approx(0.95)


def test_wolters_variance_holds_and_petersens_does_not():
    table = simulate(Wolter(whole=1.0), 400, workers=1).set_index("method")
    np.testing.assert_allclose(table["sd_pct"], table["theory_sd_pct"], rtol=0.12)
    assert table["coverage_pct"]["persons"] > 91
    assert table["coverage_pct"]["persons-taken-singly"] < 80


def test_isaki_and_schultzs_expectations_hold():
    table = simulate(IsakiSchultz(), 12, workers=1).query("scope == 'overall'").set_index("method")
    predicted = table.dropna(subset="theory_bias_pct")
    np.testing.assert_allclose(predicted["bias_pct"], predicted["theory_bias_pct"], atol=0.05)
    assert table["bias_pct"]["petersen"] < table["bias_pct"]["modified"] < -abs(table["bias_pct"]["odds"])
