import numpy as np
import pandas as pd
import pytest

import dse
from dse.charts.models import bar_chart, interval_comparison
from dse.models.households import Households, estimate_households, fit_households
from dse.models.households.efficiency import US_1984_SIZES, efficiency_at, relative_efficiency
from dse.problems import InputError
from tests.studies import ROOT, codes, two_lists

EXAMPLE = ROOT / "data" / "models" / "households"
COLUMNS = ["in_a", "in_b", "persons_a", "persons_b", "persons_both"]


def draw(sizes, household_rates, within_rates, random):
    listed = random.random((2, len(sizes))) < np.array(household_rates)[:, None]
    on_a = random.binomial(sizes * listed[0], within_rates[0])
    both = random.binomial(on_a * listed[1], within_rates[1])
    return Households(*listed * 1.0, on_a, both + random.binomial((sizes - on_a) * listed[1], within_rates[1]), both)


def test_every_variance_agrees_with_simulation():
    random = np.random.default_rng(1)
    sizes, rates = random.integers(1, 7, 600), ((0.8, 0.7), (0.9, 0.85))
    samples = [draw(sizes, *rates, random) for _ in range(2000)]
    fits = [fit_households(sample) for sample in samples]
    truths = {
        "persons": sizes.sum(),
        "households": len(sizes),
        "mean_size": sizes.mean(),
        "missed_with_household": [sizes @ (1 - sample.in_a) for sample in samples],
        "missed_within_household": [sizes @ sample.in_a - sample.persons_a.sum() for sample in samples],
    }
    errors = {name: np.array([getattr(fit, name).estimate for fit in fits]) - truth for name, truth in truths.items()}
    for name, error in errors.items():
        assert np.mean([getattr(fit, name).se for fit in fits]) == pytest.approx(error.std(), rel=0.05), name
        assert abs(error.mean()) < 0.08 * error.std(), name
    covariance = np.cov(errors["persons"], errors["households"])[0, 1]
    assert np.mean([fit.covariance for fit in fits]) == pytest.approx(covariance, rel=0.1)
    naive = np.array([fit.naive_variance for fit in fits])
    held = np.mean(np.abs(errors["persons"]) < 1.96 * np.sqrt(naive))
    assert np.mean([fit.naive_coverage for fit in fits]) == pytest.approx(held, abs=0.025)
    shares = dict(zip(*np.unique(sizes, return_counts=True), strict=True))
    assert relative_efficiency(shares, *rates) == pytest.approx(naive.mean() / errors["persons"].var(), rel=0.1)


def test_with_whole_households_missed_alone_the_bias_is_that_of_households_times_their_size():
    rows = pd.DataFrame([(1, 1, 3, 3, 3), (1, 0, 3, 0, 0), (0, 1, 0, 3, 0)], columns=COLUMNS)
    fit = estimate_households(rows.assign(count=[100, 50, 40]))
    assert fit.households.bias == pytest.approx(50 * 40 / 100**2)
    assert fit.persons.bias == pytest.approx(3 * fit.households.bias)
    assert fit.persons.se == pytest.approx(3 * fit.households.se)
    assert (fit.mean_size.estimate, fit.mean_size.se, fit.missed_within_household.estimate) == (3, 0, 0)


def test_households_of_one_person_give_petersen():

    rows = pd.DataFrame([(1, 0, 1, 0, 0), (0, 1, 0, 1, 0), (1, 1, 1, 1, 1)], columns=COLUMNS)
    table = estimate_households(rows.assign(count=[300, 200, 100])).table()
    petersen = dse.PS().fit(two_lists(300, 200, 100)).table()
    assert table["estimate"][:2].tolist() == pytest.approx([1200, 1200])
    assert table["se"][:2].tolist() == pytest.approx([petersen["se"][0]] * 2)


def test_the_papers_efficiency_and_its_limits():
    assert efficiency_at(US_1984_SIZES, (0.95, 0.9), 1) == pytest.approx(0.290, abs=5e-4)
    assert efficiency_at({3: 1}, (0.8, 0.7), 1) == pytest.approx(1 / 3)
    assert efficiency_at(US_1984_SIZES, (0.95, 0.9), 0) == efficiency_at(US_1984_SIZES, (1, 1), 0.5) == 1
    with pytest.raises(InputError, match="shares"):
        efficiency_at({1: 0}, (0.9, 0.9), 1)


def test_person_rows_give_what_household_rows_do():
    # A household in which neither list found anyone has no person rows.
    by_household = estimate_households(pd.read_csv(EXAMPLE / "households.csv").query("persons_a + persons_b > 0"))
    by_person = estimate_households(EXAMPLE / "persons.csv")
    pd.testing.assert_frame_equal(by_person.table(), by_household.table())
    missed = by_household.missed_with_household.estimate + by_household.missed_within_household.estimate
    assert missed == pytest.approx(by_person.persons.estimate - pd.read_csv(EXAMPLE / "persons.csv")["in_a"].sum())


