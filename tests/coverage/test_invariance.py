"""Results depend on the data, not on how the data are written down."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import dse
from tests.studies import EXAMPLES, REFERENCE, numbers, parts_of

FOLDERS = [EXAMPLES / "samples", EXAMPLES / "two-lists", REFERENCE / "times-counted", REFERENCE / "no-census"]
each_study = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def results(description, frames):
    """Under the defaults, so with merging and searches; the examples have over 200 clusters, so groups too."""
    study = dse.from_frames({key: description[key] for key in ("covariates", *frames)}, **frames)
    return np.vstack([numbers(dse.compare(study)), numbers(dse.compare(study, methods="ps", variance="jackknife"))])


@cache
def original(folder):
    return results(*parts_of(folder))


@each_study
def test_row_order(folder):
    description, frames = parts_of(folder)
    shuffled = {role: frame.sample(frac=1, random_state=1) for role, frame in frames.items()}
    np.testing.assert_allclose(results(description, shuffled), original(folder), rtol=1e-6)


@each_study
def test_spelling_of_categories_strata_and_clusters(folder):
    description, frames = parts_of(folder)
    everything = pd.concat(frames.values())
    for name in {"state", "province", "group", "sex", "tenure", "followup", "stratum", "cluster"} & set(everything):
        reversed_codes = {level: 900 - place for place, level in enumerate(sorted(everything[name].dropna().unique()))}
        for frame in frames.values():
            for column in {name, f"census_{name}"} & set(frame):
                frame[column] = frame[column].map(reversed_codes)
    np.testing.assert_allclose(results(description, frames), original(folder), rtol=1e-6)


@pytest.mark.parametrize("folder", [EXAMPLES / "samples", REFERENCE / "times-counted"], ids=["samples", "times"])
@pytest.mark.parametrize("factor", [1e-6, 1e5])
def test_scale_of_the_weights(folder, factor):
    description, frames = parts_of(folder)
    for role in frames.keys() - {"census"}:
        frames[role]["weight"] *= factor
    np.testing.assert_allclose(results(description, frames), original(folder), rtol=1e-6)


def test_a_count_is_that_many_rows():
    description, frames = parts_of(EXAMPLES / "two-lists")
    del description["lists"]["count"]
    persons = frames["lists"].loc[frames["lists"].index.repeat(frames["lists"]["count"])]
    np.testing.assert_allclose(results(description, {"lists": persons}), original(EXAMPLES / "two-lists"), rtol=1e-6)
