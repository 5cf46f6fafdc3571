"""Correlation bias from a table of counts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dse.models.dependence import estimate_dependence, formulas
from dse.models.dependence.counts import read_counts
from dse.models.dependence.sensitivity import counts_sensitivity
from dse.problems import InputError
from tests.studies import ROOT, codes

EXAMPLE = ROOT / "data" / "models" / "dependence"


def counts_of(*rows):
    table = pd.DataFrame(rows, columns=["matched", "pes", "census"])
    return table.assign(group="all", area=list("abcdefgh")[: len(rows)])


def fitted(total, *rows):
    return estimate_dependence(counts_of(*rows), pd.DataFrame({"group": ["all"], "total": [total]}))


def estimates(fit):
    return fit.table().set_index("estimator")["estimate"]


def test_an_odds_ratio_of_one_gives_petersen():
    fit = fitted(1900 * 1800 / 1600, (900, 1000, 1050), (700, 900, 750))
    assert fit.groups.loc[0, ["correlation", "odds_ratio"]].tolist() == pytest.approx([0, 1])
    assert estimates(fit).drop("pooled").tolist() == pytest.approx([1000 * 1050 / 900 + 900 * 750 / 700] * 5)


def test_the_papers_odds_ratio_follows_from_its_other_columns():
    p1, p2, rho = 0.871, 0.915, 0.236
    both = p1 * p2 + rho * np.sqrt(p1 * (1 - p1) * p2 * (1 - p2))
    group = fitted(1, (both, p1, p2)).groups.iloc[0]
    assert group["correlation"] == pytest.approx(rho)
    assert group["odds_ratio"] == pytest.approx(5.454, rel=0.01)


@given(*[st.floats(1, 1000)] * 4)
def test_greenfield_inverts_the_correlation(m, x, y, excess):
    z = x * y / m + excess
    assert formulas.greenfield(m, x, y, formulas.correlation(m, x, y, z)) == pytest.approx(z)


GOOD, NEGATIVE, WORSE, UNMATCHED = (900, 1000, 1000), (500, 560, 480), (900, 950, 750), (0, 5, 9)


@pytest.mark.parametrize(
    ("rows", "units"),
    [
        ([GOOD, NEGATIVE, GOOD, GOOD], ["a", "bc", "d"]),
        ([WORSE, GOOD, GOOD, GOOD], ["abc", "d"]),
        ([GOOD, GOOD, NEGATIVE], ["a", "bc"]),
        ([GOOD, GOOD, GOOD, WORSE], ["a", "bcd"]),
        ([GOOD, UNMATCHED, GOOD], ["a", "bc"]),
        ([GOOD, (0, 0, 0), GOOD], ["a", "bc"]),
    ],
)
def test_areas_are_merged_as_if_by_hand(rows, units):
    total = 1.2 * sum(row[2] for row in rows)
    fit = fitted(total, *rows)
    by_hand = fitted(total, *(np.sum([rows["abcd".index(area)] for area in unit], axis=0) for unit in units))
    assert estimates(fit).tolist() == pytest.approx(estimates(by_hand).tolist())
    assert fit.counts.merged["areas"].tolist() == [" + ".join(unit) for unit in units if len(unit) > 1]
    assert "merged-areas" in codes(fit.warnings)
    by_area = fit.table("area").groupby("estimator", sort=False)["estimate"]
    assert by_area.sum().tolist() == pytest.approx(estimates(fit).tolist())
    assert (by_area.size() == len(rows)).all()


def test_a_negative_fourth_cell_is_set_to_zero_and_shown():
    fit = fitted(1050, GOOD)
    assert estimates(fit)["odds"] == 1100
    assert "negative-fourth-cell" in codes(fit.warnings)
    assert fit.table()["note"].str.contains("negative").all()


def test_an_estimator_with_no_solution_is_left_out():
    fit = fitted(2000, GOOD, (2, 40, 40))
    assert list(estimates(fit).index) == ["pooled", "petersen", "odds"]
    assert set(fit.area_totals()["estimator"]) == {"pooled", "petersen", "odds"}
    assert "no-solution" in codes(fit.warnings)


def test_bells_adjustment_meets_the_ratios_and_leaves_women_alone():
    ratios = pd.read_csv(EXAMPLE / "sex_ratios.csv")
    table = estimate_dependence(EXAMPLE / "counts.csv", ratios).table()
    table = table.pivot(index="group", columns="estimator", values="estimate")
    men, women = table.loc[ratios["men"]], table.loc[ratios["women"]]
    assert women["sex-ratio"].tolist() == pytest.approx(women["petersen"].tolist())
    assert 100 * men["sex-ratio"].to_numpy() / women["sex-ratio"].to_numpy() == pytest.approx(ratios.iloc[:, 2])
    with pytest.raises(InputError, match="men_per_100_women"):
        estimate_dependence(EXAMPLE / "counts.csv", ratios.assign(men_per_100_women=1.05))


def test_an_empty_area_changes_nothing():
    counts = pd.read_csv(EXAMPLE / "counts.csv")
    empty = pd.concat([counts[:1].assign(area="Reef", matched=0, pes=0, census=0), counts])
    for outside in (EXAMPLE / "totals.csv", EXAMPLE / "sex_ratios.csv"):
        pd.testing.assert_frame_equal(*(estimate_dependence(table, outside).table() for table in (empty, counts)))


def test_the_tipping_point_gives_the_limit():
    sensitivity = counts_sensitivity(read_counts(counts_of(GOOD)))
    tipping = sensitivity.tipping_points(20, 1)["tipping_odds_ratio"][0]
    assert tipping == pytest.approx(900 * 150 / 100**2)
    assert sensitivity.along(np.array([1, tipping]))["undercount_pct"].tolist() == pytest.approx([10, 20])
    assert sensitivity.tipping_points(5, 1)["tipping_odds_ratio"].isna().all()


@pytest.mark.parametrize(
    ("code", "counts", "totals"),
    [
        ("too-many-matches", counts_of((900, 800, 1000)), {"all": 1200}),
        ("matches-exceed-census", counts_of(NEGATIVE), {"all": 600}),
        ("no-matches", counts_of(UNMATCHED), {"all": 20}),
        ("no-odds-ratio", counts_of((900, 900, 1000)), {"all": 1200}),
        ("repeated-row", counts_of(GOOD, GOOD).assign(area="a"), {"all": 2400}),
        ("missing-total", counts_of(GOOD), {"everyone": 1200}),
        ("out-of-range", counts_of(GOOD), {"all": 0}),
    ],
)
def test_faulty_tables_are_refused(code, counts, totals):
    with pytest.raises(InputError) as error:
        estimate_dependence(counts, pd.DataFrame(totals.items(), columns=["group", "total"]))
    assert code in codes(error.value.problems)


def test_the_distance_is_a_share_of_the_outside_total():
    row = fitted(1250, (800, 900, 960)).table().set_index("estimator").loc["petersen"]
    assert row[["estimate", "distance", "distance_pct"]].tolist() == pytest.approx([1080, -170, -13.6])


@pytest.mark.parametrize(("total", "distant"), [(530, True), (550, False), (2150, False), (2170, True)])
def test_a_total_over_twice_or_under_half_the_estimate_is_questioned(total, distant):
    assert ("distant-total" in codes(fitted(total, (800, 900, 960)).warnings)) == distant
