import pytest

import dse
from tests.field import CENSUS, estimate_by_hand, field_samples, field_study
from tests.survey.test_replicates import study_with
from tests.ui.apps import answer, failures, open_page, used, widget, words


def test_the_data_page_changes_the_practice():
    app = open_page("data", field_study())
    assert "treated by procedure C" in words(app)
    widget(app.selectbox, "Mover procedure").set_value(1)
    widget(app.button, "Apply this practice").click().run()
    assert not failures(app) and "treated by procedure A" in words(app)
    estimate = dse.PS().fit(app.session_state["study"]).table()["estimate"][0]
    assert estimate == pytest.approx(estimate_by_hand(field_samples(), "A"))
    app.toggle[0].set_value(True).run()
    assert any("P sample: none is a match" in table.value.to_string() for table in app.dataframe)


def test_a_practice_that_fails_changes_nothing():
    study = field_study()
    app = open_page("data", study)
    widget(app.selectbox, "Missing covariates").set_value(0)
    widget(app.button, "Apply this practice").click().run()
    assert app.session_state["study"] is study and "The value is blank" in words(app)


@pytest.mark.parametrize(
    "build",
    [
        lambda: field_study(sections={"p_sample": {"mover_codes": {"in-mover": "out-mover"}}}, lone_clusters="merge"),
        lambda: study_with("fay", {"method": "fay", "fay": 0.3, "degrees_of_freedom": 5}),
        lambda: study_with(["brr1", "brr2"], {"method": "brr", "factors": [0.5, 1 / 3]}),
    ],
)
def test_the_untouched_form_keeps_the_study_file(build):
    study = build()
    app = open_page("data", study)
    widget(app.button, "Apply this practice").click().run()
    assert app.session_state["study"] is not study and app.session_state["study"].spec == study.spec


def test_the_components_page_describes_the_chosen_domain():
    app = open_page("components", field_study())
    widget(app.multiselect, "Rows").set_value(["tenure"]).run()
    widget(app.selectbox, "Show in the chart").set_value(2).run()
    assert not failures(app) and "rent: The census" in words(app) and "275 imputations" in words(app)


def test_uploaded_files_reach_an_estimate_through_the_practice_controls():
    samples, app = field_samples(), open_page("data", field_study())
    coded = samples["p_sample"].replace({"mover": {"non-mover": "stays"}})
    census = CENSUS.rename(columns={"n": "count", "ii": "imputed"})
    files = {"p_sample": coded, "e_sample": samples["e_sample"], "census": census}
    uploads = [(f"{name}.csv", frame.to_csv(index=False).encode(), "text/csv") for name, frame in files.items()]
    app.file_uploader[0].set_value(uploads).run()
    answer(app, "stays: ", "Non-mover")
    answer(app, "Keep the current study's", "Yes: keep them")
    app.session_state[widget(app.expander, "Survey practice: movers, gaps and replicate weights").key] = True
    controls = widget(app.run().tabs, "Upload your files")
    widget(controls.selectbox, "Mover procedure").set_value(1)
    widget(controls.multiselect, "Classes").set_value(["tenure"]).run()
    used(app)
    estimate = dse.PS(min_sample=0).fit(app.session_state["study"]).table()["estimate"][0]
    assert estimate == pytest.approx(estimate_by_hand(samples, "A"))
