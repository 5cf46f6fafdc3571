"""Small studies for tests, and ways to check them on the records."""

import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import dse
from dse.cli.main import main

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
EXAMPLES = ROOT / "data" / "examples"
METHODS = ["ps", "lr", "local-ps", "local-ps-debiased", "preg"]
ROLES = ("p_sample", "e_sample", "census", "lists")


def real_data(*parts):
    """A file of the public data that are kept outside the project. Skips the test where they are absent."""
    path = ROOT.parent.joinpath("shared", "real", *parts)
    if not path.exists():
        pytest.skip(f"the public data set {parts[0]} is not beside this checkout")
    return path


@cache
def loaded(folder):
    return dse.load(folder / "study.toml")


def parts_of(folder):
    """A study folder as the arguments of `dse.from_frames`."""
    description = tomllib.loads((folder / "study.toml").read_text())
    files = {role: description[role].pop("file") for role in ROLES if role in description}
    return description, {role: pd.read_csv(folder / file, dtype={"state": str}) for role, file in files.items()}


def two_lists(first_only, second_only, both, **settings):
    frame = pd.DataFrame({"a": [1, 0, 1], "b": [0, 1, 1], "n": [first_only, second_only, both]})
    return dse.from_frames({"lists": {"first": "a", "second": "b", "count": "n"}} | settings, lists=frame)


def numbers(table):
    return table[["census", "estimate", "se", "undercount_pct", "undercount_pct_se"]].to_numpy(dtype=float)


def codes(problems):
    return {problem.code for problem in problems}


def run(*arguments):
    """The command line, in this process."""
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def kernel_weights(at, data, bandwidths, kernel="gaussian"):
    """The records-by-records product kernel, straight from its definition."""
    weights = np.ones((len(at), len(data)))
    for name, value in bandwidths.items():
        if pd.api.types.is_numeric_dtype(data[name]):
            u = np.subtract.outer(at[name].to_numpy(), data[name].to_numpy()) / value
            weights *= np.exp(-(u**2) / 2) if kernel == "gaussian" else np.maximum(1 - u**2, 0)
        else:
            same = at[name].to_numpy()[:, None] == data[name].to_numpy()
            weights *= np.where(same, value, (1 - value) / (data[name].nunique() - 1))
    return weights
