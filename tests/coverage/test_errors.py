"""Each part of a standard error that is easy to lose, held by a case in which it decides the result."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dse
from dse.coverage.bases.shrinkage import shrinkage
from dse.coverage.comparison import fit_all
from dse.coverage.lead import lead_fit
from dse.coverage.notes import Note
from dse.coverage.tables.groups import group_table, level_table
from dse.coverage.tables.misfit import misfit_table
from dse.coverage.tables.survey_totals import survey_totals
from dse.coverage.tables.unresolved import unresolved_range
from dse.study.domains import domains_of
from dse.survey.variance import Measure
from tests.coverage.small import listed, regions, surveyed
from tests.field import CENSUS, field_samples, field_study
from tests.studies import REFERENCE, kernel_weights, loaded, parts_of, two_lists

MISSED = {f"R{place}": 6 + place for place in range(10)}


def uneven_areas():
    """Half of the areas have little sample, so they take less of their corrections and the rest must make it up."""
    rows = [row for region, count in MISSED.items() for row in regions({region: count}, 4 if count < 11 else 30, 5)]
    census = {region: 100.0 * (100 - count) * (4 if count < 11 else 30) for region, count in MISSED.items()}
    return surveyed(rows, census, role="areas")


def test_a_blend_has_the_posterior_variance_and_the_square_of_its_scaling():
    fit = dse.PS().fit(uneven_areas())
    model, assisted, blend = (fit.coverage("region", basis=basis) for basis in ("model", "assisted", "blend"))
    gaps = fit.fitted.population.gaps(model.domains, Measure(fit.study.design, "linearised"))
    share, spread = shrinkage(gaps.value, gaps.steadied_variance)
    unscaled = model.estimate * (1 - share) + assisted.estimate * share
    scale = model.estimate.value.sum() / unscaled.value.sum()
    carried = share**2 * np.minimum(gaps.variance, gaps.steadied_variance)
    expected = scale**2 * (unscaled.variance() + unscaled.value**2 * (spread**2 - carried + (scale - 1) ** 2))
    assert abs(scale - 1) > 1e-4
    np.testing.assert_allclose(blend.frame["se"] ** 2, expected, rtol=1e-9)


def test_a_blends_gaps_and_differences_allow_for_the_models_error():
    study = uneven_areas()
    blend, preg = dse.PS().fit(study, basis="auto"), dse.PREG(min_sample=0).fit(study)
    coverage, own = blend.coverage("region"), preg.coverage("region")
    leaning = 100 * coverage.census * np.sqrt(coverage.extra_variance) / coverage.estimate.value**2
    gap = coverage.undercount - blend.coverage().undercount.take(np.zeros(10, dtype=int))
    expected = 2 * stats.t.sf(np.abs(gap.value) / np.hypot(gap.se(), leaning), 169)
    np.testing.assert_allclose(level_table(blend, "region")["gap_p_value"], expected)
    table = dse.differences([blend, preg], "region")
    np.testing.assert_allclose(
        table["difference_pct_se"], np.hypot((coverage.undercount - own.undercount).se(), leaning)
    )
    margin = table["difference_pct_high"] - table["difference_pct"]
    np.testing.assert_allclose(margin / table["difference_pct_se"], stats.t.ppf(0.975, [3] * 5 + [29] * 5))


def test_groups_within_blended_areas_allow_for_differences_that_the_areas_do_not_show():
    # Every area misses 20%, but which sex it misses changes from one area to the next.
    rows = [
        (f"R{area}", sex, f"{area}-{cluster}", match, count)
        for area in range(10)
        for cluster in range(10)
        for sex, missed in zip("FM"[:: 1 if area % 2 else -1], (10 + cluster % 3, 30 - cluster % 2), strict=True)
        for match, count in ((0, missed), (1, 100 - missed))
    ]
    sample = pd.DataFrame(rows, columns=["region", "sex", "cluster", "match", "n"])
    description = {
        "covariates": {"categorical": ["sex"], "areas": ["region"]},
        "p_sample": {"match": "match", "count": "n", "cluster": "cluster"},
        "census": {"count": "n"},
    }
    study = dse.from_frames(description, p_sample=sample, census=sample.query("match == 1"))
    table = dse.PS().fit(study).table(["region", "sex"], basis="auto")
    assert set(table["basis"]) == {"blend"} and (table["ci_low"] < 1000).all() and (table["ci_high"] > 1000).all()


def test_a_small_sample_that_met_few_misses_does_not_stand_out():
    rows = [*regions({"A": 10}, 40, spread=9), *regions({"B": 5}, 4, spread=1)]
    table = group_table(dse.PS().fit(surveyed(rows, {"A": 36_000, "B": 3800})))
    assert table["gap_pct"][1] < -3 * np.hypot(*table["undercount_pct_se"]) * 0.9 and not table["stands_out"][1]


def test_the_bound_for_no_miss_allows_for_the_design_effect():
    rows = [*regions({"A": 10}, 20, spread=9), *regions({"B": 0}, 4, spread=0)]
    row = dse.PS().fit(surveyed(rows, {"A": 18_000, "B": 4000})).table("region").iloc[1]
    rates = np.array([missed for *_, missed in rows]) / 100
    effect = rates.var(ddof=1) / 24 / (rates.mean() * (1 - rates.mean()) / 2400)
    assert row["undercount_pct_high"] == pytest.approx(100 * (1 - 0.025 ** (effect / 400)))


def test_the_jackknife_too_finds_a_cluster_that_carries_the_variance():
    study = surveyed([*regions({"A": 10}, 100), ("A", "lost", 1, 99)], {"A": 9000})
    assert dse.PS().fit(study, variance="jackknife").coverage().has(Note.CONCENTRATED).all()


def test_the_undercount_of_two_lists_is_at_least_that_of_those_seen():
    row = dse.PS().fit(two_lists(2, 20, 100)).table().iloc[0]
    assert row[["ci_low", "undercount_pct_low"]].tolist() == pytest.approx([122, 100 * 20 / 122])


def test_without_a_census_the_counts_own_error_is_no_part_of_a_correction():
    fit = dse.PS(strata=[]).fit(loaded(REFERENCE / "no-census"))
    assisted, model = (fit.coverage("state", basis=basis) for basis in ("assisted", "model"))
    gaps = fit.fitted.population.gaps(domains_of(fit.study, "state"), Measure(fit.study.design, "linearised"))
    per_record = assisted.estimate / assisted.census
    np.testing.assert_allclose(gaps.variance, per_record.variance() * (model.census.value / model.estimate.value) ** 2)


def test_assisted_local_ps_averages_e_over_what_the_p_sample_lacks():
    description, frames = parts_of(REFERENCE / "no-census")
    p_sample, e_sample = (frames[role].iloc[::6] for role in ("p_sample", "e_sample"))
    fit = dse.LocalPS().fit(dse.from_frames(description, p_sample=p_sample, e_sample=e_sample))

    def near(at, sample, side):
        return kernel_weights(at, sample, fit.settings[side]) * sample["weight"].to_numpy()

    def rate(at, sample, side, status):
        return near(at, sample, side) @ sample[status] / near(at, sample, side).sum(axis=1)

    e, p = rate(e_sample, e_sample, "e", "correct"), rate(p_sample, p_sample, "p", "match")
    alpha = -(near(p_sample, e_sample, "p") @ e) / near(p_sample, p_sample, "p").sum(axis=1) / p**2
    from_e = e_sample["weight"] @ (e_sample["correct"] / rate(e_sample, p_sample, "p", "match"))
    expected = from_e + p_sample["weight"] @ (alpha * (p_sample["match"] - p))
    assert fit.table(basis="assisted")["estimate"][0] == pytest.approx(expected, rel=1e-9)


def test_the_test_of_a_model_allows_for_the_number_of_groups(monkeypatch):
    monkeypatch.setattr("dse.coverage.tables.misfit.two_sided_p", lambda *_: np.array([0.01, 0.03, 0.04]))
    fit = dse.PS(strata=[]).fit(surveyed(regions({"A": 5, "B": 9, "C": 20}), dict.fromkeys("ABC", 9000)))
    assert misfit_table(fit)["misses"].tolist() == [True, False, False]


def test_a_method_whose_total_rests_on_a_few_records_does_not_lead():
    rows = [("x", 1, 1, 5000), ("x", 1, 0, 500), ("x", 0, 1, 500), ("y", 1, 1, 2), ("y", 1, 0, 20), ("y", 0, 1, 200)]
    fits = fit_all(listed(rows), [dse.LR(terms=["group"]), dse.PS(strata=[])])[0]
    assert lead_fit(fits).method == "ps"


def test_the_range_of_the_unresolved_holds_those_whom_the_survey_does_not_cover():
    census = pd.concat([CENSUS.assign(type="home"), CENSUS.head(1).assign(type="institution", ii=0)])
    study = field_study(field_samples(300), census, {"census": {"unadjusted": {"type": ["institution"]}}})
    fit = dse.PS().fit(study, basis="auto")
    as_imputed = unresolved_range(fit).set_index("unresolved_cases")["estimate"]["As imputed"]
    assert as_imputed == pytest.approx(fit.table()["estimate"][0])


def test_no_erroneous_record_in_the_sample_gives_a_bound():
    description = {
        "p_sample": {"match": "y", "count": "n"},
        "e_sample": {"correct": "y", "count": "n"},
        "census": {"count": "n"},
    }
    tables = {"p_sample": {"y": [1, 0], "n": [90, 10]}, "e_sample": {"y": [1], "n": [80]}, "census": {"n": [1e4]}}
    study = dse.from_frames(description, **{role: pd.DataFrame(table) for role, table in tables.items()})
    row = dse.components_table(dse.PS().fit(study)).iloc[0]
    assert row["erroneous_high"] == pytest.approx(1e4 * stats.binomtest(0, 80).proportion_ci().high)
    assert "upper limit is a bound" in row["note"]


def test_a_survey_mean_from_one_cluster_has_no_error():
    study = surveyed([*regions({"A": 10}), ("B", "alone", 90, 10)], {"A": 9000, "B": 900})
    table = survey_totals(dse.PREG().fit(study), "match", "region")[0]
    assert table["mean_se"].isna().tolist() == [False, True] and "one cluster" in table["note"][1]


def test_an_area_without_sample_is_not_judged():
    census = {region: 100.0 * (100 - count) for region, count in MISSED.items()} | {"X": 1000}
    fit = dse.PS().fit(surveyed(regions(MISSED), census, role="areas"), basis="auto")
    assert level_table(fit, "region")["gap_p_value"].isna().tolist() == [False] * 10 + [True]
