"""Each indicator against a calculation on the records."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.publishing.crossed import crossed_parts
from dse.narrative.conventions import USUAL
from dse.narrative.grids import crossed_grid
from dse.spec.report_sections import KeptTable
from tests.coverage.small import regions, surveyed
from tests.studies import EXAMPLES, REFERENCE, loaded, parts_of, run

BY_SEX = dse.PS(strata=["sex"], min_sample=0)


@cache
def marked():
    """The clustered study with imputations, and with two in three of its erroneous records marked as duplicates."""
    description, frames = parts_of(REFERENCE / "clustered")
    e, census = frames["e_sample"], frames["census"]
    e["correct"] = np.where(e["correct"] == 1, "correct", np.where(e.index % 3, "duplicate", "erroneous"))
    census["imputed"] = census["count"] // 40
    description["census"]["imputed"] = "imputed"
    return dse.from_frames(description, **frames), frames


def by_hand(frames, factor=lambda sample: 1.0):
    """PS by sex, with each sample's weights times `factor`."""
    p, e = (
        frames[role].assign(weight=frames[role]["weight"] * factor(frames[role])) for role in ("p_sample", "e_sample")
    )

    def share(sample, rows):
        return sample["weight"].where(rows, 0).groupby(sample["sex"]).sum() / sample.groupby("sex")["weight"].sum()

    census, imputed = (frames["census"].groupby("sex")[name].sum() for name in ("count", "imputed"))
    match, correct, records = share(p, p["match"] == 1), share(e, e["correct"] == "correct"), census - imputed
    estimate = records * correct / match
    omissions, erroneous = estimate - records * correct, records * (1 - correct)
    rates = {
        "match_rate_pct": match,
        "correct_rate_pct": correct,
        "omission_pct": omissions / estimate,
        "erroneous_pct": erroneous / census,
        "duplicate_pct": records * share(e, e["correct"] == "duplicate") / census,
        "other_erroneous_pct": records * share(e, e["correct"] == "erroneous") / census,
        "gross_error_pct": (omissions + erroneous) / census,
        "undercount_pct": 1 - census / estimate,
    }
    return (100 * pd.DataFrame(rates)).assign(factor=estimate / census)


def test_every_indicator_and_its_error_agree_with_a_jackknife_on_the_records():
    study, frames = marked()
    expected, p = by_hand(frames), frames["p_sample"]
    clusters, variance = p[["stratum", "cluster"]].drop_duplicates(), 0
    for stratum, cluster in clusters.to_numpy():
        n = (clusters["stratum"] == stratum).sum()

        def without(sample, stratum=stratum, cluster=cluster, n=n):
            return np.where(sample["stratum"] == stratum, (sample["cluster"] != cluster) * n / (n - 1), 1.0)

        variance += (n - 1) / n * (by_hand(frames, without) - expected) ** 2
    errors = [f"{name}_se" for name in expected]
    for kind, tolerance in (("jackknife", 1e-9), ("linearised", 0.03)):
        table = dse.components_table(BY_SEX.fit(study, variance=kind), "sex")
        np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-9)
        np.testing.assert_allclose(table[errors], np.sqrt(variance), rtol=tolerance)
    np.testing.assert_allclose(table["cv_pct"], 100 * table["se"] / table["estimate"])
    assert table["persons"].tolist() == p.groupby("sex").size().tolist()
    assert table["clusters"].tolist() == p.drop_duplicates(["sex", "stratum", "cluster"]).groupby("sex").size().tolist()


def with_populations():
    description, frames = parts_of(REFERENCE / "clustered")
    p = frames["p_sample"]
    p["population"] = 10 * (p["stratum"].astype("category").cat.codes.astype(int) + 1)
    return description | {"practice": {"fpc": "population"}}, frames


def test_rates_design_effects_and_the_finite_population_correction_agree_with_r():
    description, frames = with_populations()
    studies = {False: loaded(REFERENCE / "clustered"), True: dse.from_frames(description, **frames)}
    for (fpc, variance), rows in pd.read_csv(REFERENCE / "workings" / "rates.csv").groupby(["fpc", "variance"]):
        table = dse.components_table(BY_SEX.fit(studies[fpc], variance=variance), "sex")
        found = table[["match_rate_pct", "match_rate_pct_se", "design_effect"]] / [100, 100, 1]
        np.testing.assert_allclose(found, rows[["rate", "se", "design_effect"]], rtol=1e-9)


