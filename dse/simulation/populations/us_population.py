"""A synthetic United States and its census, on cells."""

import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from dse.arrays import Floats
from dse.locations import DATA

Parameters = Mapping[str, Any]
VARIABLES = ["state", "region", "group", "tenure", "sex", "age"]


def demo_parameters() -> dict[str, Any]:
    return tomllib.loads((DATA / "demo" / "parameters.toml").read_text(encoding="utf-8"))


def population(parameters: Parameters, random: np.random.Generator) -> pd.DataFrame:
    """One row a cell, sorted by state, group and tenure: its true `population`, `p` and `e`, and its census."""
    states = pd.read_csv(DATA / "demo" / "states.csv")
    groups = parameters["groups"]
    shape = parameters["population"]
    axes = {
        "state": states["state"].tolist(),
        "group": list(groups),
        "tenure": ["Owner", "Renter"],
        "sex": ["Female", "Male"],
        "age": np.arange(shape["ages"][-1] + 1),
    }
    codes = dict(zip(axes, np.indices([len(levels) for levels in axes.values()]).reshape(len(axes), -1), strict=True))
    cells = pd.DataFrame({name: pd.Categorical.from_codes(codes[name], axes[name]) for name in axes})
    state, group, age = codes["state"], codes["group"], codes["age"]
    cells["age"], cells["region"] = age, pd.Categorical(states["region"])[state]

    def of_group(key: str) -> Floats:
        return np.array([values[key] for values in groups.values()])[group]

    def by_age(values: list[float]) -> Floats:
        return np.interp(axes["age"], shape["ages"], values)

    shares = states[list(groups)].to_numpy()
    ages = np.array([by_age(values["by_age"]) for values in groups.values()])
    male = by_age(shape["male_share"])[age]
    owner_odds = special.logit(states["owner_pct"].to_numpy() / 100)[state] + by_age(shape["owner_by_age"])[age]
    owner = special.expit(owner_odds + of_group("owner"))
    expected = (
        (1000 * states["thousands"].to_numpy()[:, None] * shares / shares.sum(axis=1, keepdims=True))[state, group]
        * (ages / ages.sum(axis=1, keepdims=True))[group, age]
        * np.where(cells["sex"] == "Male", male, 1 - male)
        * np.where(cells["tenure"] == "Owner", owner, 1 - owner)
    )
    cells["population"] = np.round(expected).astype(np.int64)
    for rate, error in (("p", "missed"), ("e", "erroneous")):
        by_state = random.normal(0, parameters[error]["state_sd"], len(states))
        by_state += states["region"].map(parameters[error]["regions"]).to_numpy()
        cells[rate] = special.expit(-(_log_odds(cells, parameters[error]) + of_group(error) + by_state[state]))
    correct = random.binomial(cells["population"], cells["p"])
    cells["imputed"] = random.poisson(cells["population"] * of_group("imputed"))
    cells["count"] = correct + random.poisson(correct * (1 / cells["e"] - 1)) + cells["imputed"]
    return cells[cells["population"] > 0].reset_index(drop=True)


def _log_odds(cells: pd.DataFrame, effects: Parameters) -> Floats:
    total = effects["base"] + np.where(cells["tenure"] == "Renter", effects["renter"], 0)
    for bump in effects["bumps"]:
        height = bump["height"] * np.exp(-0.5 * ((cells["age"].to_numpy() - bump["age"]) / bump["width"]) ** 2)
        for name in bump.keys() & {"sex", "tenure"}:
            height = np.where(cells[name] == bump[name], height, 0)
        total = total + height
    return total
