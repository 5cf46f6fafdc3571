"""Assisted and blended tables: against the records, and against each other."""

import io
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dse
from dse.coverage.bases.shrinkage import shortfall
from dse.coverage.comparison import fit_all
from dse.coverage.notes import Note
from dse.coverage.tables.misfit import mends, misfit_table
from dse.narrative.evidence import footnotes
from tests.coverage.small import regions, surveyed
from tests.field import CENSUS, errors_by_hand, field_samples, field_study, rates_by_hand
from tests.studies import EXAMPLES, REFERENCE, loaded, numbers, parts_of, run

CLUSTERED = REFERENCE / "clustered"
EXPECTED = pd.read_csv(REFERENCE / "assisted" / "expected.csv", dtype={"level": str}, keep_default_na=False)
MODELS = ["ps", "lr", "local-ps", "local-ps-debiased"]
KINDS = [CLUSTERED, REFERENCE / "no-census", REFERENCE / "times-counted", EXAMPLES / "two-lists"]


@pytest.mark.parametrize("method", ["ps", "lr", "local-ps"])
def test_assisted_estimates_agree_with_the_reference(method):
    for by, rows in EXPECTED[EXPECTED["method"] == method].groupby("by"):
        table = dse.compare(loaded(REFERENCE / "assisted"), by or None, methods=method, basis="assisted")
        np.testing.assert_allclose(table["estimate"], rows["estimate"], rtol=1e-7)
        assert set(table["basis"]) == {"assisted"}


def test_the_error_is_that_of_the_records_own_terms_with_the_domains_degrees_of_freedom():
    frames = parts_of(CLUSTERED)[1]
    p_sample, e_sample, census = (frames[role] for role in ("p_sample", "e_sample", "census"))
    p = np.average(p_sample["match"], weights=p_sample["weight"])
    e = np.average(e_sample["correct"], weights=e_sample["weight"])
    total = census["count"].sum() * e / p
    terms = pd.concat(
        [
            p_sample.assign(z=-total / p * p_sample["weight"] * (p_sample["match"] - p) / p_sample["weight"].sum()),
            e_sample.assign(z=total / e * e_sample["weight"] * (e_sample["correct"] - e) / e_sample["weight"].sum()),
        ]
    ).pivot_table("z", ["stratum", "cluster"], "group", "sum", fill_value=0)
    variance = terms.groupby("stratum").var().mul(terms.groupby("stratum").size(), axis=0).sum().to_numpy()
    by_model = census.groupby("group")["count"].sum().to_numpy() * e / p
    persons = p_sample.groupby("group").size().to_numpy()
    freedom = p_sample.drop_duplicates(["group", "stratum", "cluster"]).groupby("group").size().to_numpy() - 4
    relative = variance / by_model**2
    own = freedom / (freedom + 100)
    steadied = own * relative + (1 - own) * np.average(relative * persons, weights=persons) / persons

    table = dse.PS(strata=[]).fit(loaded(CLUSTERED)).table("group", basis="assisted")
    np.testing.assert_allclose(table["estimate"], by_model + terms.sum())
    np.testing.assert_allclose(table["se"], by_model * np.sqrt(np.maximum(relative, steadied)))
    np.testing.assert_allclose(table["ci_high"] - table["estimate"], stats.t.ppf(0.975, freedom) * table["se"])
    assert (steadied > relative).any() and (steadied < relative).any()


def test_post_strata_keep_their_errors_through_survey_practice():
    samples = field_samples(400)

    def owners(samples):
        p, e = (
            rates_by_hand(samples[role], status, "A", "cluster")
            for role, status in (("p_sample", "match"), ("e_sample", "correct"))
        )
        return ((CENSUS["n"] - CENSUS["ii"]) * e / p)[:2].sum()

    fit = dse.PS().fit(field_study(samples, movers="A"))
    for variance, se in zip(("linearised", "jackknife"), errors_by_hand(samples, owners), strict=True):
        estimate = fit.coverage("tenure", variance=variance, basis="assisted").estimate
        np.testing.assert_allclose([estimate.value[0], estimate.se()[0]], [owners(samples), se], rtol=1e-6)


