import io

import numpy as np
import pandas as pd
import pytest

import dse
from dse.charts.waterfall import waterfall_chart
from dse.coverage.comparison import fit_all
from dse.coverage.tables.components import components_table
from tests.field import CENSUS, errors_by_hand, estimate_by_hand, field_samples, field_study, rates_by_hand
from tests.studies import EXAMPLES, METHODS, REFERENCE, loaded, run, two_lists


def correct_by_hand(samples):
    return ((CENSUS["n"] - CENSUS["ii"]) * rates_by_hand(samples["e_sample"], "correct", "A", "cluster")).sum()


BY_HAND = {
    "erroneous": lambda samples: (CENSUS["n"] - CENSUS["ii"]).sum() - correct_by_hand(samples),
    "omissions": lambda samples: estimate_by_hand(samples, "A") - correct_by_hand(samples),
    "gross_error_pct": lambda samples: 100 * (BY_HAND["omissions"](samples) + BY_HAND["erroneous"](samples)) / 28_000,
}


@pytest.mark.parametrize("name", BY_HAND)
def test_components_and_their_errors_agree_with_the_records(name):
    samples = field_samples()
    study = field_study(samples, movers="A")
    for variance, se in zip(("linearised", "jackknife"), errors_by_hand(samples, BY_HAND[name]), strict=True):
        for method in (dse.PS(), dse.PREG(benchmarks=["tenure:sex"])):
            row = components_table(method.fit(study, variance=variance)).iloc[0]
            np.testing.assert_allclose([row[name], row[f"{name}_se"]], [BY_HAND[name](samples), se], rtol=1e-6)


@pytest.mark.parametrize(
    "folder", [REFERENCE / "clustered", REFERENCE / "no-census", REFERENCE / "times-counted", EXAMPLES / "two-lists"]
)
def test_components_add_up_for_every_method_and_kind_of_input(folder):
    study = loaded(folder)
    name = study.spec.covariates.categorical[0]
    for fit in fit_all(study, METHODS)[0]:
        table, overall = components_table(fit, name), components_table(fit)
        assert np.isfinite(table.loc[:, "census":"match_rate_pct_high"]).all(axis=None)
        np.testing.assert_allclose(table.eval("correct + erroneous + imputed"), table["census"])
        np.testing.assert_allclose(table.eval("correct + omissions"), fit.table(name)["estimate"])
        np.testing.assert_allclose(table["correct"].sum(), overall["correct"][0], rtol=1e-3)
        assert (table["erroneous"] > 0).all() == study.kind.is_sampled


def test_the_omissions_of_two_lists_have_the_error_of_petersen():
    row = components_table(dse.PS().fit(two_lists(300, 200, 600))).iloc[0]
    assert row["omissions"] == pytest.approx(300) and row["erroneous"] == 0
    assert row["omissions_se"] == pytest.approx(np.sqrt(900 * 800 * 300 * 200 / 600**3))


def test_the_waterfall_runs_from_the_census_to_the_estimate():
    row = components_table(dse.PS().fit(field_study())).iloc[0]
    _, bars, _ = waterfall_chart(row).data
    np.testing.assert_allclose([*bars.base, row["estimate"]], np.cumsum([row["census"], *bars.y]))


def test_the_command_gives_the_table():
    result = run(
        "components", REFERENCE / "clustered" / "study.toml", "--method", "lr", "--by", "sex", "--format", "csv"
    )
    expected = components_table(dse.LR().fit(loaded(REFERENCE / "clustered")), "sex")
    np.testing.assert_allclose(pd.read_csv(io.StringIO(result.stdout))["omissions_se"], expected["omissions_se"])
