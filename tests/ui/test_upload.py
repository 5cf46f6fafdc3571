"""From uploaded files to a study, through the Data page."""

import io
import re
import zipfile

import pandas as pd
import pytest

import dse
from dse.intake.loading import rebuilt
from dse.problems import Problem
from dse.reading import Source
from dse.ui.upload.pointers import CONTROLS, for_page
from tests.files import text, workbook
from tests.intake.guessing.test_draft import survey_of
from tests.studies import EXAMPLES, ROOT, codes, loaded, parts_of, real_data
from tests.ui.apps import answer, open_page, used, widget, words


def uploaded(**files):
    app = open_page("data", loaded(EXAMPLES / "two-lists"))
    app.session_state["sources-study"] = {name: Source(name, content) for name, content in files.items()}
    return app.run()


def upload(app, *files):
    app.file_uploader[0].set_value([(name, content, "text/csv") for name, content in files]).run()


def pooled(study):
    return dse.PS(strata=[]).fit(study)


def test_a_workbook_of_three_sheets_with_its_own_codes():
    p, e, census = parts_of(EXAMPLES / "samples")[1].values()
    p = p.assign(match=p["match"].map({1: "M", 0: "NM"})).rename(columns=str.upper)
    app = uploaded(book=workbook("xlsxwriter", survey=p, checked=e, counts=census))
    assert widget(app.button, "Next").disabled
    answer(app, f"M: {(p['MATCH'] == 'M').sum():,} rows", "Matched")
    answer(app, "NM: ", "Not matched")
    study = used(app)
    assert (study.spec.p_sample.sheet, study.spec.p_sample.status_codes) == ("survey", {"MATCH": {"M": 1, "NM": 0}})
    assert study.spec.covariates.modelled == ("age", "sex", "tenure")
    assert pooled(study).table()["se"][0] == pytest.approx(pooled(loaded(EXAMPLES / "samples")).table()["se"][0])


def test_an_ambiguous_decimal_mark_is_asked_for_and_kept():
    app = uploaded(lists=b"list1;list2;count\nyes;no;2.500\nno;yes;500\nyes;yes;1.000\n")
    answer(app, "What does the mark in 2.500 separate?", "Thousands")
    study = used(app)
    assert study.spec.lists.decimal == "," and pooled(study).table()["estimate"][0] == pytest.approx(5250)


def test_an_unreadable_file_is_named_and_the_others_are_still_read():
    app = uploaded(broken=b"PK\x03\x04 cut short", header=text(parts_of(EXAMPLES / "samples")[1]["census"].head(0)))
    assert not app.exception and "broken: Cannot read this as a workbook" in words(app) and "0 rows" in words(app)


def test_new_zealands_census_against_its_health_register():
    app = uploaded(registers=real_data("nz-registers", "nz_census_registers.csv").read_bytes())
    answer(app, "On the second list", "moh")
    fit = pooled(used(app))
    assert fit.table()["estimate"][0] == pytest.approx(4_383_884.5, abs=0.05)
    assert "below-number-seen" in codes(fit.warnings) and "The file has 4 lists" in words(app)


def test_the_review_says_what_is_assumed_and_a_title_and_scope_can_be_set():
    p, _, census = parts_of(EXAMPLES / "samples")[1].values()
    app = uploaded(survey=text(p.drop(columns=["cluster", "stratum"]).assign(shoe=p["age"] % 3)), census=text(census))
    for sentence in ("There is no E sample, so every census record", "There are no clusters", "Not used: shoe."):
        assert sentence in words(app)
    app.button(key="step-codes").click().run()
    widget(app.text_input, "Title of the study").set_value("Census 2030").run()
    app.session_state[widget(app.expander, "Scope: only adults, or only some areas").key] = True
    widget(app.run().number_input, "age from").set_value(18).run()
    study = used(app)
    assert study.name == "Census 2030" and study.census.count.sum() == census.query("age >= 18")["count"].sum()


