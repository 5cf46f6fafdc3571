"""No default divides by a rate that rests on too few matches, and whatever the user gives stays as given."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dse
from dse.coverage.comparison import fit_all
from dse.coverage.workbench.scores import score_profile, standing
from dse.coverage.workbench.trials import Trials
from dse.narrative.conventions import USUAL
from dse.narrative.story import agreement
from dse.narrative.workbench import sensitivity, what_changed
from dse.rates.bandwidth.guard import Guard
from dse.rates.bandwidth.search import search_bandwidths
from tests.rates import small_studies
from tests.studies import EXAMPLES, METHODS, codes, kernel_weights, loaded, parts_of, real_data, run

LISTS = {"first": "a", "second": "b", "count": "n"}


def lists_of(rows, name="x", kind="continuous"):
    """Each row is a value, and how many are on the first list only, the second only, and both."""
    records = [
        (value, a, b, n)
        for value, *counts in rows
        for (a, b), n in zip([(1, 0), (0, 1), (1, 1)], counts, strict=True)
        if n
    ]
    frame = pd.DataFrame(records, columns=[name, "a", "b", "n"])
    return dse.from_frames({"covariates": {kind: [name]}, "lists": LISTS}, lists=frame)


def heaped(scale=1):
    """A fifth are matched at every length, but only they were measured finely. The truth is 5,500 times `scale`."""
    whole = [(length, 80 * scale, 80 * scale, 0) for length in range(20, 31)]
    return lists_of(whole + [(length + 0.1, 0, 0, 20 * scale) for length in range(20, 31)])


def sparse_tail():
    """The longest are on the first list, but few of them are on the second, and none of those is matched."""
    return lists_of([(x, 60, 30, 20) for x in range(6)] + [(x, 60, 4, 0) for x in range(6, 10)])


def estimates(study):
    return {fit.method: fit.table()["estimate"][0] for fit in fit_all(study)[0]}


def problem(fit, code):
    return next(one for one in fit.warnings if one.code == code)


def test_every_default_is_near_the_published_number_of_pike():
    description, frames = parts_of(real_data("northern-pike"))
    found = estimates(dse.from_frames({key: description[key] for key in ("covariates", "lists")}, **frames))
    assert list(found) == METHODS and all(45_000 < estimate < 80_000 for estimate in found.values())


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@pytest.mark.parametrize("scale", [1, 100])
def test_heaping_does_not_inflate_any_default_at_any_size(kernel, scale):
    found = estimates(heaped(scale).with_settings(local_ps={"kernel": kernel}))
    assert list(found) == METHODS and all(5000 < estimate / scale < 8000 for estimate in found.values())


def test_a_category_that_only_the_unmatched_have_does_not_inflate_local_ps():
    study = lists_of([("known", 2000, 2000, 2000), ("unknown", 1000, 1000, 0)], kind="categorical")
    assert dse.LocalPS().fit(study).table()["estimate"][0] < 1.5 * 5000 * 5000 / 2000


def test_the_search_says_when_it_is_held_back_and_given_bandwidths_are_not(tmp_path):
    study = heaped()
    warning = problem(dse.LocalPS().fit(study), "bandwidths-held-back")
    assert warning.severity == "warning" and "times as large" in warning.message
    given = dse.LocalPS(p={"x": 0.04}).fit(study)
    assert given.settings["p"] == {"x": 0.04} and "bandwidths-held-back" not in codes(given.warnings)
    near = np.exp(-0.5 * (0.1 / 0.04) ** 2)
    assert given.table()["estimate"][0] == pytest.approx(880 * (1 + 4 / near) + 220 * (1 + 4 * near))
    dse.save(study, tmp_path / "heaped.dse")
    assert "too few matches" in run("bandwidths", tmp_path / "heaped.dse").stderr


@pytest.mark.parametrize("example", ["samples", "two-lists"])
def test_the_search_is_not_held_back_in_a_sound_study(example):
    assert search_bandwidths(loaded(EXAMPLES / example), "p", "gaussian").inflation_avoided is None


def test_an_odd_census_cell_does_not_move_the_search():
    description, frames = parts_of(EXAMPLES / "samples")
    oldest = frames["census"][:1].assign(age=120, count=1, imputed=0)
    study = dse.from_frames(description, **frames | {"census": pd.concat([frames["census"], oldest])})
    expected = search_bandwidths(loaded(EXAMPLES / "samples"), "p", "gaussian").bandwidths
    assert search_bandwidths(study, "p", "gaussian").bandwidths == pytest.approx(expected, rel=1e-3)


def test_the_search_stops_where_the_thin_rates_carry_a_twentieth():
    x = pd.DataFrame({"x": np.arange(10)})
    matches, persons = np.repeat([20, 0], [6, 4]), np.repeat([50, 4], [6, 4])

    def thin_share(h):
        kernel = kernel_weights(x, x, {"x": h})
        near, found = kernel @ persons, kernel @ matches
        carried = (60 + matches) * near / found
        return carried[found * (near + 0.5) / (near - found + 0.5) < 10].sum() / carried.sum()

    h = search_bandwidths(sparse_tail(), "p", "gaussian").bandwidths["x"]
    assert thin_share(h) <= 0.05 < thin_share(h / 1.06)


def test_the_search_finds_the_best_that_is_allowed_with_several_bandwidths():
    rows = [(x, "f", 60, 30, 20) for x in range(6)] + [(x, "f", 60, 4, 0) for x in range(6, 10)]
    rows += [(x, "m", 30, 45, 5) for x in range(6)]
    wide = pd.DataFrame(rows, columns=["x", "sex", "10", "01", "11"]).melt(["x", "sex"], value_name="n")
    frame = wide.assign(a=wide["variable"].str[0].astype(int), b=wide["variable"].str[1].astype(int))
    study = dse.from_frames({"covariates": {"continuous": ["x"], "categorical": ["sex"]}, "lists": LISTS}, lists=frame)
    guard, found = Guard(study, "gaussian", {"x": 900, "sex": 1}), search_bandwidths(study, "p", "gaussian")
    scores = [
        search_bandwidths(study, "p", "gaussian", {"x": h, "sex": 1 / (1 + other)}).score
        for h in np.geomspace(0.5, 20, 14)
        for other in np.geomspace(0.01, 1, 9)
        if guard.allows({"x": h, "sex": other})
    ]
    assert found.inflation_avoided and found.score <= min(scores) * (1 + 1e-3)


def two_groups(persons, weight=1, correct=None):
    """`persons` are the matched and the missed of group a, and then of b. a's missed have this weight."""
    sample = pd.DataFrame({"g": list("aabb"), "match": [1, 0, 1, 0], "w": [1, weight, 1, 1], "n": persons})
    description = {
        "covariates": {"categorical": ["g"]},
        "p_sample": {"match": "match", "weight": "w", "count": "n"},
        "census": {"count": "n"},
    }
    frames = {"p_sample": sample, "census": pd.DataFrame({"g": ["a", "b"], "n": [400, 900]})}
    if correct:
        description["e_sample"] = {"correct": "match", "weight": "w", "count": "n"}
        frames["e_sample"] = sample.assign(n=correct)
    return dse.from_frames(description, **frames)