@pytest.mark.parametrize("variance", ["linearised", "jackknife"])
@pytest.mark.parametrize("folder", KINDS[:3], ids=lambda folder: folder.name)
def test_ps_and_lr_keep_their_national_figures(folder, variance):
    model, auto = (
        dse.compare(loaded(folder), methods=["ps", "lr"], variance=variance, basis=basis) for basis in ("model", "auto")
    )
    np.testing.assert_allclose(numbers(auto), numbers(model), rtol=1e-6)


def test_supplied_replicates_give_the_errors_of_the_jackknife_that_they_spell_out():
    description, frames = parts_of(CLUSTERED)
    clusters = frames["p_sample"][["stratum", "cluster"]].drop_duplicates().to_numpy()
    names = [f"r{place}" for place in range(len(clusters))]
    sizes = [sum(clusters[:, 0] == stratum) for stratum in clusters[:, 0]]
    for role in ("p_sample", "e_sample"):
        sample = frames[role]
        for name, (stratum, cluster), size in zip(names, clusters, sizes, strict=True):
            factor = np.where(sample["cluster"] == cluster, 0, size / (size - 1))
            sample[name] = sample["weight"] * np.where(sample["stratum"] == stratum, factor, 1)
        description[role]["replicate_weights"] = names
    description["replicates"] = {
        "method": "jackknife",
        "factors": [1 - 1 / size for size in sizes],
        "degrees_of_freedom": 28,
    }
    supplied = dse.LocalPS().fit(dse.from_frames(description, **frames), basis="auto")
    own = dse.LocalPS().fit(loaded(CLUSTERED), variance="jackknife", basis="auto")
    np.testing.assert_allclose(numbers(supplied.table("group")), numbers(own.table("group")), rtol=1e-8)
    np.testing.assert_allclose(supplied.table("state")["se"], own.table("state")["se"], rtol=0.03)


@pytest.mark.parametrize("folder", KINDS, ids=lambda folder: folder.name)
@pytest.mark.parametrize("method", MODELS)
def test_every_table_adds_up_and_the_factors_agree_with_them(folder, method):
    study = loaded(folder)
    [fit] = fit_all(study, method, basis="auto")[0]
    covariates = study.spec.covariates
    group, total = covariates.categorical[0], fit.table()["estimate"][0]
    factors = dse.correction_factors(fit)
    assert (factors["factor"] > 0).all()
    for name in (group, *covariates.areas):
        table = fit.table(name).set_index(name)["estimate"]
        assert table.sum() == pytest.approx(total, rel=1e-9)
        np.testing.assert_allclose(factors.eval("factor * census").groupby(factors[name]).sum(), table, rtol=1e-6)
        if name != group:
            np.testing.assert_allclose(fit.table([name, group]).groupby(name)["estimate"].sum(), table, rtol=1e-9)
        components = dse.components_table(fit, name)
        np.testing.assert_allclose(components.eval("correct + omissions"), table)
        assert components["correct"].sum() == pytest.approx(dse.components_table(fit)["correct"][0], rel=1e-9)


def test_assisted_correct_enumerations_follow_each_groups_own_sample():
    frames = parts_of(CLUSTERED)[1]
    sample, counts = frames["e_sample"], frames["census"].groupby("group")["count"].sum()
    e = np.average(sample["correct"], weights=sample["weight"])
    residuals = (sample["weight"] * (sample["correct"] - e)).groupby(sample["group"]).sum()
    table = dse.components_table(dse.PS(strata=[]).fit(loaded(CLUSTERED)), "group", basis="assisted")
    np.testing.assert_allclose(table["correct"], counts * e + residuals * counts.sum() / sample["weight"].sum())


