"""Small seeded versions of what `make validate` measures."""

import numpy as np
import pytest

import dse
from dse.coverage.tables.groups import group_table, level_table
from dse.simulation.experiments.provinces import Provinces
from dse.simulation.runner import simulate
from dse.simulation.summary import averages


def test_the_country_is_the_one_described():
    experiment = Provinces()
    provinces = experiment._cells.groupby("province")[["count", "population"]].sum()
    undercount = 100 * (1 - provinces["count"] / provinces["population"])
    assert 5 < np.average(undercount, weights=provinces["population"]) < 15 and np.ptp(undercount) > 10
    study = experiment.study(np.random.default_rng(0))
    assert study.design.copies.sum() == pytest.approx(250, abs=5)
    assert [problem for problem in study.problems if problem.severity == "warning"] == []


def test_provinces_are_covered_on_auto_and_not_by_the_model(monkeypatch):
    monkeypatch.setattr("dse.simulation.experiments.provinces.chosen_methods", lambda study: [dse.PS()])
    auto, model = (
        averages(simulate(Provinces(size=100, basis=basis), 4, workers=1)).set_index("scope")
        for basis in ("auto", "model")
    )
    assert auto["coverage_pct"]["province"] >= 85 and model["coverage_pct"]["province"] < 65


def test_no_difference_is_claimed_where_there_is_none():
    experiment, claims = Provinces(size=60, provinces=5, heterogeneity=0.0), 0
    for seed in range(8):
        fit = dse.PS().fit(experiment.study(np.random.default_rng(seed)), basis="auto")
        claims += group_table(fit)["stands_out"].sum() + level_table(fit, "province")["stands_out"].sum()
    assert claims <= 1
