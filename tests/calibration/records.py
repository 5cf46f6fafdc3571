"""The Australian example on its records, and the paper's algebra on dense matrices."""

import copy
import tomllib
from functools import cache

import numpy as np
import pandas as pd

import dse
from tests.studies import EXAMPLES

FOLDER = EXAMPLES / "australia"
CUTS = [20, 45]
SETTINGS = {"benchmarks": ["age:sex", "status"], "cuts": {"age": CUTS}}


@cache
def _read():
    description = tomllib.loads((FOLDER / "study.toml").read_text())
    del description["truth"]
    roles = ("p_sample", "census", "dwellings", "census_dwellings")
    return description, {role: pd.read_csv(FOLDER / description[role].pop("file")) for role in roles}


def full_parts():
    return copy.deepcopy(_read())


def plain_parts():
    """Persons with their selection weights, for one step of weighting."""
    description, frames = full_parts()
    persons = frames["p_sample"].merge(frames["dwellings"][["dwelling", "weight", "cluster", "stratum"]])
    kept = ("dwelling", "times_counted", "should_count", "as_counted")
    section = {key: description["p_sample"][key] for key in kept} | {
        key: key for key in ("weight", "cluster", "stratum")
    }
    census = frames["census"].assign(count=lambda table: table["count"] - table["imputed"])
    plain = {"covariates": description["covariates"], "p_sample": section, "census": {"count": "count"}}
    return plain | {"preg": dict(SETTINGS)}, {"p_sample": persons, "census": census}


@cache
def plain_study():
    description, frames = plain_parts()
    return dse.from_frames(description, **frames)


def indicators(frame, prefix=""):
    """Six groups of age by sex, and Indigenous. A blank category gives zeros."""
    band, sex = np.digitize(frame[f"{prefix}age"], CUTS), frame[f"{prefix}sex"]
    columns = [(band == one) & (sex == other) for one in range(3) for other in "FM"]
    return np.column_stack([*columns, frame[f"{prefix}status"] == "Indigenous"]).astype(float)


def matrices(frames):
    """d, y, x, t and X."""
    persons, census = frames["p_sample"], frames["census"]
    x = indicators(persons, "census_") * persons["times_counted"].to_numpy()[:, None]
    totals = census["count"].to_numpy() @ indicators(census)
    return persons["weight"].to_numpy(), indicators(persons), x, persons["should_count"].to_numpy(), totals


def preg_adjustment(d, y, x, totals, c=1.0):
    """Equation 12."""
    a, b = (y.T @ (one * (d / c)[:, None]) for one in (y, x))
    z = np.linalg.solve(a, b)
    return 1 + y @ z @ np.linalg.solve(b.T @ z, totals - d @ x) / c


def greg_adjustment(d, x, totals, c=1.0):
    """Equation 13."""
    return 1 + x @ np.linalg.solve(x.T @ (x * (d / c)[:, None]), totals - d @ x) / c


def variance_of_sums(sums):
    """Equation 21, from a series indexed by stratum and cluster."""
    strata = sums.groupby(level="stratum")
    return (strata.var() * strata.size()).sum()


def cluster_sums(persons, values):
    return pd.Series(values).groupby([persons["stratum"], persons["cluster"]]).sum()
