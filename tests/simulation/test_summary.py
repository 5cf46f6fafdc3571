import numpy as np
import pytest

from dse.simulation.outcomes import outcome
from dse.simulation.summary import averages, failures, headline, summarise


def normal_draws(count, random, shared=0.0):
    """Estimates of 100 with bias 1 and -3 and SD 2, whose errors have correlation `shared`."""
    errors = np.sqrt(shared) * random.normal(size=(count, 1)) + np.sqrt(1 - shared) * random.normal(size=(count, 2))
    return [outcome("m", [101, 97] + 2 * error, 100, 2, scope="area", level=["a", "b"]) for error in errors]


def test_the_summary_is_the_textbook_one():
    draws = normal_draws(200, np.random.default_rng(0))
    errors = np.array([one["estimate"][0] - 100 for one in draws])
    table = summarise(draws)
    row, covered = table.set_index("level").loc["a"], np.mean(abs(errors) < 1.959964 * 2)
    assert row["bias_pct"] == pytest.approx(errors.mean())
    assert row["bias_pct_se"] == pytest.approx(errors.std(ddof=1) / np.sqrt(200))
    assert row["sd_pct"] == pytest.approx(errors.std(ddof=1))
    assert row["sd_pct_se"] == pytest.approx(2 / np.sqrt(400), rel=0.2)
    assert row["rmse_pct"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert row["coverage_pct"] == pytest.approx(100 * covered)
    assert row["coverage_pct_se"] == pytest.approx(100 * np.sqrt(covered * (1 - covered) / 199))
    assert row["stated_se_pct"] == pytest.approx(2)
    assert headline(table)["bias_pct"].item() == pytest.approx(table["bias_pct"][1:].abs().mean())


@pytest.mark.parametrize("shared", [0.0, 0.8])
def test_the_error_of_an_average_allows_for_levels_that_move_together(shared):
    row = averages(summarise(normal_draws(300, np.random.default_rng(1), shared))).iloc[0]
    # The biases have opposite signs, so what the levels share cancels in the mean of their sizes.
    assert row["bias_pct_se"] == pytest.approx(np.sqrt(2 * (1 - shared) / 300), rel=0.15)


def test_failures_are_counted_and_reported():
    table = summarise([outcome("m", value, 100) for value in (99, np.nan, 103)])
    assert table.loc[0, ["bias_pct", "replications", "failed"]].tolist() == pytest.approx([1, 2, 1])
    assert np.isnan(table["coverage_pct"][0])
    assert "no estimate once" in failures(table)[0].message
