import numpy as np
import pandas as pd
import pytest

import dse
from tests.studies import REFERENCE, codes, loaded, real_data

TOLERANCES = {"census": 1e-9, "estimate": 1e-6, "se": 1e-4, "undercount_pct": 1e-4, "undercount_pct_se": 1e-4}


def reference_runs():
    for case in ("clustered", "no-census", "times-counted"):
        expected = pd.read_csv(REFERENCE / case / "expected.csv", dtype={"level": str}, keep_default_na=False)
        for key, rows in expected.groupby(["method", "variance", "by"]):
            yield pytest.param(case, *key, rows, id="-".join([case, *key]))


@pytest.mark.parametrize(("case", "method", "variance", "by", "expected"), list(reference_runs()))
def test_agrees_with_r(case, method, variance, by, expected):
    table = dse.compare(loaded(REFERENCE / case), by or None, methods=method, variance=variance)
    if by:
        assert table[by].tolist() == expected["level"].tolist()
    for column, tolerance in TOLERANCES.items():
        np.testing.assert_allclose(table[column], expected[column], rtol=tolerance, err_msg=column)


def test_pike_agree_with_the_published_estimate():
    row = dse.PS().fit(loaded(real_data("northern-pike"))).table().iloc[0]
    assert (round(row["estimate"]), round(row["se"])) == (49_382, 3_616)


def test_pike_agree_with_the_reference_values():
    folder = real_data("northern-pike")
    expected = pd.read_csv(folder / "expected.csv")
    table = dse.compare(loaded(folder), methods=list(expected["method"]))
    np.testing.assert_allclose(table[["estimate", "se"]], expected[["estimate", "se"]], rtol=1e-6)


def test_lr_on_the_pike_warns_and_ps_does_not():
    study = loaded(real_data("northern-pike"))
    assert codes(dse.LR().fit(study).warnings) == {"rate-near-zero", "influential-records"}
    assert dse.PS().fit(study).warnings == ()