def test_auto_blends_only_many_areas_that_the_rates_ignore():
    study = loaded(CLUSTERED)

    def basis_of(method, by, study=study, basis="auto"):
        return set(method.fit(study).table(by, basis=basis)["basis"])

    assert basis_of(dse.LR(), "state") == basis_of(dse.LR(), ["sex", "state"]) == {"blend"}
    assert basis_of(dse.LR(), "group") == basis_of(dse.LR(), "state", basis="assisted") == {"assisted"}
    assert basis_of(dse.LR(terms=["state"]), "state") == {"assisted"}
    assert basis_of(dse.LR(terms=["state"]), "state", basis="blend") == {"blend"}
    assert basis_of(dse.LR(), "province", loaded(EXAMPLES / "samples")) == {"assisted"}
    preg = dse.PREG().fit(study)
    assert preg.table("state", basis="auto").equals(preg.table("state"))
    with pytest.raises(dse.InputError, match="Did you mean 'blend'"):
        preg.table(basis="blended")


@cache
def ten_areas(unsampled=0):
    missed = {f"R{place}": 6 + place for place in range(10)}
    census = {region: 100.0 * (100 - count) for region, count in missed.items()}
    return surveyed(regions(missed, spread=5), census | {f"X{n}": 1e3 for n in range(unsampled)}, role="areas")


def test_a_blend_lies_between_its_parts_whichever_variance_is_asked_for():
    fit = dse.PS().fit(ten_areas())
    model, assisted, blend = (fit.table("region", basis=basis) for basis in ("model", "assisted", "blend"))
    np.testing.assert_allclose(assisted["estimate"], 10_000)
    share = (blend["estimate"] - model["estimate"]) / (assisted["estimate"] - model["estimate"])
    assert share.between(0.5, 0.9).all()
    # The posterior variance of an area's error is at least its share of the sampling variance.
    assert (blend["se"] > np.sqrt(share) * assisted["se"]).all() and (blend["se"] < 1.1 * assisted["se"]).all()
    replicated = fit.table("region", basis="blend", variance="jackknife")
    np.testing.assert_allclose(replicated["estimate"], blend["estimate"], rtol=1e-12)
    np.testing.assert_allclose(replicated["undercount_pct_se"], blend["undercount_pct_se"], rtol=0.05)


def test_an_area_without_sample_has_the_spread_of_the_others_or_says_that_it_borrows():
    fit = dse.PS().fit(ten_areas(unsampled=1))
    model, assisted, blend = (fit.table("region", basis=basis).iloc[-1] for basis in ("model", "assisted", "blend"))
    assert blend["undercount_pct_se"] > 2.5 > 3 * model["undercount_pct_se"] and "too little sample" in blend["note"]
    assert assisted[["estimate", "se", "basis"]].tolist() == pytest.approx([model["estimate"], model["se"], "model"])
    assert "borrowed" in assisted["note"]


def test_blended_areas_add_up_to_the_regions_that_hold_them():
    description, frames = parts_of(CLUSTERED)
    description["covariates"]["areas"] = ["state", "half"]
    frames = {role: frame.assign(half=frame["state"] < "04") for role, frame in frames.items()}
    fit = dse.PS().fit(dse.from_frames(description, **frames), basis="auto")
    states = fit.table("state")
    assert set(states["basis"]) == {"blend"}
    np.testing.assert_allclose(states.groupby(states["state"] < "04")["estimate"].sum(), fit.table("half")["estimate"])


def test_a_variable_that_the_method_ignores_is_warned_of_or_put_right():
    study = surveyed(regions({"old": 2, "young": 50}), {"old": 9800, "young": 5000}, ps={"strata": []})
    with pytest.warns(dse.DSEWarning, match="by 'region' are partly borrowed.*leave out the model's error"):
        assert dse.PS().fit(study).table("region")["undercount_pct"].tolist() == pytest.approx([26, 26])
    with warnings.catch_warnings(action="error"):
        assert dse.PS().fit(study).table("region", basis="auto")["undercount_pct"].tolist() == pytest.approx([2, 50])
        assert not dse.PS(strata=["region"]).fit(study).table("region")["note"].str.contains("borrowed").any()


def test_smoothed_rates_are_borrowed_too():
    assert dse.LocalPS().fit(loaded(CLUSTERED)).coverage("group").has(Note.BORROWED).all()
    assert not dse.LR().fit(loaded(CLUSTERED)).coverage("group").has(Note.BORROWED).any()


