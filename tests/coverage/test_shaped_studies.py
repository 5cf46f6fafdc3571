"""Results that must speak of an office's own files, and not of the tables that were made from them."""

import json

import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.tables.survey_totals import survey_totals
from tests.charts.test_outlines import square
from tests.intake import shapes
from tests.studies import EXAMPLES, codes, loaded, run

FOLDER = EXAMPLES / "match-list"


def test_weights_have_a_row_for_each_of_the_match_lists():
    table = dse.weights_table(dse.PREG().fit(loaded(FOLDER)))
    listed = pd.read_csv(FOLDER / "matching.csv").merge(pd.read_csv(FOLDER / "areas.csv"), how="left")
    surveyed = listed["RESULT"].isin(["Matched", "PES only"])
    assert table["row"].tolist() == list(range(1, len(listed) + 1))
    np.testing.assert_allclose(table["starting_weight"], listed["FINAL_WT"].where(surveyed, 0))


def test_a_total_of_a_match_lists_column():
    fit = dse.PREG().fit(loaded(FOLDER))
    ages = pd.read_csv(FOLDER / "matching.csv")["AGE"]
    assert survey_totals(fit, "AGE")[0]["total"].iloc[0] == pytest.approx(ages @ dse.weights_table(fit)["weight"])


def test_banded_ages_go_by_their_bands_and_cannot_be_split():
    fit = dse.PS().fit(loaded(FOLDER))
    assert fit.table("age")["age"].tolist()[:2] == ["0–4", "5–9"]
    assert "0–4" in set(dse.correction_factors(fit)["age"])
    with pytest.raises(dse.InputError, match="a cut at 18 would split one"):
        fit.table("age", cuts={"age": [18]})


def test_the_report_lists_every_file_and_takes_a_joining_property(tmp_path):
    provinces = dse.PS().fit(loaded(FOLDER)).table("province")["province"]
    features = [square(name, 2 * place) for place, name in enumerate(provinces)]
    for feature, other in zip(features, provinces[::-1], strict=True):
        feature["properties"]["ancien"] = other
    (tmp_path / "map.json").write_text(json.dumps({"features": features}))
    options = ["--geojson", tmp_path / "map.json", "--geojson-property", "ancien"]
    assert run("report", FOLDER / "study.toml", "--out", tmp_path / "r.html", *options).exit_code == 0
    text = (tmp_path / "r.html").read_text().replace("&#39;", "'")
    assert all(words in text for words in ("matching.csv", "areas.csv", "by the property 'ancien'"))


def test_a_category_of_the_unadjusted_alone_needs_no_rate():
    office = shapes.office()
    barracks = office.frames["census"].head(1).assign(sex="Not asked", count=40)
    section = {"count": "count", "unadjusted": {"sex": ["Not asked"]}}
    study = office.changed({"census": section}, census=pd.concat([office.frames["census"], barracks])).study()
    assert "not-estimable" not in codes(dse.LR().fit(study).warnings)
