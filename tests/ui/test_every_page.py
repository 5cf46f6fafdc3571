"""Every page makes sense for every kind of input."""

import json
import re
from functools import cache

import pytest

import dse
from dse.intake.loading import rebuilt
from dse.spec.study_file import describe
from tests.studies import EXAMPLES, REFERENCE, ROOT, loaded, parts_of, two_lists
from tests.ui.apps import failures, open_page, words

PAGES = [path.stem for path in sorted((ROOT / "pages").glob("*.py")) if "uses_study=False" not in path.read_text()]


@cache
def no_age_areas_or_e_sample():
    frames = parts_of(EXAMPLES / "samples")[1]
    description = {
        "covariates": {"categorical": ["tenure"]},
        "p_sample": {"match": "match"},
        "census": {"count": "count"},
    }
    return dse.from_frames(description, p_sample=frames["p_sample"], census=frames["census"])


STUDIES = {
    "times-counted": lambda: loaded(EXAMPLES / "times-counted"),
    "two-lists": lambda: loaded(EXAMPLES / "two-lists"),
    "no-census": lambda: loaded(REFERENCE / "no-census"),
    "no-age": no_age_areas_or_e_sample,
    "no-covariates": lambda: two_lists(300, 200, 100),
}


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("name", PAGES)
def test_the_page_opens_with_an_answer(name, study):
    app = open_page(name, STUDIES[study]())
    assert failures(app) == []
    assert any(element.value.startswith("##### ") for element in app.markdown)


@cache
def adults_of_a_match_list():
    study = loaded(EXAMPLES / "match-list")
    conventions = {"estimation": {"level": 0.9}, "tables": {"sign": "us", "cuts": {"age": [40, 65]}}}
    return rebuilt(study, describe(study.spec) | {"scope": {"age": [20, 120]}} | conventions)


@pytest.mark.parametrize("name", PAGES)
def test_the_page_names_the_scope_and_follows_the_conventions(name):
    app = open_page(name, adults_of_a_match_list())
    assert failures(app) == []
    assert "age 20 to 120" in words(app)
    charts = [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
    titles = [str(title) for frame in app.dataframe for title in frame.value.columns]
    shown = " ".join([words(app), *titles, *(json.dumps(chart, ensure_ascii=False) for chart in charts)])
    assert not re.findall(r"(?<![\d.])95%[: ]|[Uu]ndercount %|[Nn]et undercount|30–49", shown)
    assert all(
        chart["layout"]["meta"]["title"] and "age 20 to 120" in chart["layout"]["meta"]["notes"] for chart in charts
    )
