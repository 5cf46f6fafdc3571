"""`dse weights`, the Weights page and the `bell` experiment."""

import io

import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.methods.preg import GREG
from dse.coverage.tables.survey_totals import survey_totals
from dse.coverage.tables.weights import adjustment_table, recorded_differently, weights_table
from dse.simulation.experiments.bell import ESTIMATORS, Bell
from dse.simulation.runner import simulate
from tests.calibration import records
from tests.calibration.records import FOLDER
from tests.studies import EXAMPLES, REFERENCE, codes, loaded, parts_of, run
from tests.ui.apps import failures, open_page, widget, words


def printed(*arguments):
    return pd.read_csv(io.StringIO(run("weights", *arguments, "--format", "csv").stdout))


@pytest.mark.parametrize("method", ["preg", "greg", "dsp"])
@pytest.mark.parametrize(
    ("folder", "persons"),
    [
        (EXAMPLES / "samples", None),
        (REFERENCE / "no-census", None),
        (EXAMPLES / "two-lists", "count"),
        (REFERENCE / "times-counted", "should"),
    ],
    ids=["samples", "no-census", "two-lists", "times-counted"],
)
def test_the_weights_line_up_with_the_rows_and_add_up_to_the_estimate(folder, persons, method):
    table, frames = printed(folder / "study.toml", "--method", method), parts_of(folder)[1]
    rows = frames.get("p_sample", frames.get("lists"))
    assert list(table.columns[:3]) == ["row", "weight", "adjustment"]
    assert table["row"].tolist() == list(range(1, len(rows) + 1))
    np.testing.assert_allclose(table["weight"], table["adjustment"] * rows.get("weight", rows.get("list2")))
    estimate = dse.compare(loaded(folder), methods=method)["estimate"][0]
    assert (table["weight"] * rows.get(persons, 1)).sum() == pytest.approx(estimate)


@pytest.mark.parametrize("method", [dse.PREG(), GREG()], ids=["preg", "greg"])
def test_weights_and_totals_after_survey_practice(method):
    description, frames = parts_of(EXAMPLES / "samples")
    sample = frames["p_sample"].assign(interview=1, income=np.arange(len(frames["p_sample"])) % 7 * 10.0)
    sample.loc[::50, "match"], sample.loc[7::60, "interview"], sample.loc[3, "weight"] = np.nan, 0, 0
    sample.loc[5, "income"] = np.nan
    description["p_sample"]["interview"] = "interview"
    fit = method.fit(dse.from_frames(description, **frames | {"p_sample": sample}))
    table = weights_table(fit)
    assert table["weight"].sum() == pytest.approx(fit.table()["estimate"][0])
    assert ((table["weight"] == 0) == (table["note"] != "")).all() and table["weight"][[3, 7]].eq(0).all()
    totals, problems = survey_totals(fit, "income", "sex")
    np.testing.assert_allclose(totals["total"], (table["weight"] * sample["income"]).groupby(sample["sex"]).sum())
    assert codes(problems) == {"blank"}
    by_level = survey_totals(fit, "tenure")[0]
    np.testing.assert_allclose(by_level[["total", "total_se"]], fit.table("tenure")[["estimate", "se"]])


def test_the_spread_the_design_effect_and_the_categories_that_differ():
    fit, persons = dse.PREG().fit(records.plain_study()), records.plain_parts()[1]["p_sample"]
    rows = weights_table(fit)[persons["sex"] == "M"]
    men = adjustment_table(fit, "sex").set_index("group").loc["M"]
    assert men["design_effect_after"] == pytest.approx(1 + (rows["weight"].std(ddof=0) / rows["weight"].mean()) ** 2)
    assert (men["lowest"], men["highest"]) == (rows["adjustment"].min(), rows["adjustment"].max())
    differing = recorded_differently(fit).query("variable == 'status'").set_index("in_survey")["sample_persons"]
    assert differing["Indigenous"] == len(persons.query("status == 'Indigenous' and census_status == 'Other'"))


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("adjustments", "median"),
        ("benchmarks", "final"),
        ("sectors", "se"),
        ("dwellings", "after_fine"),
        ("dwelling-merges", "reason"),
    ],
)
def test_the_other_tables(table, column):
    assert printed(FOLDER / "study.toml", "--table", table)[column].notna().sum() > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--method lr", "no method that gives weights"),
        ("--total incom", "There is no such column"),
        ("--table sectors", "p_sample.non_contact"),
        ("--table dwellings", "no dwelling table"),
        ("--by sex", "does not apply"),
    ],
)
def test_bad_requests(arguments, message):
    result = run("weights", EXAMPLES / "samples" / "study.toml", *arguments.split())
    assert result.exit_code == 2 and message in result.stderr


def test_the_page_shows_the_whole_weighting_and_totals_a_column():
    app = open_page("weights", loaded(FOLDER))
    assert failures(app) == [] and "held at a bound" in words(app)
    assert {"Dwellings", "Non-contact sector", "Census against survey"} <= {tab.label for tab in app.tabs}
    widget(app.selectbox, "Column").select("employed").run()
    assert failures(app) == [] and any("Mean" in table.value for table in app.dataframe)


@pytest.mark.long
def test_in_the_bell_experiment_greg_comes_out_low_and_preg_does_not():
    table = simulate(Bell(size=600, response="mixed"), 3, workers=1).query("scope == 'overall'").set_index("method")
    assert list(table.index) == list(ESTIMATORS) and not table["failed"].any()
    bias, error = table["bias_pct"], table["stated_se_pct"] / np.sqrt(3)
    assert bias["greg"] < bias["preg-by-dwelling"] - 0.15
    assert abs(bias["preg-by-dwelling"]) < 3 * error["preg-by-dwelling"]
