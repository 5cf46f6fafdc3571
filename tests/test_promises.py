"""Programs and stored studies outlive the release that they were made with. Never regenerate `tests/saved`."""

import numpy as np
import pandas as pd
import pytest

import dse
from tests.promises import SAVED, interface, results
from tests.studies import EXAMPLES, loaded, numbers

STORED = sorted(path for path in (SAVED / "format-1").iterdir() if path.suffix in (".dse", ".toml"))


def assert_as_released(study, path, variance="linearised", methods=None):
    found, released = results(study, variance, methods), pd.read_csv(path, dtype={"level": "str"})
    released = released[(released["variance"] == variance) & released["method"].isin(methods or released["method"])]
    keys = ["method", "level"]
    assert found[keys].to_numpy().tolist() == released[keys].to_numpy().tolist()
    # The bandwidth search stops within a tolerance, so another machine's arithmetic can move the last digits.
    np.testing.assert_allclose(numbers(found), numbers(released), rtol=1e-4, atol=1e-4)
    np.testing.assert_allclose(found["estimate"], released["estimate"], rtol=1e-6)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_a_stored_study_keeps_its_numbers(path):
    study = dse.load(path)
    assert_as_released(study, path.with_suffix(".csv"))
    assert_as_released(study, path.with_suffix(".csv"), "jackknife", ["ps"])


@pytest.mark.parametrize("name", ["samples", "times-counted", "two-lists", "australia"])
def test_an_example_keeps_its_numbers(name):
    assert_as_released(loaded(EXAMPLES / name), SAVED / "examples" / f"{name}.csv")


def test_the_demo_keeps_its_numbers(demo):
    assert_as_released(demo, SAVED / "examples" / "demo.csv")


def test_nothing_that_was_released_is_gone():
    released = set((SAVED / "interface.txt").read_text().splitlines())
    assert sorted(released - interface()) == []