def test_a_file_of_the_same_name_replaces_the_first_only_if_the_analyst_says_so_and_settings_stay():
    p, e, census = parts_of(EXAMPLES / "samples")[1].values()
    app = uploaded(**{"sample.csv": text(p), "census.csv": text(census)})
    upload(app, ("sample.csv", text(e)))
    widget(app.button, "Keep both").click().run()
    study = used(app)
    assert study.e.persons.sum() == len(e) and study.p.persons.sum() == len(p)

    app.session_state["study"] = study.with_settings(ps={"strata": ["sex"]}, local_ps={"p": {"age": 7}})
    upload(app.run(), ("census.csv", text(census.assign(count=census["count"] + 1))))
    widget(app.button, "Replace the earlier one").click().run()
    study = used(app)
    assert study.census.count.sum() == census["count"].sum() + len(census)
    assert (study.spec.ps.strata, study.spec.local_ps.p) == (("sex",), {"age": 7})


def test_a_zip_from_a_mac_is_opened_and_its_settings_outlast_a_second_use():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(
            "Lake/study.toml", (EXAMPLES / "histories" / "study.toml").read_text().replace("fish.csv", "Pêche.csv")
        )
        archive.write(EXAMPLES / "histories" / "fish.csv", "Lake/pe\u0302che.CSV")
        archive.writestr("__MACOSX/Lake/._study.toml", "")
    app = uploaded(**{"lake.zip": content.getvalue()})
    app.session_state["study"] = used(app).with_settings(ps={"strata": []})
    assert used(app.run()).spec.ps.strata == () and "1,555" in words(app)


def test_a_page_names_the_control_where_the_core_names_a_key():
    problem = Problem("blank", "Found 'drop'.", 'Fill it in, or set \'practice.unresolved\' to "impute" or "drop".')
    assert str(for_page(problem)) == (
        "Found 'drop'. Fill it in, or set “Unresolved statuses” (under “Survey practice” on the Data page) to "
        "“Impute” or “Drop the rows”."
    )


def test_every_setting_that_a_message_names_has_a_control_of_that_title():
    def source(*folders):
        return "".join(
            path.read_text()
            for folder in folders
            for path in (ROOT / folder).rglob("*.py")
            if path.name != "pointers.py"
        )

    core = source("dse/reading", "dse/intake", "dse/rates", "dse/calibration", "dse/coverage")
    named = set(re.findall(r"'((?:practice|replicates|ps|lr|local_ps|preg|estimation)\.[a-z_]+)'", core))
    named |= {f"practice.{key}" for key in re.findall(r"setting\('(\w+)'", core)}
    assert len(named) > 10 and named - CONTROLS.keys() == set()
    pages = source("dse/ui", "pages", "dse/intake/guessing")
    assert [title for title, _ in CONTROLS.values() if title not in pages] == []


def with_survey(path, survey):
    app = open_page("data", loaded(EXAMPLES / "two-lists"))
    upload(app, (path.name, path.read_bytes()), ("survey.csv", survey.to_csv(index=False).encode()))
    return app


def test_goas_published_table_goes_through_the_page():
    survey = survey_of(1_500_000, district=["North Goa", "South Goa"], sex=["Male", "Female"])
    study = used(with_survey(real_data("census-tables", "DDW-3000C-14.xls"), survey))
    assert pooled(study).table()["census"][0] == pytest.approx(1_458_545)


def test_the_us_published_table_goes_through_the_page():
    path = real_data("census-tables", "sc-est2024-agesex-civ.csv")
    app = with_survey(path, survey_of(335e6, state=pd.read_csv(path)["NAME"].unique()[1:], sex=["Male", "Female"]))
    answer(app, "Number in the row", "ESTBASE2020_CIV")
    widget(app.button, "Next").click().run()
    answer(app, "1: ", "Male")
    answer(app, "2: ", "Female")
    assert pooled(used(app)).table()["census"][0] == 330_399_333


def test_the_published_trout_go_through_the_page():
    row = pooled(used(uploaded(trout=real_data("rodli-tarn", "data_rodli.csv").read_bytes()))).table().iloc[0]
    assert (row["estimate"], row["se"]) == pytest.approx((338.5, 25.5), abs=0.05)


def test_one_corrected_file_is_joined_by_the_studys_others():
    study, census = loaded(EXAMPLES / "samples"), parts_of(EXAMPLES / "samples")[1]["census"]
    app = open_page("data", rebuilt(study, dict(study.spec) | {"synthetic": False}))
    upload(app, ("census.csv", census.assign(count=census["count"] + 1).to_csv(index=False).encode()))
    next(button for button in app.button if button.label.startswith("Add the current study")).click().run()
    corrected = used(app)
    assert corrected.census.count.sum() == study.census.count.sum() + len(census)
    assert corrected.p.persons.sum() == study.p.persons.sum()
