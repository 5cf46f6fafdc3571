import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import dse
from dse.coverage.methods.preg import GREG
from dse.coverage.tables.weights import benchmark_table, weights_table
from tests.calibration import records
from tests.studies import EXAMPLES, codes, loaded, numbers, parts_of


def small_study(rows, census, names=("a", "b"), **preg):
    """`rows` are the categories, the match status and the persons; `census` the categories and the count."""
    description = {
        "covariates": {"categorical": list(names)},
        "p_sample": {"match": "match", "count": "n"},
        "census": {"count": "n"},
        "preg": preg,
    }
    sample, counts = pd.DataFrame(rows, columns=[*names, "match", "n"]), pd.DataFrame(census, columns=[*names, "n"])
    return dse.from_frames(description, p_sample=sample, census=counts)


def test_bounded_greg_is_the_least_change_within_the_bounds():
    d, _, x, _, totals = records.matrices(records.plain_parts()[1])
    kinds, kind = np.unique(x, axis=0, return_inverse=True)
    share, bounds = np.bincount(kind, d) / d.sum(), (0.97, 1.5)
    constraint = optimize.LinearConstraint((kinds * share[:, None] * d.sum() / totals).T, 1, 1)
    best = optimize.minimize(
        lambda a: share @ (a - 1) ** 2,
        np.ones(len(kinds)),
        jac=lambda a: 2 * share * (a - 1),
        bounds=[bounds] * len(kinds),
        constraints=constraint,
        options={"ftol": 1e-15, "maxiter": 1000},
    )
    ours = weights_table(GREG(bounds=bounds).fit(records.plain_study()))["adjustment"]
    assert (ours == bounds[1]).any() and ours.between(*bounds).all()
    np.testing.assert_allclose(ours, best.x[kind], atol=1e-4)


def test_bounds_are_met_exactly_when_a_linear_programme_says_that_they_can_be():
    random, outcomes = np.random.default_rng(5), []
    cells = [(a, b) for a in "uvw" for b in "pqrs"]
    matrix = np.array([[level in cell for cell in cells] for level in "uvwpqrs"], dtype=float)
    for _ in range(16):
        matched = random.integers(10, 200, len(cells))
        census = matched * random.lognormal(0, 0.25, len(cells))
        rows = [(*cell, 1, count) for cell, count in zip(cells, matched, strict=True)]
        study = small_study(rows, [(*cell, n) for cell, n in zip(cells, census, strict=True)], bounds=[0.75, 1.3])
        programme = optimize.linprog(0 * census, A_eq=matrix * matched, b_eq=matrix @ census, bounds=(0.75, 1.3))
        outcomes.append(programme.success)
        if programme.success:
            weights = weights_table(dse.PREG().fit(study))["weight"]
            assert weights.between(0.75, 1.3).all()
            np.testing.assert_allclose(matrix @ (weights * matched), matrix @ census, rtol=1e-9)
        else:
            with pytest.raises(dse.InputError, match=r"No adjustments from 0\.75 to 1\.3"):
                dse.PREG().fit(study)
    assert 3 < sum(outcomes) < 13


def test_bounds_that_cannot_be_met_name_the_benchmarks_at_fault():
    with pytest.raises(dse.InputError, match=r"On average, 'status Indigenous' needs 1\.\d+\. Widen"):
        dse.PREG(bounds=[0.5, 1.33]).fit(records.plain_study())
    # Each benchmark alone is within reach, but the totals of 'a v' and 'b p' pin the cell that they share.
    cells = [
        ("u", "p", 100, 125),
        ("v", "p", 100, 125),
        ("v", "q", 100, 35),
        ("w", "r", 100, 100),
        ("w", "q", 100, 135),
    ]
    study = small_study([(a, b, 1, n) for a, b, n, _ in cells], [(a, b, n) for a, b, _, n in cells], bounds=[0.75, 1.3])
    with pytest.raises(dse.InputError, match=r"They conflict: the nearest weights miss .*'a v'"):
        dse.PREG().fit(study)


@pytest.mark.parametrize("bounds", [[1.5, 0.5], [0.7], [-1, 2]])
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(dse.InputError, match="lowest and the highest"):
        dse.PREG(bounds=bounds).fit(records.plain_study())


def test_a_benchmark_without_sample_or_match_is_merged_and_shown():
    rows = [("big", 1, 80), ("big", 0, 20), ("mid", 1, 30), ("mid", 0, 5), ("unmatched", 0, 5)]
    census = [("big", 800), ("mid", 300), ("unmatched", 20), ("unsampled", 40)]
    fit = dse.PREG().fit(small_study(rows, census, ["a"]))
    merges = fit.details["Merged benchmarks"].set_index("benchmark")
    assert merges["reason"].to_dict() == {"a unmatched": "no match", "a unsampled": "no sample"}
    assert set(merges["merged_with"]) == {"a mid"} and "empty-benchmark" in codes(fit.warnings)
    assert fit.table()["estimate"][0] == pytest.approx(1000 + 360 * 40 / 30)
    assert (fit.table("a")["note"] != "").tolist() == [False, True, True, True]


