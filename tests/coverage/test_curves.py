import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.profiles import profile_of
from tests.studies import REFERENCE, kernel_weights, loaded, parts_of

FOLDER = REFERENCE / "clustered"
PROFILE = {"group": "B", "sex": "M", "tenure": "renter"}


def test_a_full_profile_gives_the_kernel_rate_at_every_age():
    description, frames = parts_of(FOLDER)
    sample = frames["p_sample"]
    weights = kernel_weights(pd.DataFrame({"age": range(80)} | PROFILE), sample, description["local_ps"]["p"])
    weights *= sample["weight"].to_numpy()
    curve = dse.LocalPS().fit(loaded(FOLDER)).curves("age", **PROFILE).query("quantity == 'p'")
    np.testing.assert_allclose(curve["value"], weights @ sample["match"] / weights.sum(axis=1))


@pytest.mark.parametrize("method", [dse.PS(), dse.LR(), dse.LocalPS(), dse.DebiasedLocalPS()], ids=repr)
def test_net_coverage_of_one_cell_is_its_census_over_its_estimate(method):
    fit = method.fit(loaded(FOLDER))
    point = fit.curves("age", **PROFILE).query("quantity == 'net_coverage' and position == 25").iloc[0]
    cell = fit.table([*PROFILE, "age"]).set_index([*PROFILE, "age"]).loc[(*PROFILE.values(), 25)]
    assert 100 * (1 - point["value"]) == pytest.approx(cell["undercount_pct"])
    assert 100 * point["se"] == pytest.approx(cell["undercount_pct_se"])


def test_preg_gives_the_net_coverage_of_each_band():
    fit = dse.PREG().fit(loaded(FOLDER))
    curve, bands = fit.curves("age", sex="F"), fit.table(["sex", "age"], cuts={"age": [18, 30, 50]}).query("sex == 'F'")
    assert set(curve["quantity"]) == {"net_coverage"}
    np.testing.assert_allclose(curve["value"].iloc[[0, 18, 30, 79]], bands["census"] / bands["estimate"])


def test_observed_rates_account_for_the_whole_profile():
    sample = parts_of(FOLDER)[1]["p_sample"].query("sex == 'F'")
    observed = profile_of(loaded(FOLDER), "age", {"sex": "F"}).observed().query("quantity == 'p'")
    assert observed["persons"].sum() == len(sample)
    youngest = sample.sort_values("age").head(int(observed["persons"].iloc[0]))
    assert observed["value"].iloc[0] == pytest.approx(np.average(youngest["match"], weights=youngest["weight"]))


def test_an_unknown_level_is_refused():
    with pytest.raises(dse.InputError, match="Did you mean 'renter'"):
        dse.PS().fit(loaded(FOLDER)).curves("age", tenure="rent")