def test_a_household_is_on_a_list_if_any_member_is():
    persons = pd.DataFrame({"household": list("aabbcd"), "in_a": [1, 0, 1, 1, 0, 1], "in_b": [1, 1, 0, 0, 1, 1]})
    rows = pd.DataFrame([(1, 1, 1, 2, 1), (1, 0, 2, 0, 0), (0, 1, 0, 1, 0), (1, 1, 1, 1, 1)], columns=COLUMNS)
    pd.testing.assert_frame_equal(estimate_households(persons).table(), estimate_households(rows).table())
    assert "few-matches" in codes(estimate_households(persons).warnings)


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ((0, 1, 2, 2, 0), "persons-without-household"),
        ((1, 1, 2, 1, 2), "too-many-matches"),
        ((1, 1, 2.5, 1, 1), "not-whole"),
        ((1, 1, -1, 1, 0), "out-of-range"),
        ((1, 1, None, 1, 0), "blank"),
        ((0, 1, 0, 1, 0), "no-matches"),
    ],
)
def test_impossible_rows_are_refused(row, code):
    with pytest.raises(InputError) as error:
        estimate_households(pd.DataFrame([(1, 0, 2, 0, 0), row], columns=COLUMNS))
    assert code in codes(error.value.problems)
    assert code == "no-matches" or error.value.problems[0].rows == (2,)


def test_the_limits_lie_at_196_standard_errors_but_not_below_the_number_seen():
    table = estimate_households(EXAMPLE / "households.csv").table().set_index("quantity")
    free = table.loc[["persons", "households", "mean_household_size"]]
    assert free["ci_low"].tolist() == pytest.approx((free["estimate"] - 1.959964 * free["se"]).tolist())
    assert table["ci_high"].tolist() == pytest.approx((table["estimate"] + 1.959964 * table["se"]).tolist())
    rows = pd.DataFrame([(1, 1, 2, 2, 2), (1, 0, 2, 0, 0), (0, 1, 0, 2, 0)], columns=COLUMNS)
    fit = estimate_households(rows.assign(count=[20, 3, 2]))
    assert fit.table()["ci_low"][[0, 1, 3]].tolist() == [50, 25, 4]
    assert codes(fit.warnings) == {"no-omission-seen"}


def test_the_charts_show_the_tables_intervals():
    fit = estimate_households(EXAMPLE / "households.csv")
    row = fit.table().iloc[0]
    usual, right = (trace.error_x.arrayminus[0] for trace in interval_comparison(fit).data)
    assert (usual, right) == pytest.approx((1.959964 * row["naive_se"], row["estimate"] - row["ci_low"]))
    bar = bar_chart({"persons": fit.persons}, "", 0.95).data[0].error_x
    assert (bar.arrayminus[0], bar.array[0]) == pytest.approx((right, row["ci_high"] - row["estimate"]))


@pytest.mark.parametrize(("matched", "expected"), [(9, {"few-matches"}), (10, set())])
def test_under_ten_matched_households_are_few(matched, expected):
    rows = pd.DataFrame([(1, 1, 2, 2, 1), (1, 0, 2, 0, 0), (0, 1, 0, 2, 0)], columns=COLUMNS)
    assert codes(estimate_households(rows.assign(count=[matched, 3, 2])).warnings) == expected


def test_a_negative_variance_of_the_mean_size_is_left_blank():
    # Only people who live alone are missed.
    rows = pd.DataFrame([(1, 1, 2, 2, 2), (1, 0, 1, 0, 0), (0, 1, 0, 1, 0)], columns=COLUMNS)
    fit = estimate_households(rows.assign(count=[100, 20, 20]))
    assert np.isnan(fit.table().set_index("quantity").loc["mean_household_size", ["se", "ci_low", "ci_high"]]).all()
    assert "negative-variance" in codes(fit.warnings)
    assert "fewer-persons-than-households" in codes(estimate_households(rows.assign(count=[20, 200, 200])).warnings)


def test_a_person_row_with_a_count_is_that_many_members():
    persons = pd.DataFrame({"household": list("aabcd"), "in_a": [1, 0, 1, 0, 1], "in_b": [1, 1, 0, 1, 1]})
    count = [3, 1, 2, 1, 2]
    repeated = estimate_households(persons.loc[persons.index.repeat(count)])
    pd.testing.assert_frame_equal(estimate_households(persons.assign(count=count)).table(), repeated.table())
