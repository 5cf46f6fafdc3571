"""Every page makes sense for every kind of input."""

from functools import cache

import pytest

import dse
from tests.studies import EXAMPLES, REFERENCE, ROOT, loaded, parts_of, two_lists
from tests.ui.apps import failures, open_page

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
