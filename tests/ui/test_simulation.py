import json
from functools import partial

import pytest
from streamlit.testing.v1 import AppTest

from dse.simulation.experiments.wolter import Wolter
from dse.simulation.runner import replicate, simulate
from tests.studies import EXAMPLES, ROOT, loaded
from tests.ui.apps import failures, widget, words


def open_lab(experiment, example="samples"):
    study = loaded(EXAMPLES / example).with_settings(estimation={"methods": ["ps", "preg"]})
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.session_state["lab-experiment"] = experiment
    app.session_state["study"], app.session_state["study_number"] = study, 1
    return app.switch_page("pages/simulation.py").run()


def run_a_few(app):
    widget(app.select_slider, "Replications").set_value(10).run()
    return widget(app.button, "Run 10 samples").click().run()


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setattr("dse.ui.simulation.replicate", partial(replicate, workers=1))


def test_it_waits_to_be_run_judges_only_from_enough_samples_and_gives_the_commands_results():
    app = open_lab("wolter")
    assert "lab-run" not in app.session_state
    assert "too early to judge" in words(run_a_few(app))
    dots = [trace for trace in json.loads(app.get("plotly_chart")[0].proto.spec)["data"] if trace["xaxis"] == "x3"]
    assert max(dot["x"][0] + dot["error_x"]["array"][0] for dot in dots) == 100
    widget(app.select_slider, "Replications").set_value(50).run()
    widget(app.button, "Run all 50").click().run()
    assert failures(app) == [] and "held the true number" in words(app)
    assert app.session_state["lab-run"].table(50).equals(simulate(Wolter(), 50, workers=1))
    assert "--replications 50 --seed 1" in app.code[0].value
    widget(app.select_slider, "Dependence").set_value(5.0).run()
    assert not app.get("plotly_chart")


@pytest.mark.parametrize("experiment", ["study", "plan", "lavallee-rivest", "isaki-schultz"])
def test_each_experiment_runs(experiment, monkeypatch):
    def one_only(experiment, numbers, seed):
        return replicate(experiment, numbers[:1], seed, workers=1)

    monkeypatch.setattr("dse.ui.simulation.replicate", one_only)
    app = run_a_few(open_lab(experiment))
    assert failures(app) == []
    assert len(app.dataframe) == len(app.get("plotly_chart")) == 1


def test_a_study_that_cannot_be_planned_gets_a_sentence():
    assert "no clusters to plan" in words(run_a_few(open_lab("plan", "two-lists")))
