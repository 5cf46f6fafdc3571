import json

import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.profiles import profile_of
from dse.coverage.workbench.meaning import borrowed_shares, meanings
from dse.coverage.workbench.scores import score_profile, standing
from dse.coverage.workbench.trials import Trials, with_bandwidths
from dse.narrative.workbench import model_check, what_changed
from dse.rates.bandwidth.search import kernels_for, search_bandwidths
from tests.rates.varied import varied_study
from tests.studies import EXAMPLES, REFERENCE, kernel_weights, loaded, parts_of, run

FOLDER = REFERENCE / "clustered"
PROFILE = {"group": "A", "sex": "F", "tenure": "owner"}


@pytest.fixture
def study():
    return loaded(FOLDER)


@pytest.fixture
def settings(study):
    return dse.LocalPS().settings(study)


@pytest.mark.parametrize("method", [dse.LocalPS(), dse.DebiasedLocalPS()], ids=["plain", "debiased"])
def test_the_quick_curve_is_the_fits(study, settings, method):
    quick = Trials.on(study).curve(settings, method.name != "local-ps", "p", profile_of(study, "age", {})).table
    full = method.fit(study).curves("age").query("quantity == 'p'")
    np.testing.assert_allclose(quick["value"], full["value"])
    np.testing.assert_allclose(quick["se"], full["se"])


@pytest.mark.parametrize("bandwidth", [0.5, 2.0, 5.0])
def test_a_large_samples_band_is_interpolated_closely(demo, bandwidth):
    method = dse.LocalPS(p={"age": bandwidth, "group": 0.9, "sex": 0.7, "tenure": 0.9, "region": 0.7})
    quick = Trials.on(demo).curve(method.settings(demo), False, "p", profile_of(demo, "age", {})).table
    np.testing.assert_allclose(quick["se"], method.fit(demo).curves("age").query("quantity == 'p'")["se"], rtol=0.06)


def test_meanings_agree_with_the_records(study, settings):
    sample = parts_of(FOLDER)[1]["p_sample"]
    weights = (
        kernel_weights(pd.DataFrame({"age": range(80)} | PROFILE), sample, settings.p) * sample["weight"].to_numpy()
    )
    curve = Trials.on(study).curve(settings, False, "p", profile_of(study, "age", PROFILE))
    assert curve.effective_sample == pytest.approx(np.median(weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)))
    weights = kernel_weights(sample, sample, settings.p) * sample["weight"].to_numpy()
    other = (weights * (sample["group"].to_numpy()[:, None] != sample["group"].to_numpy())).sum(axis=1) / weights.sum(
        axis=1
    )
    shares = borrowed_shares(study, "p", kernels_for(study, "gaussian", settings.p))
    assert shares["group"] == pytest.approx(np.average(other, weights=sample["weight"]))


def test_limits_are_said_in_words(study, settings):
    phrases = meanings(study, "e", "gaussian", settings.e | {"tenure": 1.0})
    assert phrases["sex"] == "sex is ignored for e" and "no two values" in phrases["tenure"]
    assert phrases["age"] == "pools ±11.8 years"


def test_moving_p_leaves_the_curve_of_e_alone(study, settings):
    trials, profile = Trials.on(study), profile_of(study, "age", {})
    moved = with_bandwidths(settings, "p", {"age": 9})
    assert [
        trials.curve(moved, False, side, profile) is trials.curve(settings, False, side, profile) for side in "pe"
    ] == [False, True]


def test_the_score_profile_marks_the_best_the_present_and_what_is_clearly_worse(study, settings):
    table = score_profile(study, settings, "p", "age")
    assert table.loc[table["present"], "score"].item() == pytest.approx(
        search_bandwidths(study, "p", "gaussian", settings.p).score
    )
    assert table.loc[table["best"], "score"].item() == table["score"].min()
    assert table.loc[table["best"], "as_good"].item() and not table["as_good"].iloc[0]


