"""Correlation bias from a fitted study."""

import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.comparison import fit_all
from dse.models.dependence import adjusted_table, estimate_dependence
from dse.models.dependence.adjusted import STUDY_ESTIMATORS, adjust
from dse.models.dependence.sensitivity import study_sensitivity
from dse.models.dependence.unseen import unseen_variance
from dse.simulation.populations.demographic_analysis import demographic_totals
from tests.studies import EXAMPLES, codes, loaded, numbers

CELLS = pd.DataFrame({"sex": ["F", "F", "M", "M"], "area": ["east", "west"] * 2})
SIZES = np.array([9000, 5000, 8000, 6000])
TOTALS = pd.DataFrame({"sex": ["F", "M"], "total": 14_000})
RATIOS = pd.DataFrame({"men": ["M"], "women": "F", "men_per_100_women": 100})
SETTINGS = {"covariates": {"categorical": ["sex"], "areas": ["area"]}, "ps": {"strata": ["sex", "area"]}}
# On both lists, the census alone, the survey alone and neither. Men's odds ratio is 4, and women's 1.
COUNTED, FOUND_IF_MISSED = np.array([0.9, 0.85, 0.85, 0.7]), np.array([0.8, 0.8, 0.5, 0.5])
CHANCES = np.column_stack([0.8 * COUNTED, 0.2 * COUNTED, *((1 - COUNTED) * [FOUND_IF_MISSED, 1 - FOUND_IF_MISSED])])


def lists(cells):
    parts = [CELLS.assign(a=a, b=b, n=cells[:, place]) for place, (a, b) in enumerate([(1, 1), (1, 0), (0, 1)])]
    return dse.from_frames(SETTINGS | {"lists": {"first": "a", "second": "b", "count": "n"}}, lists=pd.concat(parts))


def surveyed(random, clusters=60):
    """One in ten of a fixed population, in clusters that differ in how well they were counted."""
    cluster, cell = np.divmod(np.arange(4 * clusters), 4)
    chances = CHANCES[cell] * np.exp(0.3 * np.outer(random.choice([-1, 1], clusters)[cluster], [0, 0, 1, 1]))
    drawn, rows = random.poisson(chances * SIZES[cell, None] / clusters / 10), CELLS.iloc[cell].assign(c=cluster, w=10)
    design = {"weight": "w", "cluster": "c", "count": "n"}
    tables = {"p_sample": design | {"match": "y"}, "e_sample": design | {"correct": "y"}, "census": {"count": "n"}}
    correct = drawn[:, 0] + drawn[:, 1]
    return dse.from_frames(
        SETTINGS | tables,
        p_sample=pd.concat([rows.assign(y=1, n=drawn[:, 0]), rows.assign(y=0, n=drawn[:, 2])]).query("n > 0"),
        e_sample=pd.concat([rows.assign(y=1, n=correct), rows.assign(y=0, n=random.poisson(0.03 * correct))]).query(
            "n > 0"
        ),
        census=CELLS.assign(n=np.round(1.03 * SIZES * COUNTED)),
    )


@pytest.mark.parametrize("estimator", [*STUDY_ESTIMATORS, "sex-ratio"])
def test_a_study_gives_what_its_table_of_counts_does(estimator):
    cells = np.round(CHANCES * SIZES[:, None])
    counts = CELLS.assign(group=CELLS["sex"], matched=cells[:, 0], pes=cells[:, 0] + cells[:, 2])
    outside = RATIOS if estimator == "sex-ratio" else TOTALS
    expected = estimate_dependence(
        counts.assign(census=cells[:, :2].sum(axis=1)), outside.rename(columns={"sex": "group"})
    )
    found = adjusted_table(
        dse.PS().fit(lists(cells)), outside, "area", estimator=estimator.replace("sex-ratio", "odds")
    )
    areas = expected.area_totals().query("estimator == @estimator")
    assert found["estimate"].tolist() == pytest.approx(areas["estimate"].tolist())
    assert estimator != "odds" or found["estimate"].tolist() == pytest.approx([17_000, 11_000])


