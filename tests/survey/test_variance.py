import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import dse
from dse.survey import estimates
from dse.survey.design import Design, Tally
from dse.survey.variance import Measure
from tests.studies import EXAMPLES, REFERENCE, codes, loaded, numbers, parts_of


def totals(values, stratum, method, copies=None):
    """The variances of the column totals of `values`, which has one row a cluster."""
    size = len(values)
    keys = np.random.default_rng(0).integers(2**63, size=size, dtype=np.uint64)
    names = tuple(map(str, range(stratum.max() + 1)))
    design = Design(
        sparse.eye_array(size, format="csr"), np.ones(size) if copies is None else copies, stratum, names, keys
    )
    return Measure(design, method)(Tally(design, sparse.csr_array(values))).variance()


@pytest.mark.parametrize("method", ["linearised", "jackknife"])
def test_a_lone_cluster_is_centred_on_the_overall_mean(method):
    values = np.array([[1.0], [3.0], [8.0]])
    assert totals(values, np.array([0, 0, 1]), method)[0] == pytest.approx(2 * (1 + 1) + (8 - 4) ** 2)


@pytest.mark.parametrize(("size", "copies"), [(2, 1), (3, 1), (6, 1), (600, 1), (300, 7), (2, 3)])
def test_the_grouped_jackknife_is_unbiased_whatever_the_size_of_the_strata(size, copies):
    stratum = np.arange(600) // size
    values = np.random.default_rng(size).normal(size=(600, 400)) + 10 * stratum[:, None]
    jackknife, exact = (
        totals(values, stratum, one, np.full(600, float(copies))) for one in ("jackknife", "linearised")
    )
    assert jackknife.mean() == pytest.approx(exact.mean(), rel=0.025)


@pytest.mark.parametrize("count", [400, 600])
def test_the_grouped_jackknife_has_the_factor_of_its_groups(count):
    # One replicate is 1 lower, and 199 are 1/199 higher: their squares add up to 200/199.
    values = np.zeros((count, 1))
    values[0] = 1
    assert totals(values, np.zeros(count, dtype=np.int64), "jackknife")[0] == pytest.approx(1, rel=1e-9)


def test_without_clusters_the_samples_are_independent_binomials():
    description = {
        "p_sample": {"match": "y", "count": "n"},
        "e_sample": {"correct": "y", "count": "n"},
        "census": {"count": "n"},
    }
    study = dse.from_frames(
        description,
        p_sample=pd.DataFrame({"y": [1, 0], "n": [900, 100]}),
        e_sample=pd.DataFrame({"y": [1, 0], "n": [475, 25]}),
        census=pd.DataFrame({"n": [1e6]}),
    )
    expected = 1e6 * 0.95 / 0.9 * np.sqrt(0.1 / 0.9 / 999 + 0.05 / 0.95 / 499)
    assert dse.PS().fit(study).table()["se"][0] == pytest.approx(expected)
    assert dse.PS().fit(study).table(variance="jackknife")["se"][0] == pytest.approx(expected, rel=2e-3)


def test_a_lone_cluster_is_named():
    description, frames = parts_of(EXAMPLES / "samples")
    for role in ("p_sample", "e_sample"):
        frames[role].loc[frames[role].eval("stratum == 'East' and cluster == 1"), "stratum"] = "Island"
    problems = dse.from_frames(description, **frames).problems
    assert codes(problems) == {"lone-cluster"} and "'Island'" in str(problems[0])


def test_working_in_blocks_changes_nothing(monkeypatch):
    expected = dse.compare(loaded(REFERENCE / "no-census"), ["state", "sex"])
    monkeypatch.setattr(estimates, "BLOCK", 100)
    table = dse.compare(dse.load(REFERENCE / "no-census" / "study.toml"), ["state", "sex"])
    np.testing.assert_allclose(numbers(table), numbers(expected))


@pytest.mark.parametrize("method", ["linearised", "jackknife"])
def test_statistics_keep_their_errors_in_any_order(method):
    study = loaded(REFERENCE / "clustered")
    estimate, positions = dse.PS().fit(study, variance=method).coverage("group").estimate, np.array([2, 0, 0, 1])
    np.testing.assert_allclose(estimate.take(positions).se(), estimate.se()[positions])