@pytest.mark.parametrize("name", ["age", "tenure"])
def test_a_profile_at_the_searchs_choice_is_the_one_that_a_second_search_gives(study, name):
    study = study.with_settings(local_ps={})
    chosen = dse.LocalPS().settings(study)
    told, searched = (score_profile(study, chosen, "p", name, at_best=at_best) for at_best in (True, False))
    assert told["best"].equals(told["present"])
    assert told.loc[told["best"], "bandwidth"].item() == pytest.approx(
        searched.loc[searched["best"], "bandwidth"].item(), rel=1e-3
    )
    both = told.merge(searched, on="bandwidth")
    np.testing.assert_allclose(both["excess_x"], both["excess_y"], atol=1e-9)


def test_a_setting_is_worse_better_or_as_good_by_its_score(demo):
    settings = dse.LocalPS().settings(demo)
    flat, near = (with_bandwidths(settings, "p", {"age": age}) for age in (1000, 1.02 * settings.p["age"]))
    pairs = [(flat, settings), (settings, flat), (near, settings)]
    assert [standing(demo, *pair, "p") for pair in pairs] == ["worse", "better", "as good"]


def test_the_smallest_step_from_a_limit_is_not_clearly_worse():
    """Each sex has the same rate, so any weight on it only adds noise, and does so in every cluster alike."""
    rows = [(cluster, sex, int(person > 1)) for cluster in range(20) for sex in "FM" for person in range(10)]
    sample = pd.DataFrame(rows, columns=["c", "sex", "m"])
    description = {"covariates": {"categorical": ["sex"]}, "p_sample": {"match": "m", "cluster": "c"}}
    study = dse.from_frames(description, p_sample=sample, census=sample)
    best = dse.LocalPS().settings(study)
    assert best.p == pytest.approx({"sex": 0.5})
    assert standing(study, with_bandwidths(best, "p", {"sex": 0.506}), best, "p") == "as good"


@pytest.mark.parametrize(
    "standings, verdict",
    [
        ({"p": "as good"}, "The score cannot tell this setting from the best."),
        ({"p": "better", "e": "worse"}, "The score for e is clearly worse than the best."),
        ({"p": "worse", "e": "worse"}, "The scores for p and e are clearly worse than the best."),
        ({"p": "better", "e": "as good"}, "The score for p is clearly better than the search found."),
        ({"p": "too few matches", "e": "worse"}, "some rates rest on too few matches."),
    ],
)
def test_the_headline_gives_the_gravest_standing(study, standings, verdict):
    fit = dse.LocalPS().fit(study)
    assert what_changed(fit, fit, standings).endswith(verdict)


def test_the_path_holds_the_fits(study, settings):
    path = (
        Trials.on(study).undercount_path(settings, False, "age", np.array([2.0, 8.0])).set_index(["rate", "bandwidth"])
    )
    assert path.loc[("e", 8.0), "estimate"] == dse.LocalPS(e=settings.e | {"age": 8}).fit(study).table()["estimate"][0]


def test_the_check_flags_an_lr_that_lacks_a_term_and_passes_one_that_has_it():
    study = varied_study(1500, continuous=1, categorical=1)
    local = dse.DebiasedLocalPS(p={"x0": 0.05, "c0": 0.98}).fit(study)
    lacking, whole = (
        model_check(dse.LR(terms=terms, knots={"x0": [0.3, 0.6]}).fit(study), local) for terms in (["x0"], ["x0:c0"])
    )
    assert "c0 a" in set(lacking.loc[lacking["disagree"], "people"]) and not whole["disagree"].any()


def test_the_command_searches_afresh(study):
    found = json.loads(run("bandwidths", FOLDER / "study.toml", "--format", "json").stdout)
    for side in "pe":
        search = search_bandwidths(study, side, "gaussian")
        assert (found[side]["bandwidths"], found[side]["cv"]) == (
            pytest.approx(search.bandwidths),
            pytest.approx(search.score),
        )
    by_cluster = json.loads(
        run("bandwidths", FOLDER / "study.toml", "--format", "json", "--leave-out", "cluster").stdout
    )
    assert by_cluster["p"]["cv"] != found["p"]["cv"]


def test_the_command_without_an_e_sample():
    assert "e" not in json.loads(run("bandwidths", EXAMPLES / "two-lists" / "study.toml", "--format", "json").stdout)
