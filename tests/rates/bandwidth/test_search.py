from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize

import dse
from dse.rates.bandwidth import search
from dse.rates.bandwidth.cluster_validation import LeaveClusterOut
from dse.rates.bandwidth.cross_validation import LeavePersonOut
from dse.rates.bandwidth.descent import descend
from dse.rates.bandwidth.persons import persons_of
from dse.rates.bandwidth.search import kernels_for, search_bandwidths
from dse.rates.bandwidth.space import SearchSpace
from dse.rates.bandwidth.widening import best_allowed
from dse.rates.kernel import layout
from dse.rates.kernel.kernels import AxisKernel
from tests.rates.varied import varied_sample, varied_study
from tests.studies import EXAMPLES, REFERENCE, codes, kernel_weights, loaded, parts_of, real_data

BANDWIDTHS = {"age": 4.0, "group": 0.85, "sex": 0.8, "tenure": 1.0}


def by_definition(sample, bandwidths, kernel="gaussian", leave_out="person"):
    weights = kernel_weights(sample, sample, bandwidths, kernel) * sample["weight"].to_numpy()
    unit = (
        np.arange(len(sample)) if leave_out == "person" else sample.groupby(["stratum", "cluster"]).ngroup().to_numpy()
    )
    weights[unit[:, None] == unit] = 0
    reach, mean = weights.sum(axis=1), np.average(sample["match"], weights=sample["weight"])
    rate = np.divide(weights @ sample["match"].to_numpy(), reach, out=np.full(len(sample), mean), where=reach > 0)
    return np.average((sample["match"] - rate) ** 2, weights=sample["weight"])


