import json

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
    assert app.session_state["study"].spec.local_ps.p is None and "is clearly worse than the best" in words(app)
    curve, movement = (json.loads(chart.proto.spec)["data"] for chart in app.get("plotly_chart"))
    assert [trace["name"] for trace in curve if trace.get("mode") == "lines"] == ["Cross-validated", "Local PS"]
    fits = [dse.LocalPS(p=best.p | change, e=best.e).fit(study) for change in ({}, {"age": float(wide)})]
    old, new = (fit.table("age", cuts={"age": [5, 10, 18, 30, 50]})["undercount_pct"] for fit in fits)
    most = (new - old).abs().idxmax()
    assert movement[0]["hovertext"][0].endswith(f"from {old[most]:.2f}% to {new[most]:.2f}%")

    widget(app.button, "Use these").click().run()
    assert app.session_state["study"].spec.local_ps.p == best.p | {"age": float(wide)}
    assert "Not saved" in words(app)
    widget(app.button_group, "Preset").set_value("Rougher").run()
    assert app.session_state["workbench"].settings.p["age"] == pytest.approx(best.p["age"] / 3)
    widget(app.button_group, "Preset").set_value("Cross-validated").run()
    assert app.session_state["workbench"].settings == best and failures(app) == []


@pytest.mark.parametrize("folder", ["samples", "two-lists"])
@pytest.mark.parametrize(
    "panel", ["The scores in full", "Does the choice matter?", "Scenarios", "Check on logistic regression"]
)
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
    app.session_state["areas-Every method, as a table"] = True
    assert list(app.run().dataframe[1].value.columns)[-3:] == ["PS", "Direct", "Truth"]
    widget(app.toggle, "Adjust for correlation bias").set_value(True)
    app.session_state["areas-Every method, as a table"] = True
    assert failures(app.run()) == [] and app.dataframe[1].value["Adjusted"].notna().all()


def test_no_download_reruns_its_page_which_could_lose_the_file():
    buttons = open_page("report", dse.example("two-lists")).get("download_button")
    assert [button.proto.ignore_rerun for button in buttons] == [True] * 5
