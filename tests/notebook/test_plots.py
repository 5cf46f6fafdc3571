"""A figure has the table's numbers, and stands alone."""

import json
import re

import numpy as np
import plotly.graph_objects as go
import pytest

import dse
from dse.charts.theme import CONFIG
from dse.narrative.curves import lowest_point
from tests.notebook.shared import example, outlines
from tests.studies import EXAMPLES, parts_of

PROVINCES = ("North", "East", "South", "West")


@pytest.fixture(scope="module")
def fit():
    return dse.PS().fit(example())


def notes_of(figure):
    return figure.layout.annotations[-1].text.replace("<br>", " ")


def test_the_dots_and_bars_are_the_tables(fit):
    asked = {"cuts": [18, 65], "basis": "assisted", "level": 0.8}
    figure, table = fit.plot(["sex", "age"], **asked), fit.table(["sex", "age"], **asked)
    [dots] = figure.data
    assert isinstance(figure, go.Figure)
    np.testing.assert_allclose(dots.x, table["undercount_pct"])
    np.testing.assert_allclose(dots.x + dots.error_x.array, table["undercount_pct_high"])
    assert figure.layout.yaxis.ticktext[:4] == ("<b>Female</b>", "0–17", "18–64", "65+")
    assert figure.layout.title.text == "Net undercount by sex and age"
    assert "%" in figure.layout.xaxis.title.text
    assert all(words in notes_of(figure) for words in ("Post-stratification", "own sample", "at 80%"))
    assert "Synthetic data" in figure.layout.title.subtitle.text


def test_without_by_it_has_everyone_and_each_group_in_the_offices_sign():
    fit = dse.PS().fit(example().with_tables(sign="us"))
    figure = fit.plot()
    assert figure.data[0].x[0] == -fit.table()["undercount_pct"][0]
    assert list(figure.data[0].x[-2:]) == list(-fit.table("tenure")["undercount_pct"])
    assert figure.layout.title.text.startswith("Net coverage error")
    assert notes_of(figure).count("Intervals are at 95%") == 1


def test_each_panel_is_a_levels_curve(fit):
    figure = fit.plot_curves(by="sex", tenure="Renter")
    lines = [trace for trace in figure.data if trace.mode == "lines"]
    for line, sex in zip(lines, ("Female", "Male"), strict=True):
        curve = fit.curves("age", sex=sex, tenure="Renter").query("quantity == 'p'")
        np.testing.assert_allclose(line.y, 100 * curve["value"])
    assert "Bands are at 95%" in notes_of(figure)
    assert "borrow" not in notes_of(figure)
    assert "does not use province" in notes_of(fit.plot_curves(quantity="e", province="East"))


def test_e_can_be_drawn_by_what_the_e_sample_alone_knows():
    description, frames = parts_of(EXAMPLES / "samples")
    description |= {"name": "<b>Real</b>", "synthetic": False}
    description["covariates"] = {"continuous": ["age"], "e_only": ["form"]}
    rows = frames["e_sample"]
    rows["form"] = np.where(rows["sex"] == "Male", "Paper", "Online")
    figure = dse.PS(strata=[]).fit(dse.from_frames(description, **frames)).plot_curves(by="form")
    lines = [trace for trace in figure.data if trace.mode == "lines"]
    for line, (_, part) in zip(lines, rows.groupby("form"), strict=True):
        np.testing.assert_allclose(line.y, 100 * np.average(part["correct"], weights=part["weight"]))
    assert figure.layout.title.subtitle.text == "&lt;b&gt;Real&lt;/b&gt;"


def test_the_map_has_each_areas_figure_and_asks_for_no_base_map(fit, tmp_path):
    path = tmp_path / "areas.geojson"
    path.write_text(json.dumps(outlines(*PROVINCES[:3])))
    with pytest.warns(dse.DSEWarning, match="no outline for 'West'"):
        figure = fit.plot_map(geojson=path, basis="assisted")
    assert list(figure.data[0].z) == fit.table("province", basis="assisted")["undercount_pct"].tolist()[:3]
    assert "no outline for 'West'" in notes_of(figure)
    assert "topojsonURL" in figure.to_html(include_plotlyjs=False)


def test_a_notebook_gets_our_settings(fit, monkeypatch):
    monkeypatch.setattr("plotly.io.renderers.default", "plotly_mimetype")
    [shown] = fit.plot("sex")._repr_mimebundle_().values()
    assert shown["config"]["topojsonURL"] == CONFIG["topojsonURL"]
    assert shown["config"]["showSendToCloud"] is False


@pytest.mark.parametrize(
    ("code", "draw"),
    [
        ("no-outlines", lambda fit: fit.plot_map()),
        ("map-join", lambda fit: fit.plot_map(geojson=outlines("Here", "There"))),
        ("map-property", lambda fit: fit.plot_map(geojson=outlines(*PROVINCES), geojson_property="nom")),
        ("unknown-domain", lambda fit: fit.plot_map("sex")),
        ("unknown-domain", lambda fit: fit.plot("provence")),
        ("unknown-variable", lambda fit: fit.plot_curves("sex")),
        ("unknown-variable", lambda fit: fit.plot_curves(by="age")),
        ("bad-setting", lambda fit: fit.plot_curves(quantity="q")),
    ],
)
def test_what_cannot_be_drawn_is_refused(fit, code, draw):
    with pytest.raises(dse.InputError) as caught:
        draw(fit)
    assert caught.value.problems[0].code == code


def test_where_ages_are_in_bands_steps_fall_at_their_edges_and_the_sentence_names_a_band():
    fit = dse.PS(strata=["age"], cuts={"age": [20, 50]}).fit(dse.example("match-list"))
    line = next(trace for trace in fit.plot_curves(quantity="p").data if trace.name == "PS")
    x, y = np.asarray(line.x), np.asarray(line.y)
    assert x[1:][np.abs(np.diff(y)) > 1e-9].tolist() == [20, 50]
    assert re.search(r"at age \d+–\d+ to", lowest_point(fit, "age", {}, "Everyone"))
