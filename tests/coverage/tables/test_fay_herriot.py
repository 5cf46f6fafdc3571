import io

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import dse
from dse.coverage.tables.direct import direct_table
from dse.coverage.tables.fay_herriot import fay_herriot_table, shrinkage
from dse.coverage.tables.truth import true_table
from tests.studies import EXAMPLES, REFERENCE, parts_of, run


def test_the_posterior_agrees_with_quadrature():
    variances = np.linspace(0.5, 3, 12)
    gaps = np.random.default_rng(0).normal(0, np.sqrt(1 + variances))

    def integral(function):
        return integrate.quad(
            lambda a: function(a) * stats.norm.pdf(gaps, 0, np.sqrt(a + variances)).prod() * 1e9, 0, np.inf
        )[0]

    def mean(function):
        return integral(lambda a: function(a, a / (a + variances[0]))) / integral(lambda a: 1)

    share, spread = shrinkage(np.append(gaps, 0), np.append(variances, np.inf))
    effect = mean(lambda a, g: g * gaps[0])
    assert share[0] * gaps[0] == pytest.approx(effect, rel=1e-3)
    assert spread[0] ** 2 == pytest.approx(
        mean(lambda a, g: g * variances[0] + (g * gaps[0]) ** 2) - effect**2, rel=1e-3
    )
    assert (share[-1], spread[-1] ** 2) == pytest.approx((0, mean(lambda a, g: a)), rel=1e-3)


def test_it_lies_between_its_parts_and_beats_both(demo):
    fit = dse.LR().fit(demo)
    combined, truth = fay_herriot_table(fit, "state"), true_table(demo, "state")
    parts = np.array([fit.table("state")["undercount_pct"], direct_table(demo, "state")["undercount_pct"]])
    assert combined["undercount_pct"].between(parts.min(axis=0), parts.max(axis=0)).all()
    errors = np.array([combined["undercount_pct"], *parts]) - truth["undercount_pct"].to_numpy()
    assert np.argmin((errors**2).mean(axis=1)) == 0
    assert truth["estimate"].between(combined["ci_low"], combined["ci_high"]).mean() > 0.88
    assert set(combined.columns) == {*fit.table("state").columns, "direct_share"}


def test_an_area_without_sample_keeps_its_synthetic_estimate_with_a_wider_interval(monkeypatch):
    monkeypatch.setattr("dse.coverage.tables.fay_herriot.FEWEST_AREAS", 7)
    description, frames = parts_of(REFERENCE / "clustered")
    absent = frames["census"]["state"][0]
    frames |= {role: frames[role][frames[role]["state"] != absent] for role in ("p_sample", "e_sample")}
    fit = dse.PS().fit(dse.from_frames(description, **frames))
    ours, synthetic = (
        one.set_index("state").loc[absent] for one in (fay_herriot_table(fit, "state"), fit.table("state"))
    )
    assert ours["estimate"] == synthetic["estimate"]
    assert ours["se"] > synthetic["se"]
    assert "too little sample" in ours["note"]


def test_the_command():
    path = REFERENCE / "clustered" / "study.toml"
    table = pd.read_csv(io.StringIO(run("areas", path, "--format", "csv").stdout))
    np.testing.assert_allclose(table["se"], fay_herriot_table(dse.LR().fit(dse.load(path)), "state")["se"])
    assert "no borrowed rates" in run("areas", path, "--method", "preg").stderr
    assert "no area of this study" in run("areas", path, "--by", "sex").stderr
    assert "needs 8 areas" in run("areas", EXAMPLES / "samples" / "study.toml").stderr
    assert "has no areas" in run("areas", EXAMPLES / "two-lists" / "study.toml").stderr
