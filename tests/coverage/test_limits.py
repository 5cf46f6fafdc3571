"""What follows from an estimate and its standard error: limits, tests, and what is said where there is no error."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import dse
from dse.coverage.comparison import fit_all
from dse.coverage.lead import lead_fit
from dse.coverage.notes import Note
from dse.coverage.tables.ages import tested_against_zero as against_zero
from dse.coverage.tables.direct import direct_table
from dse.coverage.tables.groups import Breakdown, group_table
from dse.coverage.tables.sectors import sector_table
from dse.coverage.tables.survey_totals import survey_totals
from tests.coverage.small import listed, regions, surveyed
from tests.studies import EXAMPLES, METHODS, REFERENCE, loaded, two_lists

CLUSTERED = REFERENCE / "clustered"
T = stats.t.ppf(0.975, 32 - 4)


def assert_limits(table, value, se, low, high, critical=T):
    np.testing.assert_allclose(table[low], table[value] - critical * table[se])
    np.testing.assert_allclose(table[high], table[value] + critical * table[se])


def assert_suffixed_limits(table, name, critical=T):
    assert_limits(table, name, f"{name}_se", f"{name}_low", f"{name}_high", critical)


def test_every_tables_limits_are_t_standard_errors_away():
    fit = dse.LR().fit(loaded(CLUSTERED))
    for table in (fit.table("sex"), dse.fay_herriot_table(fit, "state"), fit.table("state", basis="blend")):
        assert_limits(table, "estimate", "se", "ci_low", "ci_high")
        assert_suffixed_limits(table, "undercount_pct")
        np.testing.assert_allclose(table["undercount_pct"], table.eval("100 * (estimate - census) / estimate"))
        np.testing.assert_allclose(table["undercount_pct_se"], table.eval("100 * census * se / estimate**2"))
    for name in ("erroneous", "correct", "omissions", "net_undercount", "gross_error_pct"):
        assert_suffixed_limits(dse.components_table(fit, "sex"), name)
    assert_limits(fit.curves("age"), "value", "se", "ci_low", "ci_high")


def test_the_components_of_a_blend_allow_for_the_models_error():
    fit = dse.LR().fit(loaded(CLUSTERED), basis="auto")
    table = dse.components_table(fit, "state")
    np.testing.assert_allclose(table["net_undercount_se"], fit.table("state")["se"])
    by_model = dse.components_table(fit, "state", basis="model")
    assert (table[["omissions_se", "erroneous_se"]] > 1.2 * by_model[["omissions_se", "erroneous_se"]]).all(axis=None)


def test_the_limits_of_sectors_and_survey_totals():
    fit = dse.PREG().fit(loaded(EXAMPLES / "australia"))
    critical = stats.t.ppf(0.975, fit.study.design.degrees_of_freedom())
    sectors = sector_table(fit).head(1)
    np.testing.assert_allclose((sectors["estimate"] - sectors["ci_low"]) / sectors["se"], critical, rtol=1e-3)
    np.testing.assert_allclose(sectors["undercount_pct_se"], sectors.eval("100 * census * se / estimate**2"))
    totals = survey_totals(fit, "sex")[0]
    np.testing.assert_allclose((totals["total"] - totals["total_low"]) / totals["total_se"], critical, rtol=1e-3)


def test_differences_have_two_sided_tests_and_limits():
    study = loaded(CLUSTERED)
    table = dse.differences([method.fit(study) for method in (dse.PS(strata=[]), dse.LR(), dse.LocalPS())], "group")
    assert_suffixed_limits(table, "difference_pct")
    expected = 2 * stats.t.sf(table["difference_pct"].abs() / table["difference_pct_se"], 28)
    np.testing.assert_allclose(table["p_value"], expected)


def test_a_groups_gap_to_everyone_has_its_own_error():
    missed = dict(zip("ABCDEF", [10, 12, 14, 16, 25, 25], strict=True))
    table = group_table(dse.PS().fit(surveyed(regions(missed, spread=3), dict.fromkeys(missed, 1e4))))
    p_values = table["gap_p_value"]
    assert table["stands_out"].tolist() == multipletests(p_values, method="holm")[0].tolist()
    # Each gap is a region's rate less a weighted mean of all six, with the same error in each rate.
    weights = (1 / (1 - np.array(list(missed.values())) / 100)) ** 2
    slopes = np.eye(6) - weights * 6 / np.sqrt(weights).sum() ** 2
    se = np.sqrt((slopes**2).sum(axis=1) * 9 / 10 * 60 / 59)
    np.testing.assert_allclose(p_values, 2 * stats.t.sf(table["gap_pct"].abs() / se, 59))


@pytest.mark.parametrize(
    ("p_values", "expected"), [([0.01, 0.02, 0.04], [True] * 3), ([0.01, 0.03, 0.04], [True, False, False])]
)
def test_the_differences_that_are_named_are_chosen_by_holm(monkeypatch, p_values, expected):
    monkeypatch.setattr("dse.coverage.tables.groups.two_sided_p", lambda *_: np.array(p_values))
    monkeypatch.setattr("dse.coverage.comparison.two_sided_p", lambda *_: np.array(p_values))
    fit = dse.PS().fit(surveyed(regions(dict.fromkeys("ABC", 10)), dict.fromkeys("ABC", 1e4)))
    assert dse.differences([fit, dse.LR().fit(fit.study)], "region")["disagree"].tolist() == expected
    assert group_table(fit)["stands_out"].tolist() == expected
    assert against_zero(fit, Breakdown(("region",), {}))["clear"].tolist() == expected


def test_groups_and_areas_share_the_chance_of_a_false_alarm(monkeypatch):
    monkeypatch.setattr("dse.coverage.tables.groups.two_sided_p", lambda *_: np.array([0.012, 0.03]))
    table = group_table(dse.LR().fit(loaded(CLUSTERED)), ["sex"])
    assert table["stands_out"].tolist() == [True, False]


ZERO_ERRORS = [("A", 1, 48, 2), ("A", 2, 45, 5), ("A", 3, 42, 8), ("B", 4, 108, 12), ("C", 5, 60, 0), ("C", 6, 60, 0)]


@pytest.mark.parametrize("basis", ["model", "auto"])
@pytest.mark.parametrize(
    ("method", "variance"),
    [
        (dse.PS(), "jackknife"),
        *((one, "linearised") for one in (dse.PS(), dse.LR(), dse.LocalPS(p={"region": 1}), dse.PREG(min_sample=0))),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_one_cluster_gives_no_error_and_no_miss_gives_a_bound(method, variance, basis):
    fit = method.fit(surveyed(ZERO_ERRORS, dict.fromkeys("ABC", 9000)), variance=variance, basis=basis)
    a, b, c = (row for _, row in fit.table("region").iterrows())
    assert a["se"] > 100
    assert b[["se", "ci_low", "ci_high", "undercount_pct_se"]].isna().all() and "one cluster" in b["note"]
    assert "no miss" in c["note"] and c["undercount_pct_high"] > 100 * stats.binomtest(0, 120).proportion_ci().high
    components = dse.components_table(fit, "region")
    assert np.isnan(components["omissions_se"][1]) and components["omissions_high"][2] > 270


def test_the_bound_of_independent_persons_is_the_exact_binomial_one():
    row = dse.PS().fit(two_lists(300, 0, 100)).table().iloc[0]
    limit = stats.binomtest(0, 100).proportion_ci().high
    assert row[["estimate", "ci_low", "ci_high"]].tolist() == pytest.approx([400, 400, 400 / (1 - limit)])
    assert row["undercount_pct_high"] == pytest.approx(100 * limit)


def test_clusters_that_are_all_alike_give_no_error():
    row = dse.PS().fit(surveyed(regions({"A": 10}, spread=0), {"A": 9000})).table().iloc[0]
    assert np.isnan(row["se"]) and "no variation" in row["note"]


def test_few_clusters_or_a_few_that_carry_the_variance_are_noted():
    def notes(rows):
        return Note(int(dse.PS().fit(surveyed(rows, {"A": 9000})).coverage().all_notes[0]))

    assert notes(regions({"A": 10}, 98)) == Note.FEW_CLUSTERS
    assert notes(regions({"A": 10}, 100)) == Note(0)
    assert notes([*regions({"A": 10}, 100), ("A", "lost", 1, 99)]) == Note.CONCENTRATED
    study = surveyed(regions({"A": 10}, 100) + regions({"B": 10}, 28), {"A": 9000, "B": 2520})
    assert dse.PS().fit(study, basis="auto").coverage("region").has(Note.FEW_CLUSTERS).tolist() == [False, True]


def test_no_interval_excludes_its_estimate_or_everything_possible():
    rows = [
        (1, 0, 1, 30),
        (1, 1, 1, 1),
        (2, 1, 1, 60),
        (2, 1, 0, 5),
        (3, 1, 1, 60),
        (3, 0, 1, 2),
        (3, 1, 0, 5),
        (0, 0, 1, 30),
    ]
    table = dse.compare(listed(rows, "size", "continuous"), methods=[dse.LocalPS(p={"size": 0.5})])
    row = table.iloc[0]
    assert row["ci_low"] == row["estimate"] < 193 <= row["ci_high"] and "below the number seen" in row["note"]
    assert row["undercount_pct_low"] == row["undercount_pct"] < row["undercount_pct_high"]


def test_a_group_that_the_first_list_misses_wholly_keeps_its_row():
    fit = dse.PS(strata=[]).fit(listed([("x", 1, 0, 300), ("x", 0, 1, 200), ("x", 1, 1, 150), ("z", 0, 1, 40)]))
    for table in (fit.table("group"), dse.components_table(fit, "group"), fit.table("group", basis="auto")):
        assert table["group"].tolist() == ["x", "z"] and table["census"].tolist() == [450, 0]
        assert np.isnan(table["estimate"][1]) and "second list alone" in table["note"][1]
    assert table["estimate"][0] == pytest.approx(450 * 350 / 150)
    assert fit.table("group")["note"][0] == "borrowed rates"
    assert group_table(fit)["level"].tolist() == ["x", "z"]


@pytest.mark.parametrize("basis", ["model", "auto"])
def test_chapmans_estimate_has_sebers_variance_in_each_post_stratum(basis):
    assert dse.PS(chapman=True).fit(two_lists(99, 239, 1), basis=basis).table()["se"][0] == pytest.approx(6928, abs=0.5)
    rows = [("x", 1, 0, 90), ("x", 0, 1, 50), ("x", 1, 1, 10), ("y", 1, 0, 20), ("y", 0, 1, 30), ("y", 1, 1, 40)]
    fit = dse.PS(chapman=True, min_sample=0).fit(listed(rows), basis=basis)
    seber = [101 * 61 * 90 * 50 / (11**2 * 12), 61 * 71 * 20 * 30 / (41**2 * 42)]
    np.testing.assert_allclose(fit.table("group")["estimate"], [101 * 61 / 11 - 1, 61 * 71 / 41 - 1])
    np.testing.assert_allclose(fit.table("group")["se"] ** 2, seber)
    assert fit.table()["se"][0] ** 2 == pytest.approx(sum(seber))


def test_factors_are_of_the_whole_count_imputations_included():
    census = pd.DataFrame({"region": ["A"], "count": [1000], "imputed": [100]})
    study = surveyed(regions({"A": 20}), census, census_keys={"imputed": "imputed"})
    assert dse.correction_factors(dse.PS().fit(study))["factor"][0] == pytest.approx(900 / 0.8 / 1000)


def test_those_whom_the_survey_does_not_cover_enter_every_table_as_counted():
    missed = {f"R{place}": 6 + place for place in range(10)}
    homes = pd.DataFrame(
        {"region": list(missed), "count": [100.0 * (100 - one) for one in missed.values()], "type": "home"}
    )
    others = pd.DataFrame({"region": ["R0", "X"], "count": [5000, 700], "type": "institution"})
    without = surveyed(regions(missed), homes, role="areas")
    keys = {"unadjusted": {"type": ["institution"]}}
    study = surveyed(regions(missed), pd.concat([homes, others]), role="areas", census_keys=keys)
    added = np.array([5000, *[0] * 9])
    tables = [
        lambda one: dse.PS().fit(one).table("region"),
        lambda one: dse.PS().fit(one).table("region", basis="assisted"),
        lambda one: dse.PS().fit(one).table("region", basis="blend"),
        lambda one: dse.PREG().fit(one).table("region"),
        lambda one: dse.fay_herriot_table(dse.PS().fit(one), "region"),
        lambda one: dse.correction_factors(dse.PS().fit(one, basis="auto")),
        lambda one: dse.components_table(dse.PS().fit(one), "region"),
        lambda one: direct_table(one, "region"),
    ]
    for table_of in tables:
        table, plain = table_of(study), table_of(without)
        np.testing.assert_allclose(table["estimate"][:10], plain["estimate"] + added)
        assert table["estimate"][10:].tolist() in ([], pytest.approx([700]))
        if "se" in table:
            np.testing.assert_allclose(table["se"][:10], plain["se"])
            assert table["note"][10:].str.contains("not covered").all()
        if "omissions" in table:
            np.testing.assert_allclose(table[["omissions", "erroneous"]][:10], plain[["omissions", "erroneous"]])


def test_a_fit_belongs_to_the_study_that_asked_for_it():
    study = two_lists(300, 200, 100)
    first = dse.PS().fit(study, variance="jackknife")
    other = study.with_settings(estimation={"variance": "jackknife"})
    second = dse.PS().fit(other)
    assert first.study is study and second.study is other and second.model is first.model
    assert dse.PS().fit(replace(other)).study is not other


def test_a_fits_settings_are_the_callers_own():
    study = loaded(CLUSTERED)
    dse.PS().fit(study).settings["cuts"]["age"].append(70)
    assert dse.PS().fit(study).settings["cuts"] == {"age": [18, 30, 50]}


def test_the_lead_is_the_studys_and_a_tiny_groups_warning_does_not_change_it():
    study = listed([("x", 1, 1, 5000), ("x", 1, 0, 500), ("x", 0, 1, 500), ("y", 1, 1, 200), ("y", 1, 0, 20)])
    fits = fit_all(study, ["ps", "lr"])[0]
    assert fits[1].warnings and not fits[0].warnings and lead_fit(fits).method == "lr"
    assert lead_fit(fit_all(study.with_settings(estimation={"lead": "preg"}), METHODS)[0]).method == "preg"
