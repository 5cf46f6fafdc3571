"""The workings, and the correction factors' standard errors."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dse
from dse.coverage.publishing.workings import workings
from tests.coverage.small import regions, surveyed
from tests.studies import REFERENCE, loaded, parts_of


@pytest.mark.parametrize("folder", ["clustered", "no-census"])
def test_the_post_strata_give_the_estimate_by_hand(folder):
    fit = dse.PS().fit(loaded(REFERENCE / folder))
    table = workings(fit)["post-strata"]
    match, correct = table["weighted_matches"] / table["p_weighted"], table["weighted_correct"] / table["e_weighted"]
    np.testing.assert_allclose(table["census"] * correct / match, table["estimate"])
    np.testing.assert_allclose(table[["match_rate", "factor"]], np.transpose([match, correct / match]))
    assert table["estimate"].sum() == pytest.approx(fit.table()["estimate"][0])
    p = parts_of(REFERENCE / folder)[1]["p_sample"]
    own = table.drop_duplicates("number")[["p_persons", "weighted_matches"]].sum()
    np.testing.assert_allclose(own, [len(p), p["weight"] @ p["match"]])


def test_the_movers_totals_give_procedure_cs_match_rate():
    rows = [
        ("non-mover", 1, 900),
        ("non-mover", 0, 100),
        ("out-mover", 1, 30),
        ("out-mover", 0, 10),
        ("in-mover", None, 60),
    ]
    description = {"p_sample": {"match": "match", "mover": "mover", "count": "n"}, "census": {"count": "count"}}
    sample = pd.DataFrame(rows, columns=["mover", "match", "n"])
    study = dse.from_frames(description, p_sample=sample, census=pd.DataFrame({"count": [9450]}))
    row = workings(dse.PS().fit(study))["post-strata"].iloc[0]
    names = ["non_movers", "non_mover_matches", "in_movers", "out_movers", "out_mover_matches", "mover_matches_as_used"]
    assert row[names].tolist() == pytest.approx([1000, 900, 60, 40, 30, 45])
    assert (row["match_rate"], row["estimate"]) == pytest.approx((945 / 1060, 10_600))


@pytest.mark.parametrize("variance", ["linearised", "jackknife"])
def test_coefficients_errors_and_tests_agree_with_r(variance):
    method = dse.LR(terms=["age", "sex:tenure"], knots={"age": [30]})
    tables = workings(method.fit(loaded(REFERENCE / "clustered"), variance=variance))
    found, expected = tables["coefficients"].query("rate == 'p'"), pd.read_csv(REFERENCE / "workings/coefficients.csv")
    np.testing.assert_allclose(found[["coefficient", "coefficient_se"]], expected[["coefficient", variance]], rtol=1e-5)
    np.testing.assert_allclose(
        found["p_value"], 2 * stats.t.sf(abs(expected["coefficient"]) / expected[variance], 28), rtol=1e-3
    )
    if variance == "linearised":
        terms, (count, wald) = (
            tables["terms"].query("rate == 'p'"),
            pd.read_csv(REFERENCE / "workings/terms.csv").T.values,
        )
        np.testing.assert_allclose(terms[["coefficients", "wald_chi_square"]].T, [count, wald], rtol=1e-5)
        np.testing.assert_allclose(
            terms["p_value"], stats.f.sf(wald * (29 - count) / (28 * count), count, 29 - count), rtol=1e-4
        )


def test_a_coefficient_that_runs_off_has_no_value_and_no_test():
    rows = regions({"A": 5, "B": 15}) + regions({"C": 0}, spread=0)
    tables = workings(dse.LR(terms=["region"]).fit(surveyed(rows, dict.fromkeys("ABC", 9000))))
    np.testing.assert_allclose(tables["coefficients"]["coefficient"], [np.log(19), np.log(85 / 15 / 19), np.nan])
    assert tables["terms"]["p_value"].isna().all() and "no finite value" in tables["terms"]["note"][0]


@pytest.mark.parametrize("basis", ["model", "auto"])
def test_where_cells_are_a_tables_rows_their_factors_have_its_errors(basis):
    study = surveyed(regions({"A": 5, "B": 15, "C": 9}), dict.fromkeys("ABC", 9000))
    for method in (dse.PS(), dse.LR(terms=[]), dse.PREG()):
        fit = method.fit(study, basis=basis)
        table, factors = fit.table("region"), dse.correction_factors(fit)
        np.testing.assert_allclose(factors[["factor", "factor_se"]], table[["estimate", "se"]] / 9000, rtol=1e-7)


@pytest.mark.parametrize("with_census", [True, False])
def test_pregs_factors_meet_its_benchmarks_and_have_the_errors_of_their_derivative(with_census):
    random = np.random.default_rng(3)
    sample = pd.DataFrame(
        {name: random.integers(size, size=900) for name, size in {"a": 2, "b": 3, "cluster": 4}.items()}
    )
    sample = sample.assign(ok=random.random(900) < 0.9 - 0.1 * sample["a"], valid=random.random(900) < 0.95, w=10.0)
    design = {"weight": "w", "cluster": "cluster"}
    description = {
        "covariates": {"categorical": ["a", "b"]},
        "p_sample": design | {"match": "ok"},
        "e_sample": design | {"correct": "valid"},
    }
    census = {"census": sample.groupby(["a", "b"], as_index=False)["w"].sum()} if with_census else {}
    description |= {"census": {"count": "w"}} if with_census else {}

    def fitted(weights):
        return dse.PREG().fit(
            dse.from_frames(description, p_sample=sample.assign(w=weights), e_sample=sample.assign(w=weights), **census)
        )

    fit = fitted(sample["w"])
    factors = dse.correction_factors(fit)
    for name in "ab":
        np.testing.assert_allclose(factors.groupby(name)["estimate"].sum(), fit.table(name)["estimate"])
    moved = [
        dse.correction_factors(fitted(np.where(sample["cluster"] == one, 10.001, 10)))["factor"] for one in range(4)
    ]
    scores = (np.array(moved) - factors["factor"].to_numpy()) / 1e-4
    np.testing.assert_allclose(factors["factor_se"], np.sqrt(4 * scores.var(axis=0, ddof=1)), rtol=1e-3)