@pytest.mark.parametrize(("weight", "enough"), [(1, True), (200, False)])
def test_one_heavy_weight_makes_a_rate_thin(weight, enough):
    study = two_groups([140, 1, 900, 90], weight)
    assert Guard(study, "gaussian", {"g": 1}).allows({"g": 0}) == enough
    assert (dse.PS().settings(study).min_sample == 100) == enough


@pytest.mark.parametrize(("missed", "enough"), [(1, True), (30, False)])
def test_a_high_rate_needs_fewer_matches_than_a_low_one(missed, enough):
    assert Guard(two_groups([6, missed, 900, 90]), "gaussian", {"g": 1}).allows({"g": 0}) == enough


def test_lr_keeps_a_small_group_whose_rate_is_high():
    assert dse.LR().settings(two_groups([6, 4, 900, 90])).terms == ("g",)


def test_a_rate_near_zero_is_thin_however_few_its_records():
    """Group f has under 1% of the first list, and a third of the estimate."""
    study = lists_of([("f", 9, 99, 1), ("m", 1000, 1000, 1000)], kind="categorical")
    assert not Guard(study, "gaussian", {"x": 1}).allows({"x": 0})


def test_a_miss_or_two_does_not_show_that_a_rate_is_borrowed():
    assert Guard(two_groups([0, 2, 900, 90]), "gaussian", {"g": 1}).allows({"g": 0.1})


