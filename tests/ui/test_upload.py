"""From uploaded files to a study, through the Data page."""

import pytest

import dse
from dse.reading import Source
from tests.files import text, workbook
from tests.studies import EXAMPLES, codes, loaded, parts_of, real_data
from tests.ui.apps import failures, open_page, widget, words


def uploaded(**files):
    app = open_page("data", loaded(EXAMPLES / "two-lists"))
    app.session_state["sources-study"] = {name: Source(name, content) for name, content in files.items()}
    return app.run()


def used(app):
    widget(app.button, "Use these data").click().run()
    assert not failures(app)
    return app.session_state["study"]


def pooled(study):
    return dse.PS(strata=[]).fit(study)


def test_a_workbook_of_three_sheets_with_its_own_codes():
    p, e, census = parts_of(EXAMPLES / "samples")[1].values()
    p = p.assign(match=p["match"].map({1: "M", 0: "NM"})).rename(columns=str.upper)
    app = uploaded(book=workbook("xlsxwriter", survey=p, checked=e, counts=census))
    widget(app.button, "Use these data").click().run()
    assert "Say what each code means" in words(app)
    widget(app.selectbox, "M means").select("Yes (1)")
    widget(app.selectbox, "NM means").select("No (0)").run()
    study = used(app)
    assert (study.spec.p_sample.sheet, study.spec.p_sample.status_codes) == ("survey", {"MATCH": {"M": 1, "NM": 0}})
    assert study.spec.covariates.modelled == ("AGE", "SEX", "TENURE")
    assert pooled(study).table()["se"][0] == pytest.approx(pooled(loaded(EXAMPLES / "samples")).table()["se"][0])


def test_an_ambiguous_decimal_mark_is_asked_for_and_kept():
    app = uploaded(lists=b"list1;list2;count\nyes;no;2.000\nno;yes;500\nyes;yes;1.000\n")
    assert "either thousands or decimals" in words(app)
    widget(app.selectbox, "Decimal mark").select("Comma: 1.234,5").run()
    study = used(app)
    assert study.spec.lists.decimal == "," and pooled(study).table()["estimate"][0] == pytest.approx(4500)


def test_an_unreadable_file_is_named_and_the_others_are_still_read():
    app = uploaded(broken=b"PK\x03\x04 cut short", header=text(parts_of(EXAMPLES / "samples")[1]["census"].head(0)))
    assert not app.exception and "broken: Cannot read this as a workbook" in words(app) and "0 rows" in words(app)


def test_new_zealands_census_against_its_health_register():
    app = uploaded(registers=real_data("nz-registers", "nz_census_registers.csv").read_bytes())
    widget(app.selectbox, "On the second list").select("moh").run()
    fit = pooled(used(app))
    assert fit.table()["estimate"][0] == pytest.approx(4_383_884.5, abs=0.05)
    assert "below-number-seen" in codes(fit.warnings)


def test_an_interview_column_can_have_its_own_codes():
    p, _, census = parts_of(EXAMPLES / "samples")[1].values()
    app = uploaded(survey=text(p.assign(interview=[2] * 3 + [1] * (len(p) - 3))), census=text(census))
    widget(app.selectbox, "2 means").select("No (0)").run()
    assert used(app).spec.p_sample.status_codes == {"interview": {"1": 1, "2": 0}}
