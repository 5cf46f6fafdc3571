"""What is said of an experiment agrees with the table beneath it."""

import pandas as pd

from dse.narrative.experiments import finding
from dse.simulation.experiments.plan import Plan
from dse.simulation.experiments.study import OwnStudy
from dse.simulation.outcomes import OVERALL
from dse.simulation.runner import simulate
from tests.studies import EXAMPLES, loaded


def study():
    return loaded(EXAMPLES / "samples").with_settings(estimation={"methods": ["ps", "preg"]})


def test_sound_intervals_for_the_total_do_not_hide_poor_ones_by_area():
    rows = [(OVERALL, "ps", 1, 95), (OVERALL, "preg", 1, 95), ("by area", "ps", 2, 80), ("by area", "preg", 4, 94)]
    table = pd.DataFrame(rows, columns=["scope", "method", "rmse_pct", "coverage_pct"]).assign(replications=200)
    experiment = OwnStudy.build(study())
    overall, by_area = (finding(experiment, table, scope) for scope in (OVERALL, "by area"))
    assert "intervals for the total clearly missed" in overall and "intervals by area miss too often" in overall
    assert by_area.startswith("By area: Post-strat") and "too seldom for Post-stratification (80%)." in by_area


def test_a_plan_asks_for_no_more_clusters_than_there_are():
    easy, hard = (Plan.build(study(), target=target) for target in (1.0, 0.01))
    assert "1% needs about" in finding(easy, simulate(easy, 1, workers=1).assign(replications=20))
    assert "0.01% needs most of the population" in finding(hard, simulate(hard, 1, workers=1).assign(replications=20))