@pytest.mark.parametrize("variance", ["linearised", "jackknife"])
def test_a_sampled_share_takes_that_share_off_the_variance_of_many_clusters(variance):
    rows, census = regions({"North": 5, "South": 15}, clusters=120), {"North": 95_000, "South": 85_000}
    plain, finite = (surveyed(rows, census, practice=practice) for practice in ({}, {"fpc": 0.36}))
    errors = [dse.PS().fit(study, variance=variance).table()["se"][0] for study in (plain, finite)]
    assert errors[1] / errors[0] == pytest.approx(0.8, rel=1e-3)


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        (lambda p: 2, "more clusters in the sample"),
        (lambda p: 100 + p.index % 2, "varies"),
        (lambda p: 1, "Every cluster"),
    ],
)
def test_an_impossible_correction_is_refused(values, complaint):
    description, frames = with_populations()
    frames["p_sample"]["population"] = values(frames["p_sample"])
    with pytest.raises(dse.InputError, match=complaint):
        dse.from_frames(description, **frames)


def test_duplicates_come_from_links_and_times_counted_and_are_blank_where_nothing_marks_them():
    def shares(name):
        row = dse.components_table(dse.PS(strata=[]).fit(loaded(EXAMPLES / name))).iloc[0]
        return row["duplicate_pct"] / row["erroneous_pct"]

    p = pd.read_csv(EXAMPLES / "times-counted" / "p_sample.csv")
    times, weight = p["times_counted"], p["weight"] * p["should_count"]
    erroneous = p["weight"] @ times - weight @ ((times > 0) & (p["age"] == p["census_age"]))
    assert shares("times-counted") == pytest.approx(weight @ (times - 1).clip(0) / erroneous)
    assert np.isnan(shares("samples"))
    linked = dse.from_frames(
        {"links": {"p_sample": "p", "e_sample": "e"}, "p_sample": {"id": "id"}, "e_sample": {"id": "id"}},
        p_sample=pd.DataFrame({"id": range(10)}),
        e_sample=pd.DataFrame({"id": range(10)}),
        links=pd.DataFrame({"p": [0, 0, 1, 2, 3], "e": range(5)}),
    )
    assert dse.components_table(dse.PS(strata=[]).fit(linked))["duplicate_pct"][0] == pytest.approx(10)


def test_a_sample_with_no_miss_has_a_lower_limit_and_a_small_one_is_marked():
    rows = [*regions({"North": 5}), ("South", "a", 12, 0), ("South", "b", 12, 0)]
    table = dse.components_table(dse.PS().fit(surveyed(rows, {"North": 9500, "South": 240})), "region")
    assert table["small_sample"].tolist() == [False, True] and table["match_rate_pct"][1] == 100
    assert table["match_rate_pct_low"][1] == pytest.approx(100 * 0.025 ** (1 / 24))


def test_a_crossed_table_has_each_cell_and_margin_in_its_place():
    study, frames = marked()
    layout = KeptTable(rows=("tenure", "state"), columns="sex", indicators=("census", "undercount_pct"))
    fit = BY_SEX.fit(study, basis="auto")
    grid = crossed_grid(crossed_parts(fit, layout), layout, USUAL)
    counts = frames["census"].pivot_table("count", ["tenure", "state"], "sex", "sum", margins=True)
    body = [row for row in range(len(grid.rows)) if row not in grid.totals]
    found = np.transpose([column.values for column in grid.body if column.title == "Census count"])
    np.testing.assert_allclose(found[[*body, -1]], counts)
    subtotals = sorted(grid.totals)[:-1]
    assert [grid.rows[row][:2] for row in subtotals] == [(name, "All") for name in study.variables["tenure"].levels]
    np.testing.assert_allclose(grid.body[-1].values[subtotals], fit.table("tenure")["undercount_pct_se"])
    assert [title for title, _ in grid.spans] == ["", *counts.columns]


def test_the_commands_give_the_indicators_at_the_level_and_in_the_bands_asked_for():
    options = ("--method", "ps", "--level", 0.9, "--cuts", "age=15,65", "--format", "csv", "--basis", "model")
    path = REFERENCE / "clustered" / "study.toml"
    table = pd.read_csv(io.StringIO(run("components", path, "--by", "age", *options).stdout))
    crossed = run("table", path, "--rows", "age", "--indicators", "omission_pct", *options).stdout
    assert table["age"].tolist() == ["0–14", "15–64", "65+"]
    limits = ["omission_pct", "omission_pct_low"]
    np.testing.assert_allclose(pd.read_csv(io.StringIO(crossed))[limits][:3], table[limits])
    # 32 clusters in 4 strata, and t's 95th percentile on 28 degrees of freedom.
    np.testing.assert_allclose((table["factor_high"] - table["factor"]) / table["factor_se"], 1.701131, rtol=1e-6)
