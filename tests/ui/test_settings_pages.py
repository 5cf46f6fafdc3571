import pytest

import dse
from tests.studies import EXAMPLES, loaded
from tests.ui.apps import answer_of, failures, open_page, widget, words


@pytest.fixture
def study():
    return loaded(EXAMPLES / "samples")


def test_a_methods_settings_are_applied_and_bad_ones_are_not(study):
    app = open_page("methods", study)
    widget(app.multiselect, "Post-strata").set_value(["tenure"])
    app.button(key="apply-ps").click().run()
    assert app.session_state["study"].spec.ps.strata == ("tenure",)
    widget(app.text_input, "Knots: Age").set_value("30, 500")
    app.button(key="apply-lr").click().run()
    assert "Not applied" in words(app) and "500 is not inside" in words(app)
    assert app.session_state["study"].spec.lr.knots is None


def test_the_variance_method_reaches_the_results(study):
    app = open_page("methods", study.with_settings(estimation={"methods": ["ps"]}))
    widget(app.radio, "Standard errors").set_value("jackknife").run()
    assert dse.PS().fit(app.session_state["study"]).variance == "jackknife"


def test_the_workbench_moves_resets_pins_and_hands_over(study):
    best = dse.LocalPS().settings(study)
    app = open_page("bandwidths", study)
    before, slider = answer_of(app), app.select_slider[0]
    wide = slider.options[-10]
    slider.set_value(wide).run()
    assert answer_of(app) != before and app.query_params["p.age"] in (wide, [wide])
    assert app.session_state["study"].spec.local_ps.p is None

    widget(app.button, "Use these").click().run()
    assert app.session_state["study"].spec.local_ps.p == best.p | {"age": float(wide)}
    assert "Not saved" in words(app)
    widget(app.button, "Reset").click().run()
    assert app.session_state["workbench"].settings == best and failures(app) == []


@pytest.mark.parametrize("folder", ["samples", "two-lists"])
@pytest.mark.parametrize("panel", ["Scores", "Does the choice matter?", "Scenarios", "Check on logistic regression"])
def test_each_panel_of_the_workbench_gives_its_download(folder, panel):
    app = open_page("bandwidths", loaded(EXAMPLES / folder).with_settings(scenarios={"Wide": {"p": {"sex": 0.5}}}))
    before = len(app.get("download_button"))
    app.session_state[f"workbench-{panel}"] = True
    app.run()
    assert failures(app) == [] and len(app.get("download_button")) > before


def test_how_it_works_follows_its_numbers():
    app = open_page("how_it_works")
    widget(app.number_input, "Found by the survey alone").set_value(720).run()
    assert "stands for 1,800 people" in words(app)


def test_the_state_table_gains_adjusted_figures():
    app = open_page("states", loaded(EXAMPLES / "australia").with_settings(estimation={"methods": ["ps"]}))
    assert list(app.dataframe[0].value.columns)[-3:] == ["PS", "Direct", "Truth"]
    widget(app.toggle, "Adjust for correlation bias").set_value(True).run()
    assert failures(app) == [] and app.dataframe[0].value["Adjusted"].notna().all()