def test_what_a_given_bandwidth_leaves_thin_is_not_held_against_the_others():
    assert Guard(two_groups([6, 30, 900, 90]), "gaussian", {"g": 0}).allows({"g": 0})


def test_the_search_for_e_is_never_held_back():
    study = two_groups([2, 200, 900, 90], correct=[2, 200, 900, 90])
    p, e = (search_bandwidths(study, side, "gaussian") for side in "pe")
    assert p.inflation_avoided and e.inflation_avoided is None and e.score < p.score


def test_the_score_profile_marks_what_the_search_may_not_choose():
    study = sparse_tail()
    settings = dse.LocalPS().settings(study)
    table = score_profile(study, settings, "p", "x")
    assert table.loc[table["best"], "bandwidth"].item() == pytest.approx(settings.p["x"])
    marked = table.set_index("bandwidth")["too_few_matches"]
    assert marked[: settings.p["x"] / 1.06].all() and not marked[settings.p["x"]] and not marked[4.0:].any()
    assert not (table["too_few_matches"] & table["as_good"]).any()


def test_the_workbench_does_not_endorse_a_good_score_that_rests_on_too_few_matches():
    study = heaped()
    best, narrow, wide = dse.LocalPS(), dse.LocalPS(p={"x": 0.04}), dse.LocalPS(p={"x": 1})
    assert narrow.fit(study).table()["estimate"][0] > 2 * 5_500
    found = [standing(study, method.settings(study), best.settings(study), "p") for method in (narrow, wide)]
    assert found == ["too few matches", "worse"]
    assert "Do not rely on it" in what_changed(narrow.fit(study), best.fit(study), {"p": found[0]})


def test_bandwidths_with_too_few_matches_do_not_make_the_choice_matter():
    study = heaped()
    path = Trials.on(study).undercount_path(dse.LocalPS().settings(study), False, "x", np.array([0.03, 1.0, 10.0]))
    assert path["too_few_matches"].tolist() == [True, False, False] and path["undercount_pct"][0] > 95
    assert "leaves enough matches" in (sentence := sensitivity(path, "x", USUAL)) and "80." in sentence
    assert "so the choice matters" not in sentence


def test_a_wild_estimate_does_not_make_the_sound_ones_look_imprecise():
    study = heaped()
    fits = [dse.PS(strata=[]).fit(study), dse.LocalPS(p={"x": 0.02}).fit(study)]
    assert fits[1].table()["undercount_pct_se"][0] < fits[0].table()["undercount_pct_se"][0] / 2
    assert "PS is far less precise" not in agreement(fits).replace("Local PS", "Local")


@pytest.mark.parametrize("matches", range(1, 9))
def test_a_method_is_left_out_where_thrice_the_rate_could_give_so_few_matches(matches):
    study = lists_of([("f", 150, 100, 0), ("m", 150, 100 - matches, matches)], kind="categorical")
    chance = stats.binom.cdf(matches, 200, 3 * matches / 200)
    if chance > 0.01:
        with pytest.raises(dse.InputError, match=f"only {matches} matched"):
            fit_all(study)
    else:
        fits, left_out = fit_all(study)
        assert [fit.method for fit in fits] == (["ps"] if chance > 0.001 else METHODS)
        assert len(fits) + len(left_out) == len(METHODS) and codes(left_out) <= {"too-few-matches"}
    for asked in (dse.PS(strata=[]), dse.LR(terms=[]), dse.LocalPS(p={"x": 0.5}), dse.PREG(benchmarks=[])):
        assert asked.fit(study).table()["estimate"][0] == pytest.approx((300 + matches) * 200 / matches)


def test_few_matches_are_enough_where_many_of_the_sample_are_matched():
    assert list(estimates(lists_of([("f", 1, 1, 1), ("m", 1, 1, 1)], kind="categorical"))) == METHODS


def test_lr_drops_a_term_that_the_matches_cannot_bear_and_keeps_one_that_is_given():
    study = sparse_tail()
    fit = dse.LR().fit(study)
    assert fit.settings["terms"] == [] and fit.table()["estimate"][0] == pytest.approx(720 * 316 / 120)
    assert problem(fit, "scaled-default").severity == "warning"
    assert dse.LR(terms=["x"]).settings(study).terms == ("x",)


