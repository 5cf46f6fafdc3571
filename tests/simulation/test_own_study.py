"""The experiments that start from a user's study."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dse
from dse.simulation.experiments.plan import Plan
from dse.simulation.experiments.study import OwnStudy
from dse.simulation.populations.fitted_truth import fitted_rates, neighbour_correlation, with_new_statuses
from dse.simulation.resampling import Resampler, SampledPersons
from dse.simulation.runner import simulate
from tests.models.test_study_population import fitted
from tests.studies import EXAMPLES, REFERENCE, loaded, numbers, parts_of, two_lists


def unclustered():
    description, frames = parts_of(EXAMPLES / "samples")
    for role in ("p_sample", "e_sample"):
        del description[role]["cluster"]
    return dse.from_frames(description, **frames)


def with_blanks():
    description, frames = parts_of(EXAMPLES / "samples")
    surveyed, status = frames["p_sample"], description["p_sample"]["match"]
    surveyed.loc[::20, status] = np.nan
    description["p_sample"]["interview"] = "interview"
    surveyed["interview"] = (surveyed.index % 50 != 3) * 1
    return dse.from_frames(description, **frames)


STUDIES = {
    "samples": lambda: loaded(EXAMPLES / "samples"),
    "times-counted": lambda: loaded(EXAMPLES / "times-counted"),
    "no-census": lambda: loaded(REFERENCE / "no-census"),
    "unclustered": unclustered,
}


def with_methods(study, *methods):
    return study.with_settings(estimation={"methods": methods})


@pytest.mark.parametrize("name", STUDIES)
def test_each_cluster_taken_once_is_the_study_again(name):
    fit = dse.LR().fit(STUDIES[name]())
    resampler = Resampler.of([fit])
    again = resampler.study(*resampler.repeated(resampler.copies.astype(int), np.ones(len(resampler.copies))))
    np.testing.assert_allclose(numbers(dse.LR().fit(again).table()), numbers(fit.table()), rtol=1e-6)


def test_imputed_statuses_and_adjusted_weights_are_kept():
    fit = dse.LR().fit(with_blanks())
    resampler = Resampler.of([fit])
    again = resampler.study(*resampler.repeated(resampler.copies.astype(int), np.ones(len(resampler.copies))))
    assert dse.LR().fit(again).table()["estimate"][0] == pytest.approx(fit.table()["estimate"][0], rel=1e-9)


@pytest.mark.parametrize("name", ["samples", "unclustered"])
def test_four_times_the_sample_halves_the_error(name):
    study = with_methods(STUDIES[name](), "ps")
    now, present = dse.PS().fit(study).table().iloc[0], int(study.design.copies.sum())
    error = 100 * now["se"] / now["estimate"]
    plan = Plan.build(study, size=4 * present, target=error / 3)
    row = simulate(plan, 10, workers=1).iloc[0]
    assert row["planned_se_pct"] == pytest.approx(error / 2)
    assert row["stated_se_pct"] == pytest.approx(error / 2, rel=0.08)
    assert abs(row["sd_pct"] - error / 2) < 3 * error / 2 / np.sqrt(20)
    assert row["size_needed"] == 9 * present


def test_pregs_rates_are_those_of_post_strata_when_they_are_its_benchmarks():
    study = loaded(EXAMPLES / "samples")
    preg, ps = dse.PREG(benchmarks=["sex:tenure"]).fit(study), dse.PS(strata=["sex", "tenure"]).fit(study)
    for side in "pe":
        np.testing.assert_allclose(fitted_rates(preg, side, study.frame), fitted_rates(ps, side, study.frame))
    assert np.ptp(fitted_rates(ps, "p", study.frame, heterogeneity=0)) == 0


@pytest.mark.parametrize("correlation", [0.0, 0.25])
def test_the_correlation_of_neighbours_is_recovered(correlation):
    cluster, rates = np.repeat(np.arange(5000), 2), np.array([0.95, 0.8])
    persons = SampledPersons(np.tile([0, 1], 5000), cluster, np.ones(10_000), np.full(10_000, 15), np.ones(10_000))
    drawn = with_new_statuses(persons, rates, correlation, np.random.default_rng(0))
    assert drawn.count @ drawn.status / drawn.count.sum() == pytest.approx(rates.mean(), abs=0.006)
    assert neighbour_correlation(drawn, rates[drawn.row]) == pytest.approx(correlation, abs=0.02)


@pytest.mark.parametrize("name", [*STUDIES, "two-lists"])
def test_every_method_takes_a_turn_as_the_truth(name):
    study = with_methods(STUDIES.get(name, lambda: loaded(EXAMPLES / name))(), "ps", "preg")
    experiment = OwnStudy.build(study)
    table = simulate(experiment, 4, workers=1)
    assert set(table.query("scope == 'each truth'")["level"]) == {"average", "ps", "preg"}
    overall = table.query("scope == 'overall'")
    assert sorted(overall["rank"]) == [1, 2]
    assert (overall["rmse_pct"] < 3 * overall["stated_se_pct"]).all()
    assert pickle.dumps(replace(experiment))


def test_pooling_unlike_people_ranks_last():
    lists = pd.DataFrame(
        {"kind": [*"aaabbb"], "x": [1, 1, 0] * 2, "y": [1, 0, 1] * 2, "n": [810, 90, 90, 160, 240, 240]}
    )
    description = {"covariates": {"categorical": ["kind"]}, "lists": {"first": "x", "second": "y", "count": "n"}}
    study = with_methods(dse.from_frames(description | {"ps": {"strata": []}}, lists=lists), "ps", "lr")
    table = simulate(OwnStudy.build(study, size=10.0), 8, workers=1).set_index(["scope", "level", "method"])
    # Where the kinds differ, pooling gives 1300 * 1300 / 970 for a true 2000.
    assert table["bias_pct"]["each truth", "lr", "ps"] == pytest.approx(100 * (1300**2 / 970 / 2000 - 1), abs=1)
    assert table["rank"]["overall", "", "ps"] == 2


def test_a_sample_too_thin_to_read_counts_as_a_failure():
    table = simulate(OwnStudy.build(with_methods(two_lists(10, 10, 3), "ps"), size=0.25), 12, workers=1)
    assert 0 < table["failed"][0] < 12


@pytest.mark.parametrize("keys", [{}, {"scope": {"age": [18, 120]}}])
def test_those_whom_the_survey_does_not_cover_are_in_every_sample_and_in_the_truth(keys):
    fit = fitted(barracks=True, ps={"strata": ["sex"]}, estimation={"methods": ["ps"]}, **keys)
    resampler = Resampler.of([fit])
    again = resampler.study(*resampler.repeated(resampler.copies.astype(int), np.ones(len(resampler.copies))))
    np.testing.assert_allclose(numbers(dse.PS().fit(again).table("area")), numbers(fit.table("area")), 1e-4, 1e-6)
    rows = OwnStudy.build(fit.study).replicate(0, np.random.default_rng(0)).query("scope == 'by area'")
    assert rows["truth"].tolist() == pytest.approx(fit.table("area")["estimate"].tolist())
    assert rows["estimate"].tolist() == pytest.approx(rows["truth"].tolist(), rel=0.02)


def test_capture_histories_are_drawn_as_their_two_lists_are():
    lists = pd.DataFrame({"h": ["10", "01", "11"], "n": [300, 50, 100]})
    by_history = dse.from_frames({"lists": {"history": "h", "count": "n"}}, lists=lists)
    chances = OwnStudy.build(with_methods(by_history, "ps")).truths["ps"].chances
    np.testing.assert_allclose(600 * chances[0], [100, 300, 50, 150])
