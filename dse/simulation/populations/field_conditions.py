"""Movers, non-interviews, unresolved cases and blanks, laid over the demo's clean samples."""

import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dse.arrays import Bools
from dse.locations import DATA

_MOVERS = ["non-mover", "in-mover", "out-mover"]
_NON_MOVER, _IN_MOVER, _OUT_MOVER = range(len(_MOVERS))


def field_parameters() -> dict[str, Any]:
    return tomllib.loads((DATA / "demo" / "field.toml").read_text(encoding="utf-8"))


def with_practice(description: Mapping[str, Any], field: Mapping[str, Any]) -> dict[str, Any]:
    return dict(description) | {name: description.get(name, {}) | keys for name, keys in field["study"].items()}


def in_the_field(
    samples: Mapping[str, pd.DataFrame], field: Mapping[str, Any], random: np.random.Generator
) -> dict[str, pd.DataFrame]:
    def by_tenure(table: pd.DataFrame, key: str) -> Bools:
        shares = np.array([field[key][level] for level in table["tenure"].cat.categories])
        return random.random(len(table)) < shares[table["tenure"].cat.codes]

    def by_match(table: pd.DataFrame, key: str) -> Bools:
        return random.random(len(table)) < np.where(table["match"] == 1, field[key]["matched"], field[key]["missed"])

    residents, e_sample = samples["p_sample"], samples["e_sample"]
    # As many move in as out, on average, and they are the same kind of people.
    arrivals = np.flatnonzero(by_match(residents, "movers"))
    leaves = by_match(residents, "movers")
    mover = np.append(np.where(leaves, _OUT_MOVER, _NON_MOVER), np.full(len(arrivals), _IN_MOVER))
    person = np.append(np.arange(len(residents)), arrivals)
    order = np.argsort(person, kind="stable")
    p_sample = residents.take(person[order]).reset_index(drop=True)
    absent = by_tenure(p_sample, "non_interview")
    p_sample = p_sample.assign(
        sex=p_sample["sex"].mask(by_match(p_sample, "missing_sex")),
        match=p_sample["match"].mask(absent | by_tenure(p_sample, "unresolved")),
        interview=(~absent).astype(np.int8),
        mover=pd.Categorical.from_codes(mover[order], _MOVERS),
    )
    e_sample = e_sample.assign(correct=e_sample["correct"].mask(by_tenure(e_sample, "unresolved")))
    return {"p_sample": p_sample, "e_sample": e_sample}