def test_lr_drops_knots_before_terms():
    rows = [(x, 100, 100, 60) for x in range(18, 80, 4)] + [(x, 400, 2, 1) for x in (0, 3, 7)]
    study = lists_of([*rows, (12, 100, 300, 200), (1, 0, 0, 1)], name="age")
    assert dse.LR(terms=["age"]).settings(study).knots["age"]
    settings = dse.LR().settings(study)
    assert (settings.terms, settings.knots) == (("age",), {"age": ()})


@pytest.mark.parametrize(("matched", "terms"), [(9, []), (10, ["x"])])
def test_lr_on_one_category_needs_what_a_post_stratum_does(matched, terms):
    """The relative variance is (1 - p) / m: 0.101 with 9 of 100 matched, and 0.09 with 10."""
    study = lists_of([("f", 300, 100 - matched, matched), ("m", 300, 360, 40)], kind="categorical")
    fit = dse.LR().fit(study)
    assert fit.settings["terms"] == terms
    if not terms:
        assert problem(fit, "scaled-default").severity == "note"


def test_e_keeps_its_terms_where_p_loses_them_and_follows_terms_that_are_given():
    groups = pd.DataFrame({"g": ["a", "b"], "n": 100})
    description = {
        "covariates": {"categorical": ["g"]},
        "p_sample": {"match": "match", "count": "n"},
        "e_sample": {"correct": "correct", "count": "n"},
        "census": {"count": "n"},
    }
    samples = {"p_sample": groups.assign(match=[0.03, 0.5]), "e_sample": groups.assign(correct=[0.6, 0.9])}
    study = dse.from_frames(description, census=groups.assign(n=[1000, 3000]), **samples)
    assert dse.LR().fit(study).table()["estimate"][0] == pytest.approx((600 + 2700) / 0.265)
    assert dse.LR(terms=[]).fit(study).table()["estimate"][0] == pytest.approx(4000 * 0.75 / 0.265)


def test_a_small_study_keeps_post_strata_that_its_matches_can_bear():
    fit = dse.PS().fit(lists_of([("f", 40, 30, 30), ("m", 10, 6, 54)], kind="categorical"))
    assert fit.settings["min_sample"] == 25 and fit.table()["estimate"][0] == pytest.approx(70 / 0.5 + 64 / 0.9)


def test_post_strata_grow_where_matches_are_few():
    study = lists_of([("f", 500, 298, 2), ("m", 500, 860, 40)], kind="categorical")
    fit = dse.PS().fit(study)
    assert fit.table()["estimate"][0] == pytest.approx(1042 * 1200 / 42) and "scaled-default" in codes(fit.warnings)
    assert dse.PS(min_sample=100).fit(study).table()["estimate"][0] == pytest.approx(502 * 150 + 540 * 22.5)


def test_benchmarks_need_more_matches_where_few_are_matched():
    study = lists_of([("f", 500, 294, 6), ("m", 500, 860, 40)], kind="categorical")
    assert dse.PREG().fit(study).table()["estimate"][0] == pytest.approx(1046 * 1200 / 46)
    assert dse.PREG(benchmarks=["x"]).fit(study).table()["estimate"][0] == pytest.approx(506 * 50 + 540 * 22.5)


def test_scaled_defaults_are_saved_as_they_were_in_force(tmp_path):
    dse.save(sparse_tail(), tmp_path / "tail.dse")
    assert estimates(dse.load(tmp_path / "tail.dse")) == pytest.approx(estimates(sparse_tail()))


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@pytest.mark.parametrize("ages", [[7, 40], [7, 40, 75], [2, 10, 24, 40, 70]])
def test_every_method_works_on_a_few_ages(ages, kernel):
    study = lists_of([(age, 3000, 3000, 3000) for age in ages], name="age").with_settings(local_ps={"kernel": kernel})
    assert estimates(study) == pytest.approx(dict.fromkeys(METHODS, 12_000 * len(ages)))


@pytest.mark.parametrize(("make", "count"), [(small_studies.two_list_study, 4), (small_studies.sample_study, 2)])
def test_no_default_is_far_too_high_in_small_studies(make, count):
    table = small_studies.ratios(make, range(10, 10 + count))
    assert table.count().min() > count / 2 and table.max().max() < 2