def test_weights_that_do_not_represent_an_area_are_found():
    rows = regions(dict.fromkeys("ABCDEF", 10))
    fit = dse.PS().fit(surveyed(rows, dict.fromkeys("ABCDE", 9000) | {"F": 4000}, role="areas"), basis="auto")
    assert fit.coverage("region").has(Note.UNREPRESENTATIVE).tolist() == [False] * 5 + [True]
    assert "check the weights" in " ".join(footnotes([fit], "region"))
    assert not dse.PS().fit(ten_areas(), basis="auto").coverage("region").has(Note.UNREPRESENTATIVE).any()


def test_a_correction_that_would_leave_no_one_is_not_made_and_the_table_says_so():
    study = surveyed(regions({"A": 50, "B": 2}), {"A": 9000, "B": 10}, role="areas")
    fit = dse.PS().fit(study, basis="auto")
    table = fit.table("region")
    assert table["estimate"][1] == pytest.approx(10 / 0.74) and "would leave no one" in table["note"][1]
    assert "rows for everyone add up to" in footnotes([fit], "region")[-1]
    with pytest.warns(dse.DSEWarning, match="factors do not add up to the table by 'region'"):
        dse.correction_factors(fit)


def test_preg_off_its_benchmarks_says_that_it_does_not_add_up():
    study = loaded(CLUSTERED)
    assert "not its benchmarks" in footnotes([dse.PREG(benchmarks=["sex"]).fit(study)], "group")[-1]
    assert "add up" not in " ".join(footnotes([dse.PREG().fit(study)], "group"))


def test_a_variance_is_only_ever_raised():
    lacking = shortfall(np.array([0.0, 4.0, np.nan]), np.array([10.0, 10.0, 10.0]), np.full(3, 100.0))
    assert lacking.tolist() == pytest.approx([1, 0, 0])


def test_the_studys_lead_and_basis_reach_every_command_and_are_saved(tmp_path):
    study = loaded(CLUSTERED).with_settings(estimation={"methods": ["ps"], "lead": "local-ps", "basis": "auto"})
    path = tmp_path / "study.dse"
    dse.save(study, path)
    expected = dse.LocalPS().fit(loaded(CLUSTERED)).table("state", basis="auto")["estimate"]

    def printed(*arguments):
        text = run(*arguments, path, "--format", "csv").stdout
        return pd.read_csv(io.StringIO(text)).query("method == 'local-ps'").groupby("state")["estimate"].sum()

    for command in (["estimate", "--by", "state"], ["components", "--by", "state"], ["areas"], ["factors"]):
        np.testing.assert_allclose(printed(*command), expected, rtol=1e-7)
    run("report", path, "--out", tmp_path / "report.xlsx")
    sheet = pd.read_excel(tmp_path / "report.xlsx", "By state", header=3, engine="calamine")
    np.testing.assert_allclose(sheet["Estimate"], expected)


def test_a_command_warns_once_where_intervals_leave_out_the_models_error():
    command = ("estimate", CLUSTERED / "study.toml", "--by", "state", "--method", "ps,lr")
    assert run(*command).stderr.count("Warning: ps, lr: The rates by 'state' are partly borrowed") == 1
    assert "borrowed" not in run(*command, "--basis", "auto").output


@pytest.mark.parametrize(
    ("method", "change"),
    [(dse.PS(strata=[]), "post-strata"), (dse.LR(terms=[]), "term"), (dse.LocalPS(p={"region": 0.6}), "bandwidths")],
    ids=repr,
)
def test_a_model_that_misses_is_offered_what_mends_it(method, change):
    study = surveyed(regions({"A": 5, "B": 15}), {"A": 9500, "B": 8500})
    fit = method.fit(study)
    table = misfit_table(fit)
    assert table["misses"].all()
    [mend] = mends(fit, table)
    assert (mend.change, mend.names) == (change, ("region",))
    assert misfit_table(type(method)().fit(study.with_settings(**{mend.section: mend.settings}))).empty


def test_a_model_that_is_right_passes():
    fit = dse.PS(strata=[]).fit(surveyed(regions({"A": 10, "B": 11}), {"A": 9000, "B": 8900}))
    assert misfit_table(fit)["misses"].tolist() == [False, False]