@pytest.mark.long
def test_the_standard_errors_agree_with_simulation():
    random, tables = np.random.default_rng(4), {"hybrid": [], "ratios": [], "slider": []}
    for _ in range(80):
        fit = dse.PS().fit(surveyed(random))
        tables["hybrid"].append(adjusted_table(fit, TOTALS, "area", estimator="hybrid"))
        tables["ratios"].append(adjusted_table(fit, RATIOS, "area"))
        tables["slider"].append(study_sensitivity(fit).along(np.array([0.5, 4])))
    for name, parts in tables.items():
        estimate, se = (np.array([part[column] for part in parts]) for column in ("estimate", "se"))
        assert se.mean(axis=0) == pytest.approx(estimate.std(axis=0), rel=0.2), name
        assert name != "hybrid" or estimate.mean(axis=0) == pytest.approx([17_000, 11_000], rel=0.01)


@pytest.mark.parametrize("outside", [TOTALS, RATIOS])
def test_for_two_lists_the_standard_errors_are_those_of_a_fixed_population(outside):
    """Against a simulation of the same estimator, written out for two sexes in two areas."""
    draws = np.random.default_rng(6).multinomial(SIZES, CHANCES, (4000, 4)).reshape(-1, 2, 2, 4)
    m, x, y = (draws[..., place] for place in range(3))
    petersen = (m + x) * (m + y) / m
    basis, sums = petersen - m - x if outside is TOTALS else petersen, petersen.sum(axis=2, keepdims=True)
    gap = (14_000 if outside is TOTALS else sums[:, :1]) - sums
    spread = (petersen + gap * basis / basis.sum(axis=2, keepdims=True)).sum(axis=1).std(axis=0)
    fit = dse.PS().fit(lists(np.round(CHANCES * SIZES[:, None])))
    assert adjusted_table(fit, outside, "area")["se"].tolist() == pytest.approx(spread, rel=0.1)
    assert adjusted_table(fit, TOTALS)["se"][0] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("estimator", [*STUDY_ESTIMATORS, "sex-ratio"])
def test_the_jackknife_agrees_with_linearisation(estimator):
    study = surveyed(np.random.default_rng(5), 100)
    options = {"totals": RATIOS} if estimator == "sex-ratio" else {"totals": TOTALS, "estimator": estimator}
    first, second = (
        numbers(adjusted_table(dse.PS().fit(study, variance=variance), by="area", **options))
        for variance in ("linearised", "jackknife")
    )
    assert first[:, 1] == pytest.approx(second[:, 1])
    assert first == pytest.approx(second, rel=0.05)


@pytest.mark.parametrize("folder", ["samples", "times-counted", "two-lists"])
def test_an_odds_ratio_of_one_leaves_the_fit_as_it_was(folder):
    study = loaded(EXAMPLES / folder)
    for fit in fit_all(study, ["ps", "preg"])[0]:
        assert numbers(study_sensitivity(fit).along(np.ones(1))) == pytest.approx(numbers(fit.table()))
        own = fit.table("sex").rename(columns={"estimate": "total"})[["sex", "total"]]
        by = (*study.spec.covariates.areas, "sex")[0]
        table = adjusted_table(fit, own, by)
        assert list(table.columns) == list(fit.table(by).columns)
        assert table["estimate"].tolist() == pytest.approx(fit.table(by)["estimate"].tolist())


def test_the_odds_estimator_meets_the_totals_whatever_the_surveys_coverage():
    fit = dse.PS().fit(loaded(EXAMPLES / "samples"))
    before = fit.table("age", cuts={"age": [18, 50]})
    totals = pd.DataFrame({"age": ["0-17", "18 to 49", "50+"], "total": before["estimate"] * [1.01, 1.03, 1]})
    first, second = (adjusted_table(fit, totals, "province", survey_coverage=share) for share in (0.7, 0.95))
    assert numbers(first) == pytest.approx(numbers(second), rel=1e-5)
    assert first["estimate"].sum() == pytest.approx(totals["total"].sum())
    finer = adjusted_table(fit, totals, "age", cuts={"age": [30]})
    assert finer["estimate"].sum() == pytest.approx(totals["total"].sum())
    low = adjust(fit, totals.assign(total=0.9 * totals["total"]))
    assert "negative-fourth-cell" in codes(low.warnings)
    assert (low.groups["odds_ratio"] == 0).all()


def test_the_demo_meets_its_true_totals(demo):
    result = adjust(dse.LR().fit(demo), demographic_totals(demo))
    assert result.table["estimate"][0] == pytest.approx(demo.truth["population"].sum())
    # Its weights make up for nonresponse, and its lists are independent.
    assert codes(result.warnings) == {"assumed-survey-coverage"}
    assert (abs(result.groups["odds_ratio"] - 1) < 3.5 * result.groups["odds_ratio_se"]).all()


