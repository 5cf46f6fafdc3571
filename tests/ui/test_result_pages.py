"""One figure for one thing, and what must stand beside it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import dse
from dse.problems import caution
from dse.spec.report_sections import KeptTable
from tests.coverage.small import regions, surveyed
from tests.studies import EXAMPLES, loaded, parts_of
from tests.ui.apps import answer_of, failures, open_page, widget, words

ONLY = {"estimation": {"methods": ["ps", "lr"]}}


def two_regions(**sections):
    return surveyed(regions({"North": 5, "South": 15}), {"North": 9500, "South": 8500}, **ONLY | sections)


def test_the_chosen_method_becomes_the_studys_lead():
    app = open_page("overview", two_regions(role="areas"))
    assert "above average for South (15.0%)" in words(app)
    widget(app.selectbox, "Method").set_value("ps").run()
    assert app.session_state["study"].spec.estimation.lead == "ps"
    assert "Post-stratification (PS), with each group and area corrected" in words(app)
    assert widget(app.switch_page("pages/states.py").run().selectbox, "Method").value == "ps"


def test_the_model_based_table_stands_beside_the_corrected_one():
    app = open_page("states", two_regions(role="areas"))
    app.session_state["areas-From the fitted rates alone: Chen and Tang's Table 2"] = True
    corrected, by_model = (frame.value for frame in app.run().dataframe)
    np.testing.assert_allclose([corrected["Undercount %"], by_model["LR"]], [[5, 15], [10, 10]])
    assert app.header[0].value == "Regions"


def test_methods_offers_the_term_that_mends_the_model():
    app = open_page("methods", two_regions(lr={"terms": []}))
    assert "miss the sample by more than chance in 2 of 2" in words(app)
    widget(app.button, "Add the term region").click().run()
    assert app.session_state["study"].spec.lr.terms == ("region",) and "more than chance in 2" not in words(app)
    widget(app.selectbox, "Figures for groups and areas").set_value("model").run()
    assert app.session_state["study"].spec.estimation.basis == "model"


def test_the_scope_and_the_doubts_stand_open_on_every_page_and_in_the_report(tmp_path):
    study = two_regions(scope={"region": ["North", "South"]}, counted="voters", name="Two regions")
    study = replace(study, problems=(caution("doubt", "The census is twice the sample."),))
    for name in ("overview", "states", "compare", "components", "methods", "report"):
        app = open_page(name, study)
        folded = [warning.value for box in (*app.expander, *app.status) for warning in box.warning]
        assert "twice the sample" in words(app) and not any("twice" in text for text in folded), name
        assert "All figures are for region North and South" in words(app), name
    assert "voters" in answer_of(app)
    dse.write_report(study, tmp_path / "report.html")
    opening = (tmp_path / "report.html").read_text().split("<table>")[0]
    assert all(text in opening for text in ("<h1>Two regions</h1>", "twice the sample", "All figures are for region"))


def test_the_truth_of_a_study_without_sex_or_areas_is_shown():
    truth = pd.DataFrame({"region": ["North", "South"], "population": 10_000, "p": [0.95, 0.85], "e": 1.0})
    app = open_page("states", replace(two_regions(synthetic=True), truth=truth))
    app.session_state["areas-Every method, as a table"] = True
    assert failures(app.run()) == []
    np.testing.assert_allclose(app.dataframe[1].value["Truth"], [5, 15])


def test_a_table_of_more_areas_than_can_be_styled_is_shown():
    def script():
        import numpy as np
        import pandas as pd

        from dse.ui.display import show_sortable

        values = pd.DataFrame(np.zeros((33_000, 8)), columns=list("abcdefgh"))
        show_sortable(values, values.astype("str"))

    app = AppTest.from_function(script, default_timeout=120).run()
    assert failures(app) == [] and len(app.dataframe[0].value) == 33_000


def test_a_table_is_kept_in_the_study_and_follows_the_conventions():
    app = open_page("components", two_regions())
    widget(app.multiselect, "Indicators").set_value(["omission_pct"]).run()
    widget(app.button, "Keep this table").click().run()
    assert app.session_state["study"].spec.tables.kept == {
        "Omission rate by region": KeptTable(rows=("region",), indicators=("omission_pct",))
    }
    widget(app.number_input, "Level of intervals and tests, %").set_value(90)
    widget(app.button, "Apply").click().run()
    widget(app.multiselect, "These first").set_value(["South"]).run()
    widget(app.button, "Apply the order").click().run()
    study = app.session_state["study"]
    assert failures(app) == [] and study.level == 0.9 and len(study.spec.tables.kept) == 1
    assert dse.PS().fit(study).table("region")["undercount_pct"].tolist() == pytest.approx([15, 5])


def test_e_is_drawn_by_a_covariate_that_the_e_sample_alone_knows():
    description, frames = parts_of(EXAMPLES / "samples")
    e = frames["e_sample"]
    e["followup"] = np.where((e["correct"] == 0) | (e.index % 5 == 0), "yes", "no")
    description["covariates"]["e_only"] = ["followup"]
    study = dse.from_frames(description | {"ps": {"strata": []}, "estimation": {"methods": ["ps"]}}, **frames)
    app = open_page("curves", study)
    widget(app.selectbox, "A panel for each").set_value("followup").run()
    followed = e[e["followup"] == "yes"]
    rate = np.average(followed["correct"], weights=followed["weight"])
    assert failures(app) == [] and f"correct is {100 * rate:.1f}% at any age" in words(app)


def test_content_error_of_a_study_and_of_the_example():
    app = open_page("content", loaded(EXAMPLES / "times-counted"))
    assert "agree on age group for" in words(app)
    widget(app.selectbox, "Data").set_value("A file of pairs").run()
    assert failures(app) == [] and "agree on relationship for 89" in words(app)


def test_panels_say_which_is_spoken_of_or_that_their_curves_are_borrowed():
    app = open_page("curves", loaded(EXAMPLES / "samples").with_settings(lr={"terms": ["age", "tenure"]}))
    widget(app.selectbox, "In focus").set_value("lr")
    widget(app.selectbox, "A panel for each").set_value("tenure").run()
    assert "the lowest of 2: by LR" in words(app)
    widget(app.selectbox, "A panel for each").set_value("sex").run()
    assert "LR does not use sex" in answer_of(app) and "runs from" not in answer_of(app)


def test_the_notes_of_the_area_table_are_spelt_out_beneath_it():
    app = open_page("states", two_regions(role="areas", estimation={"methods": ["ps"], "basis": "model"}))
    assert set(app.dataframe[0].value["Note"]) == {"[1]"} and "[1] Borrowed rates" in words(app)


def test_curves_that_are_alike_have_no_lowest():
    study = loaded(EXAMPLES / "samples").with_settings(local_ps={"p": {"age": 5, "sex": 0.5, "tenure": 0.5}})
    app = open_page("curves", study)
    widget(app.selectbox, "A panel for each").set_value("sex").run()
    assert "the curves are all but the same for every sex" in answer_of(app)
