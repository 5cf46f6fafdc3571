import numpy as np
import pandas as pd
import pytest

import dse
from dse.rates.kernel import blocks, layout, smoother
from dse.rates.kernel.kernels import AxisKernel
from dse.study.cells import Variable
from tests.rates.varied import varied_study
from tests.studies import REFERENCE, codes, kernel_weights, numbers, parts_of


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@pytest.mark.parametrize("longest_axis", [1000, 10, 0], ids=["grid", "mixed", "blockwise"])
def test_every_layout_agrees_with_the_records(kernel, longest_axis, monkeypatch):
    description, frames = parts_of(REFERENCE / "clustered")
    del description["e_sample"], frames["e_sample"]
    sample, census = frames["p_sample"][::4], frames["census"].query("state == '01'")
    frames = {"p_sample": sample.assign(state="01"), "census": census}
    on_the_grid = dse.DebiasedLocalPS(kernel=kernel).fit(dse.from_frames(description, **frames)).table("group")
    monkeypatch.setattr(layout, "_LONGEST_AXIS", longest_axis)
    monkeypatch.setattr(blocks, "_BLOCK", 50_000)
    study = dse.from_frames(description, **frames)

    def smooth(at, values):
        weights = kernel_weights(at, sample, description["local_ps"]["p"], kernel) * sample["weight"].to_numpy()
        return weights @ np.asarray(values) / weights.sum(axis=1)

    plain = smooth(census, sample["match"])
    twiced = np.maximum(plain + smooth(census, sample["match"] - smooth(sample, sample["match"])), plain / 2)
    for method, rate in ((dse.LocalPS, plain), (dse.DebiasedLocalPS, twiced)):
        table = method(kernel=kernel).fit(study).table("group")
        np.testing.assert_allclose(table["estimate"], (census["count"] / rate).groupby(census["group"]).sum())
    np.testing.assert_allclose(numbers(table), numbers(on_the_grid))


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@pytest.mark.parametrize("method", [dse.LocalPS, dse.DebiasedLocalPS])
@pytest.mark.parametrize("others", [{}, {"x1": 0.25, "c0": 0.8}], ids=["alone", "among others"])
def test_errors_are_the_same_with_one_kernel_factored_out(kernel, method, others, monkeypatch):
    def figures(worth_factoring):
        monkeypatch.setattr(smoother, "_WORTH_FACTORING", worth_factoring)
        study = varied_study(150, continuous=2 if others else 1, categorical=1 if others else 0)
        fit = method(kernel=kernel, p={"x0": 0.12} | others).fit(study)
        return [*fit.curves("x0")["se"], *fit.table("c0" if others else None)["se"]]

    np.testing.assert_allclose(figures(0), figures(np.inf), rtol=1e-9, atol=1e-14)


def by_age(ages, matches, census_ages, count=500):
    description = {
        "covariates": {"continuous": ["age"]},
        "p_sample": {"match": "m", "count": "n"},
        "census": {"count": "n"},
    }
    sample = pd.DataFrame({"age": ages, "m": matches, "n": count})
    return dse.from_frames(description, p_sample=sample, census=pd.DataFrame({"age": census_ages, "n": 10_000}))


@pytest.mark.parametrize(("kernel", "bandwidth"), [("epanechnikov", 1.5), ("gaussian", 0.01)])
def test_a_cell_out_of_reach_gets_a_wider_kernel(kernel, bandwidth):
    fit = dse.LocalPS(kernel=kernel, p={"age": bandwidth}).fit(by_age([0, 40], [0.5, 0.8], [0, 5, 40]))
    assert codes(fit.warnings) == {"kernel-widened"} and "age 5" in str(fit.warnings[0])
    np.testing.assert_allclose(fit.table("age")["estimate"], [20_000, 20_000, 12_500])


def test_debiasing_stops_at_half_the_plain_rate():
    study = by_age([0, 0, 1, 1, 2, 2], [0, 1] * 3, [0, 1, 2], [9990, 10, 9000, 1000, 1000, 9000])
    plain, debiased = (
        one(kernel="epanechnikov", p={"age": 1.3}).fit(study) for one in (dse.LocalPS, dse.DebiasedLocalPS)
    )
    assert "debiasing-floor" in codes(debiased.warnings)
    np.testing.assert_allclose(numbers(debiased.table("age"))[0, 1:3], 2 * numbers(plain.table("age"))[0, 1:3])


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@pytest.mark.parametrize("method", [dse.LocalPS, dse.DebiasedLocalPS])
def test_the_coarsest_binning_is_stated_and_errs_by_under_a_hundredth_of_a_standard_error(kernel, method, monkeypatch):
    settings = method(kernel=kernel, p={"x0": 0.12, "x1": 0.25, "c0": 0.8})
    exact = settings.fit(varied_study(2500, continuous=2, categorical=1))
    monkeypatch.setattr(layout, "_WORTH_BINNING", 0)
    binned = settings.fit(varied_study(2500, continuous=2, categorical=1))
    assert "binned" in codes(binned.warnings) - codes(exact.warnings)
    for by in (None, "c0"):
        assert (abs(binned.table(by)["estimate"] - exact.table(by)["estimate"]) < 0.01 * exact.table(by)["se"]).all()
        np.testing.assert_allclose(binned.table(by)["se"], exact.table(by)["se"], rtol=0.02)


def test_work_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(layout, "_MOST_WORK", 1000)
    with pytest.raises(dse.InputError, match="past its limit"):
        dse.LocalPS(p={"x0": 0.1}).fit(varied_study(300, continuous=1, categorical=0))


def test_a_cell_with_sample_but_no_match_in_reach_gets_a_wider_kernel():
    fit = dse.LocalPS(kernel="epanechnikov", p={"age": 1}).fit(by_age([0, 1], [0, 0.8], [0, 1]))
    # At h = 2 the other age weighs 3/4.
    np.testing.assert_allclose(fit.table("age")["estimate"], [10_000 * 1.75 / 0.6, 12_500])
    assert "kernel-widened" in codes(fit.warnings)


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
def test_a_binned_kernel_makes_up_for_the_variance_that_binning_adds(kernel):
    def variance(axis):
        gaps = axis.variable.levels - 0.5
        weights = axis.matrix()[len(gaps) // 2]
        return weights @ gaps**2 / weights.sum()

    exact = AxisKernel(Variable("x", True, np.linspace(0, 1, 801), np.arange(801)), kernel, 0.1)
    added = (1 / 80) ** 2 / 3
    assert variance(exact.binned(81)) + added == pytest.approx(variance(exact), abs=added / 2)
