"""Two routes to one number."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dse
from dse.coverage.tables.direct import direct_table
from tests.studies import EXAMPLES, METHODS, REFERENCE, loaded, numbers, parts_of, two_lists

CUTS = {"age": [18, 50]}
counts = st.integers(5, 5000)


@given(counts, counts, counts)
def test_every_method_without_covariates_is_petersen(first_only, second_only, both):
    first, second = first_only + both, second_only + both
    table = dse.compare(two_lists(first_only, second_only, both))
    assert list(table["method"]) == METHODS
    np.testing.assert_allclose(table["estimate"], first * second / both, rtol=1e-8)
    np.testing.assert_allclose(table["se"] ** 2, first * second * first_only * second_only / both**3, rtol=1e-6)
    assert (table["ci_low"] >= first_only + second).all()
    np.testing.assert_allclose(table["undercount_pct_se"], 100 * first * table["se"] / table["estimate"] ** 2)


def test_the_jackknife_of_two_lists_is_near_petersens_variance():
    study = two_lists(600, 300, 2000)
    linearised, jackknife = (dse.PS().fit(study).table(variance=one)["se"][0] for one in ("linearised", "jackknife"))
    assert jackknife == pytest.approx(linearised, rel=0.005)


def test_chapman():
    row = dse.PS(chapman=True).fit(two_lists(90, 50, 10)).table().iloc[0]
    assert row["estimate"] == pytest.approx(101 * 61 / 11 - 1)
    assert row["se"] == pytest.approx(np.sqrt(101 * 61 * 90 * 50 / (11**2 * 12)))


@pytest.mark.parametrize("folder", [REFERENCE / "clustered", REFERENCE / "no-census"], ids=lambda folder: folder.name)
@pytest.mark.parametrize("variance", ["linearised", "jackknife"])
def test_preg_on_post_strata_is_ps(folder, variance):
    methods = [
        dse.PS(strata=["age", "tenure"], cuts=CUTS, min_sample=0),
        dse.PREG(benchmarks=["age:tenure"], cuts=CUTS),
    ]
    ps, preg = (one.fit(loaded(folder), variance=variance).table(["age", "tenure"], cuts=CUTS) for one in methods)
    np.testing.assert_allclose(numbers(preg), numbers(ps), rtol=1e-8)


def test_saturated_lr_and_unpooled_local_ps_are_ps():
    study = loaded(REFERENCE / "clustered")
    bandwidths = {"age": 1e7, "group": 1.0, "sex": 0.5, "tenure": 1.0}
    ps = dse.PS(strata=["group", "tenure"], min_sample=0).fit(study).table("state")
    for method in (dse.LR(terms=["group:tenure"]), dse.LocalPS(p=bandwidths, e=bandwidths)):
        np.testing.assert_allclose(numbers(method.fit(study).table("state")), numbers(ps), rtol=1e-7)


def test_the_direct_estimate_is_ps_on_the_area_with_the_areas_own_degrees_of_freedom():
    study = loaded(EXAMPLES / "samples")
    direct = direct_table(study, "province")
    ps = dse.PS(strata=["province"], min_sample=0).fit(study).table("province")
    np.testing.assert_allclose(numbers(direct), numbers(ps), rtol=1e-9)
    np.testing.assert_allclose((direct["ci_high"] - direct["estimate"]) / direct["se"], stats.t.ppf(0.975, 60 - 1))
    np.testing.assert_allclose((ps["ci_high"] - ps["estimate"]) / ps["se"], stats.t.ppf(0.975, 240 - 4))


@pytest.mark.parametrize("folder", sorted(EXAMPLES.glob("*/")), ids=lambda folder: folder.name)
def test_domains_add_up_for_every_method_and_kind_of_input(folder):
    study = loaded(folder)
    by_sex = dse.compare(study, "sex", methods=METHODS).groupby("method", sort=False)["estimate"].sum()
    np.testing.assert_allclose(by_sex, dse.compare(study, methods=METHODS)["estimate"], rtol=1e-9)


def test_preg_outside_its_benchmarks_scales_the_census_and_says_so():
    frames = parts_of(REFERENCE / "times-counted")[1]
    sample, census = frames["p_sample"], frames["census"]
    table = dse.PREG(benchmarks=[]).fit(loaded(REFERENCE / "times-counted")).table("group")
    persons = (sample["weight"] * sample["should"]).groupby(sample["group"]).sum()
    counted = (sample["weight"] * sample["counted"]).groupby(sample["census_group"]).sum()
    np.testing.assert_allclose(table["estimate"], census.groupby("group")["count"].sum() * persons / counted)
    assert table["note"].str.contains("no benchmark").all()


def test_imputations_leave_the_sum_but_not_the_count():
    description, frames = parts_of(REFERENCE / "clustered")
    description["census"]["imputed"] = "imputed"
    frames["census"]["imputed"] = frames["census"]["count"] / 10
    table, without = dse.compare(dse.from_frames(description, **frames)), dse.compare(loaded(REFERENCE / "clustered"))
    np.testing.assert_allclose(table["estimate"], 0.9 * without["estimate"])
    np.testing.assert_allclose(table["census"], without["census"])


def test_times_counted_match_only_under_the_same_covariates():
    sample = pd.DataFrame(
        [
            ("A", "A", 1, 1, 70),
            ("A", "B", 1, 1, 10),
            ("A", None, 0, 1, 20),
            ("B", "B", 2, 1, 10),
            ("B", "B", 1, 0, 10),
            ("B", "B", 1, 1, 60),
        ],
        columns=["group", "held", "times", "should", "n"],
    )
    section = {"times_counted": "times", "should_count": "should", "as_counted": {"group": "held"}, "count": "n"}
    description = {"covariates": {"categorical": ["group"]}, "p_sample": section, "census": {"count": "n"}}
    study = dse.from_frames(description, p_sample=sample, census=pd.DataFrame({"group": ["A", "B"], "n": [700, 1000]}))
    # A: p = 70/100 and e = 1. B: p = 1, and 70 of its 100 counts are correct.
    np.testing.assert_allclose(dse.PS(min_sample=0).fit(study).table("group")["estimate"], [1000, 700])


@pytest.mark.long
def test_a_difference_has_the_standard_error_of_its_replicates():
    description, frames = parts_of(REFERENCE / "clustered")
    methods = [dse.PS(), dse.PS(strata=[])]
    squares = []
    full = np.subtract(*dse.compare(loaded(REFERENCE / "clustered"), methods=methods)["undercount_pct"])
    for stratum, clusters in frames["p_sample"].groupby("stratum")["cluster"].unique().items():
        for cluster in clusters:
            replicate = dict(frames)
            for role in ("p_sample", "e_sample"):
                frame, size = frames[role], len(clusters)
                factor = np.where(frame["stratum"] == stratum, (frame["cluster"] != cluster) * size / (size - 1), 1)
                replicate[role] = frame.assign(weight=frame["weight"] * factor)
            gap = np.subtract(
                *dse.compare(dse.from_frames(description, **replicate), methods=methods)["undercount_pct"]
            )
            squares.append((len(clusters) - 1) / len(clusters) * (gap - full) ** 2)
    for variance, tolerance in (("jackknife", 1e-8), ("linearised", 0.1)):
        row = dse.differences([one.fit(loaded(REFERENCE / "clustered"), variance=variance) for one in methods]).iloc[0]
        assert row["difference_pct"] == pytest.approx(full)
        assert row["difference_pct_se"] == pytest.approx(np.sqrt(sum(squares)), rel=tolerance)