def test_thin_bands_join_their_neighbours_whatever_the_spelling_and_order():
    description, frames = parts_of(EXAMPLES / "samples")
    method = dse.PREG(benchmarks=["province:tenure:age"], cuts={"age": range(5, 80, 5)}, min_sample=30)
    fit = method.fit(loaded(EXAMPLES / "samples"))
    merges, table = fit.details["Merged benchmarks"], benchmark_table(fit)
    places = merges[["benchmark", "merged_with"]].map(lambda label: label.partition(", age")[0])
    assert len(merges) > 20 and (places["benchmark"] == places["merged_with"]).all()
    assert table["sample_matches"].min() >= 30
    np.testing.assert_allclose(table["after"], table["target"])
    respelt = {"North": "d", "East": "z", "South": "a", "West": "b"}
    other = {role: one.sample(frac=1, random_state=1).replace({"province": respelt}) for role, one in frames.items()}
    for one in (method, dse.PREG(benchmarks=["age:province:tenure"], cuts={"age": [2, 4, 75]}, min_sample=25)):
        expected = numbers(one.fit(loaded(EXAMPLES / "samples")).table("sex"))
        np.testing.assert_allclose(numbers(one.fit(dse.from_frames(description, **other)).table("sex")), expected)


def test_a_redundant_term_is_listed_and_changes_nothing():
    study = records.plain_study()
    plain, more = (dse.PREG(benchmarks=["age:sex", *extra]).fit(study) for extra in ([], ["sex"]))
    assert more.details["Merged benchmarks"]["benchmark"].tolist() == ["all of sex"]
    np.testing.assert_allclose(numbers(more.table()), numbers(plain.table()))


def test_benchmarks_that_the_sample_confounds_are_left_out_with_a_warning():
    rows = [("u", "p", 1, 80), ("u", "p", 0, 20), ("v", "q", 1, 50), ("v", "q", 0, 50)]
    fit = dse.PREG().fit(small_study(rows, [("u", "p", 700), ("u", "q", 100), ("v", "q", 500)]))
    assert "'b p' and 'b q'" in str(next(one for one in fit.warnings if one.code == "confounded-benchmarks"))
    np.testing.assert_allclose(fit.table("a")["estimate"], [1000, 1000])


def test_a_replicate_that_empties_a_benchmark_still_counts():
    description, frames = parts_of(EXAMPLES / "samples")
    for role in ("p_sample", "e_sample"):
        frame = frames[role]
        frames[role] = frame[frame["cluster"] <= np.where(frame["province"] == "North", 1, 30)].assign(stratum=1)
        frames[role]["cluster"] = frames[role]["province"] + frames[role]["cluster"].astype(str)
    fit = dse.PREG(benchmarks=["province"]).fit(dse.from_frames(description, **frames))
    linearised, jackknife = (fit.table("province", variance=one) for one in ("linearised", "jackknife"))
    np.testing.assert_allclose(jackknife["se"], linearised["se"], rtol=0.06, atol=1e-6)
    assert jackknife["note"].str.contains("one cluster").tolist() == [False, True, False, False]


def test_a_replicate_that_cannot_meet_the_bounds_still_counts():
    study = records.plain_study()
    highest = weights_table(dse.PREG(benchmarks=["sex"]).fit(study))["adjustment"].max()
    bounded, free = (
        dse.PREG(benchmarks=["sex"], bounds=bounds).fit(study, variance="jackknife").table()["se"][0]
        for bounds in ([0.5, highest + 0.001], None)
    )
    assert bounded == pytest.approx(free, rel=0.01)


def test_a_benchmark_that_needs_less_than_the_lower_bound_is_named():
    study = small_study([("u", 1, 100), ("v", 1, 100)], [("u", 100), ("v", 60)], ["a"], bounds=[0.75, 1.3])
    with pytest.raises(dse.InputError, match=r"On average, 'a v' needs 0\.6\."):
        dse.PREG().fit(study)


def test_a_benchmark_without_a_census_count_is_merged():
    study = small_study([("u", 1, 100), ("v", 1, 50), ("w", 1, 20)], [("u", 1000), ("v", 700), ("w", 0)], ["a"])
    assert dse.PREG().fit(study).details["Merged benchmarks"]["reason"].tolist() == ["no census count"]


@pytest.mark.parametrize(("correct", "merged"), [(0.04, True), (0.05, False)])
def test_a_benchmark_needs_min_sample_correct_enumerations(correct, merged):
    groups = pd.DataFrame({"a": ["u", "v"], "n": 100})
    description = {
        "covariates": {"categorical": ["a"]},
        "p_sample": {"match": "match", "count": "n"},
        "e_sample": {"correct": "correct", "count": "n"},
    }
    study = dse.from_frames(
        description, p_sample=groups.assign(match=0.9), e_sample=groups.assign(correct=[1, correct])
    )
    assert bool(dse.PREG().fit(study).details) == merged


def test_someone_counted_twice_is_one_matched_person_in_a_benchmark():
    sample = pd.DataFrame({"a": ["u", "v", "v"], "times": [1, 2, 0], "should": 1, "n": [100, 4, 10]})
    description = {
        "covariates": {"categorical": ["a"]},
        "p_sample": {"times_counted": "times", "should_count": "should", "count": "n"},
        "census": {"count": "n"},
    }
    study = dse.from_frames(description, p_sample=sample, census=sample[["a"]][:2].assign(n=[1000, 80]))
    assert dse.PREG().fit(study).details["Merged benchmarks"]["sample_persons"].tolist() == [4]


def test_a_replicate_that_halves_a_benchmark_is_solved_as_it_is():
    sample = pd.DataFrame({"cluster": [1, 2, 3], "match": [0.9, 0.3, 0.4], "n": 100})
    description = {"p_sample": {"match": "match", "count": "n", "cluster": "cluster"}, "census": {"count": "n"}}
    study = dse.from_frames(description, p_sample=sample, census=pd.DataFrame({"n": [1000]}))
    replicates = 1000 / np.array([0.35, 0.65, 0.6])
    expected = np.sqrt(2 / 3 * np.sum((replicates - 1000 / sample["match"].mean()) ** 2))
    assert dse.PREG().fit(study, variance="jackknife").table()["se"][0] == pytest.approx(expected)
