import numpy as np
import pytest

import dse
from dse.coverage.publishing.clusters import cluster_table, lower_tails
from dse.coverage.publishing.link_errors import link_error_table
from dse.survey.intervals import holm
from tests.coverage.small import regions, surveyed
from tests.studies import EXAMPLES, REFERENCE, loaded, parts_of, two_lists


def test_clusters_have_their_own_names_and_counts():
    table = cluster_table(loaded(REFERENCE / "clustered")).astype({"cluster": int}).sort_values(["stratum", "cluster"])
    expected = (
        parts_of(REFERENCE / "clustered")[1]["p_sample"].groupby(["stratum", "cluster"])["match"].agg(["size", "sum"])
    )
    assert table["cluster"].tolist() == expected.index.get_level_values(1).tolist()
    np.testing.assert_array_equal(table[["persons", "matches"]], expected)
    assert (cluster_table(loaded(EXAMPLES / "australia"))["cluster"] != "").all()


def test_failed_clusters_do_not_hide_each_other():
    failed = [("North", f"failed {number}", 40 + number, 60 - number) for number in range(3)]
    table = cluster_table(surveyed(regions({"North": 6}, 40, spread=4) + failed, {"North": 90_000}))
    assert table.loc[table["outlier"], "cluster"].tolist() == ["failed 0", "failed 1", "failed 2"]


def test_ordinary_variation_is_seldom_called_an_outlier():
    random, alarms = np.random.default_rng(1), 0
    for _ in range(30):
        persons = random.integers(60, 140, 60)
        matches = random.binomial(persons, random.beta(27, 2, 60))
        alarms += holm(lower_tails(matches.astype(float), persons.astype(float))).any()
    assert alarms <= 4


def test_the_what_if_gives_the_estimate_of_the_corrected_links():
    recorded, corrected = two_lists(320, 220, 80), two_lists(300, 200, 100)
    row = link_error_table(dse.PS().fit(recorded), [20, 0, 80], [0, 0, 0])
    assert row["estimate"][0] == pytest.approx(dse.PS().fit(corrected).table()["estimate"][0])
    assert row["shift_in_errors"][0] == pytest.approx((1200 - 1500) / row["se"][1]) and np.isnan(row["estimate"][2])
    assert link_error_table(dse.PS().fit(corrected), 0, 20)["estimate"][0] == pytest.approx(1500)


def test_on_the_demo_a_thousandth_of_the_links_is_1_4_standard_errors(demo):
    assert link_error_table(dse.LR().fit(demo), 0.1)["shift_in_errors"][0] == pytest.approx(-1.4, abs=0.05)
