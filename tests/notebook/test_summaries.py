"""What a study or a result shows of itself."""

import html
import re
import warnings

import numpy as np
import pandas as pd

import dse
from dse.notebook.summary import Summary
from dse.problems import caution, note
from tests.notebook.shared import example, model_results
from tests.studies import two_lists

HOSTILE = "<img src=x onerror=alert(1)>"
# Data in their own right, which a user has to ask for by name.
PLAIN_DATA = (np.ndarray, pd.DataFrame)


def words_of(result):
    """The text, and the HTML without its tags."""
    shown = repr(result), html.unescape(re.sub("<[^>]*>", " ", result._repr_html_()))
    return [" ".join(one.split()) for one in shown]


def test_a_fit_shows_petersens_estimate_and_its_settings():
    # N = 200 x 150 / 60 = 500, and its variance is 200 x 150 x 140 x 90 / 60^3 = 41.8^2.
    for text in words_of(dse.PS().fit(two_lists(140, 90, 60))):
        assert "Estimate 500 (SE 42; 95% interval 418 to 582)" in text
        assert "Net undercount 60.0%" in text
        assert "strata = []" in text


def test_a_fit_follows_the_offices_sign_and_level():
    study = two_lists(140, 90, 60, tables={"sign": "us"})
    for text in words_of(dse.PS().fit(study, level=0.9)):
        assert "90% interval 431 to 569" in text
        low, high = re.search(r"Net coverage error [-−]60.0% .*?interval [-−](\S+)% to [-−](\S+)%", text).groups()
        assert float(low) > 60 > float(high)


def test_a_fit_shows_its_warnings_without_raising_them_again():
    fit = dse.PS(strata=[]).fit(two_lists(40, 30, 3))
    [warning, *_] = [problem for problem in fit.warnings if problem.severity == "warning"]
    with warnings.catch_warnings(action="error"):
        assert all(f"Warning: {warning}" in text for text in words_of(fit))


def test_the_models_show_their_estimates():
    shown = {
        "households": "persons 4,917 15 4,888 4,946",
        "indirect": "size creg 1,600 140 1,320 1,870",
        "dependence": "men 18-49 790,000 0.2358 4.928",
        "content": f"Agreement % {model_results()['content'].table()['agreement_pct'].iloc[-1]:.1f}"[:-1],
    }
    for name, result in model_results().items():
        assert all(shown[name] in text for text in words_of(result)), name
        assert len(repr(result)) < 1500


def test_synthetic_data_say_so():
    for result in (example(), dse.PS().fit(example()), example().check()):
        assert all("synthetic data" in text for text in words_of(result))
    assert "synthetic" not in repr(two_lists(140, 90, 60))


def test_users_text_stays_text():
    frame = pd.DataFrame({"a": [1, 0, 1] * 2, "b": [0, 1, 1] * 2, "n": 50, HOSTILE: [f"{HOSTILE}\x1b"] * 3 + ["b"] * 3})
    description = {"name": HOSTILE, "covariates": {"categorical": [HOSTILE]}}
    study = dse.from_frames(description | {"lists": {"first": "a", "second": "b", "count": "n"}}, lists=frame)
    study = study.with_estimation(methods=["ps"])
    everywhere = Summary(
        HOSTILE, {HOSTILE: HOSTILE}, {HOSTILE: pd.DataFrame({HOSTILE: [HOSTILE]})}, [note("", HOSTILE)], [HOSTILE]
    )
    assert everywhere.html().count("&lt;img") == 8
    for result in (study, dse.PS().fit(study), study.check()):
        assert "<img" not in result._repr_html_()
        assert "&lt;img" in result._repr_html_()
        assert "\x1b" not in repr(result)


def test_what_is_cut_short_says_so_and_warnings_come_first():
    problems = [note("", "small")] * 11 + [caution("", "grave")]
    text = Summary("", tables={"Rows": pd.DataFrame({"x": range(100)})}, problems=problems).text()
    assert "the first 60 of 100 rows" in text
    assert text.index("grave") < text.index("small")
    assert "0 warnings and 2 notes" in text


def test_no_repr_holds_a_record():
    """Records live in arrays and DataFrames, so no object within one attribute may print either."""
    studies = [example(name) for name in ("two-lists", "australia")]
    fits = [method.fit(example()) for method in (dse.PS(), dse.LocalPS(), dse.PREG())]
    fits.append(dse.PS(chapman=True).fit(example("two-lists")))
    results = {"details", "estimates", "variables"}
    for owner in (*studies, *fits, *model_results().values()):
        parts = {name: getattr(owner, name) for name in dir(owner) if not name.startswith("_") and name not in results}
        for name, part in {"self": owner, **parts}.items():
            if not isinstance(part, PLAIN_DATA):
                assert not re.search(r"array\(|frame=|Index\(|rows x", repr(part)), (type(owner), name)
    assert (
        repr(example().files["p_sample"]) == repr(example().tables["p_sample"]) == "<Table 'p_sample.csv': 2,738 rows>"
    )
