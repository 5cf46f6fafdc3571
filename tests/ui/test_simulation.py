import pytest
from streamlit.testing.v1 import AppTest

from dse.simulation.experiments.wolter import Wolter
from dse.simulation.runner import simulate
from dse.ui import simulation
from tests.studies import EXAMPLES, ROOT, loaded
from tests.ui.apps import failures, widget, words


@pytest.fixture(autouse=True)
def short_first_look(monkeypatch):
    monkeypatch.setattr(simulation, "_FIRST_LOOK_SECONDS", 0)
    monkeypatch.setattr(simulation, "_FIRST_LOOK_LEAST", 1)


def open_lab(experiment, example="samples"):
    study = loaded(EXAMPLES / example).with_settings(estimation={"methods": ["ps", "preg"]})
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.session_state["lab-experiment"] = experiment
    app.session_state["study"], app.session_state["study_number"] = study, 1
    return app.switch_page("pages/simulation.py").run()


def test_it_opens_on_a_first_look_and_goes_on_to_the_commands_results():
    app = open_lab("wolter")
    assert "A first look" in words(app)
    assert len(app.get("plotly_chart")) == 1
    widget(app.select_slider, "Replications").set_value(50).run()
    widget(app.button, "Run all 50").click().run()
    assert failures(app) == []
    assert app.session_state["lab-run"].table(50).equals(simulate(Wolter(), 50))
    assert "--replications 50 --seed 1" in app.code[0].value
    widget(app.select_slider, "Dependence").set_value(5.0).run()
    assert app.session_state["lab-run"].experiment.dependence == 5
    assert "A first look" in words(app)


@pytest.mark.parametrize("experiment", ["study", "plan", "lavallee-rivest", "isaki-schultz"])
def test_each_experiment_opens(experiment):
    app = open_lab(experiment)
    assert failures(app) == []
    assert len(app.dataframe) == len(app.get("plotly_chart")) == 1


def test_a_study_that_cannot_be_planned_gets_a_sentence():
    assert "no clusters to plan" in words(open_lab("plan", "two-lists"))