def thinned_case(coarse):
    """With few ages, cells hold many persons and the score goes through the moments of the weights."""
    description, frames = parts_of(REFERENCE / "clustered")
    frames["p_sample"] = frames["p_sample"][::3]
    if coarse:
        frames = {role: frame.assign(age=frame["age"] // 12 * 3) for role, frame in frames.items()}
    return frames["p_sample"], dse.from_frames(description, **frames)


@pytest.mark.parametrize("coarse", [False, True], ids=["persons", "moments"])
@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@pytest.mark.parametrize(("leave_out", "validation"), [("person", LeavePersonOut), ("cluster", LeaveClusterOut)])
@pytest.mark.parametrize("longest_axis", [1000, 2, 0], ids=["grid", "mixed", "blockwise"])
def test_the_score_is_its_definition_and_the_gradient_its_slope(
    coarse, kernel, leave_out, validation, longest_axis, monkeypatch
):
    monkeypatch.setattr(layout, "_LONGEST_AXIS", longest_axis)
    sample, study = thinned_case(coarse)
    scorer, kernels = validation(persons_of(study, "p")), kernels_for(study, kernel, BANDWIDTHS | {"age": 4.3})
    score, gradient = scorer.score_and_gradient(kernels)
    assert score == pytest.approx(by_definition(sample, BANDWIDTHS | {"age": 4.3}, kernel, leave_out), rel=1e-10)
    assert scorer.persons.share @ scorer.errors(kernels) ** 2 == pytest.approx(score, rel=1e-10)
    for name, axis in kernels.items():
        moved = scorer.score(kernels | {name: AxisKernel(axis.variable, kernel, axis.spread + 1e-7)})
        assert gradient[name] == pytest.approx((moved - score) / 1e-7, rel=1e-3, abs=1e-8), name


def test_someone_without_neighbours_gets_the_overall_mean():
    sample, study = thinned_case(coarse=False)
    narrow = {"age": 0.5, "group": 1.0, "sex": 1.0, "tenure": 1.0}
    score = search_bandwidths(study, "p", "epanechnikov", narrow).score
    assert score == pytest.approx(by_definition(sample, narrow, "epanechnikov"))


# Its newer versions ask for a seed, which older ones do not take and the score does not use.
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_score_agrees_with_statsmodels():
    from statsmodels.nonparametric.kernel_regression import KernelReg

    sample = varied_sample(200, continuous=1, categorical=1).assign(weight=1)
    covariates = {"continuous": ["x0"], "categorical": ["c0"]}
    study = dse.from_frames({"covariates": covariates, "p_sample": {"match": "match"}}, p_sample=sample, census=sample)
    theirs = KernelReg(sample["match"], [sample["x0"], sample["c0"].map(ord)], "cu", "lc", bw=[0.1, 0.3])
    expected = theirs.cv_loo(np.array([0.1, 0.3]), theirs.est["lc"])
    assert search_bandwidths(study, "p", "gaussian", {"x0": 0.1, "c0": 0.7}).score == pytest.approx(
        np.ravel(expected)[0]
    )


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@pytest.mark.parametrize("folder", [REFERENCE / "clustered", EXAMPLES / "two-lists"], ids=["clustered", "lists"])
def test_a_global_optimiser_finds_nothing_better(kernel, folder):
    study = loaded(folder)
    names, scorer = study.covariates("p"), LeavePersonOut(persons_of(study, "p"))
    bounds = [(0.3, 200) if study.variables[name].continuous else (1 / len(study.variables[name]), 1) for name in names]

    def score(values):
        return scorer.score(kernels_for(study, kernel, dict(zip(names, values, strict=True))))

    rival = optimize.differential_evolution(score, bounds, rng=1, maxiter=25, popsize=8, tol=0)
    assert search_bandwidths(study, "p", kernel).score <= rival.fun + 1e-10


@pytest.mark.parametrize("h", [5.7, 5.9, 6.0, 6.1, 6.4])
def test_a_descent_that_meets_a_kink_finishes_the_other_bandwidths(h):
    """Lengths are whole numbers, so Epanechnikov's score has a kink at h = 6, which is also its lowest."""
    space = SearchSpace(LeavePersonOut(persons_of(loaded(EXAMPLES / "two-lists"), "p")), "epanechnikov", {})
    found = descend(space, space.point_of({"length": h, "sex": 0.9}), 1e-7)
    along_kink = optimize.minimize_scalar(
        lambda sex: space.trial(space.point_of({"length": 6, "sex": sex})).loss, bounds=(0, 1), options={"xatol": 1e-7}
    )
    assert space.spreads(found.point) == pytest.approx({"length": 6, "sex": along_kink.x}, rel=1e-4)


def test_the_search_finds_the_better_of_the_pikes_valleys():
    study = loaded(real_data("northern-pike"))
    best = search_bandwidths(study, "p", "gaussian").score
    assert all(best <= search_bandwidths(study, "p", "gaussian", {"length": h}).score for h in (5, 49, 1000))


def test_a_search_that_is_held_back_moves_along_the_edge_to_its_best_point():
    space = SearchSpace(LeavePersonOut(persons_of(loaded(EXAMPLES / "two-lists"), "p")), "gaussian", {})
    guard = SimpleNamespace(cost=0, allows=lambda spreads: spreads["length"] * spreads["sex"] >= 3.5)
    found = best_allowed(space, guard, space.point_of({"length": 3.4, "sex": 0.05}))
    edge = [space.trial(space.point_of({"length": h, "sex": 3.5 / h})) for h in np.geomspace(3.5, 50, 30)]
    assert guard.allows(space.spreads(found.point)) and found.loss < min(edge).loss + 0.3


def test_given_bandwidths_stay_fixed():
    settings = dse.LocalPS(p={"age": 7.0}, e={}).fit(loaded(REFERENCE / "clustered")).settings
    assert settings["p"]["age"] == 7.0 and settings["p"].keys() == settings["e"].keys() == BANDWIDTHS.keys()


@pytest.mark.parametrize(("search_cost", "polish_cost"), [(1e5, 1e6), (0, 0)], ids=["rounded", "thinned"])
def test_a_stand_in_is_stated_and_comes_close(search_cost, polish_cost, monkeypatch):
    exact = search_bandwidths(varied_study(1200, continuous=1, categorical=2), "p", "gaussian")
    for name, value in (("_SEARCH_COST", search_cost), ("_POLISH_COST", polish_cost), ("_THINNED_CELLS", 600)):
        monkeypatch.setattr(search, name, value)
    study = varied_study(1200, continuous=1, categorical=2)
    assert "approximate-search" in codes(dse.LocalPS().fit(study).warnings)
    assert exact.score <= search_bandwidths(study, "p", "gaussian").score < 1.005 * exact.score