@pytest.mark.parametrize(
    ("code", "columns"),
    [
        ("bad-band", {"age": ["0-17", "30+"]}),
        ("bad-band", {"age": ["0-40", "30+"]}),
        ("bad-band", {"age": ["18-49", "50+"]}),
        ("bad-band", {"age": ["0-17", "18-64"]}),
        ("bad-band", {"age": ["young", "old"]}),
        ("missing-total", {"sex": ["Female", "Mal"]}),
        ("repeated-row", {"gender": ["Female", "Male"]}),
        ("unknown-group", {"men": ["M"], "women": "F", "men_per_100_women": 100}),
    ],
)
def test_totals_that_do_not_fit_the_study_are_refused(code, columns):
    with pytest.raises(dse.InputError) as error:
        adjusted_table(dse.PS().fit(loaded(EXAMPLES / "samples")), pd.DataFrame(columns).assign(total=60_000))
    assert code in codes(error.value.problems)


@pytest.mark.parametrize(("matched", "measured"), [(800, True), (950, False)])
def test_the_surveys_coverage_is_measured_only_if_clearly_below_one(matched, measured):
    """Of a census of 1,000. The weighted matches have a standard error of about 47."""
    description = {"p_sample": {"match": "y", "count": "n", "weight": "w"}, "census": {"count": "n"}}
    survey = pd.DataFrame({"y": [1, 0], "n": [matched // 10, 30], "w": 10})
    study = dse.from_frames(description, p_sample=survey, census=pd.DataFrame({"n": [1000]}))
    assert ("assumed-survey-coverage" not in codes(study_sensitivity(dse.PS().fit(study)).warnings)) == measured


def test_each_areas_sensitivity_rests_on_its_own_fourth_cell():
    cells = np.round(CHANCES * SIZES[:, None])
    m, x, y, _ = cells.T
    parts = study_sensitivity(dse.PS().fit(lists(cells)), "area").parts
    assert parts["missed_by_both"].tolist() == pytest.approx([sum(x * y / m), *(x * y / m).reshape(2, 2).sum(axis=0)])


def test_the_adjusted_limits_lie_at_196_standard_errors():
    table = adjusted_table(dse.PS().fit(lists(np.round(CHANCES * SIZES[:, None]))), RATIOS, "area")
    for value, se, limits in (("estimate", "se", "ci"), ("undercount_pct", "undercount_pct_se", "undercount_pct")):
        assert table[f"{limits}_low"].tolist() == pytest.approx((table[value] - 1.959964 * table[se]).tolist())
        assert table[f"{limits}_high"].tolist() == pytest.approx((table[value] + 1.959964 * table[se]).tolist())


def test_a_total_below_the_number_seen_does_not_fix_the_unseen():
    cells = np.round(CHANCES * SIZES[:, None])
    fit = dse.PS().fit(lists(cells))
    result = adjust(fit, pd.DataFrame({"total": [20_000]}))
    assert result.table["estimate"][0] == pytest.approx(cells[:, :3].sum())
    assert unseen_variance(result.cells, result.outside, np.zeros(1), np.array([True])) == pytest.approx(
        fit.table()["estimate"][0] - cells[:, :3].sum()
    )


@pytest.mark.parametrize("basis", ["model", "assisted", "blend"])
def test_on_any_basis_the_totals_are_met_and_the_fits_own_change_nothing(basis):
    fit = dse.PS(strata=["tenure"]).fit(loaded(EXAMPLES / "samples"), basis=basis)
    own = fit.table("sex").rename(columns={"estimate": "total"})[["sex", "total"]]
    before, same = fit.table("province"), adjusted_table(fit, own, "province")
    assert same["estimate"].tolist() == pytest.approx(before["estimate"].tolist())
    assert same["basis"].tolist() == before["basis"].tolist()
    totals = own.assign(total=own["total"] * [1.01, 1.04])
    assert adjusted_table(fit, totals, "province")["estimate"].sum() == pytest.approx(totals["total"].sum())
    fixed = adjusted_table(fit, totals, "sex")
    for column in ("estimate", "ci_low", "ci_high"):
        assert fixed[column].tolist() == pytest.approx(totals["total"].tolist())
    assert fixed["note"].str.startswith("fixed by the outside totals").all()
    assert not same["note"].str.contains("fixed").any()
