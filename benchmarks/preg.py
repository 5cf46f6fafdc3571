"""PREG on 100,000 persons and 1,000 benchmarks, with SEs for the states, beside the same algebra on dense matrices."""

import time
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import dse
from benchmarks.measuring import Line, best_time, duration, python_process
from dse.arrays import Floats, indicators
from dse.memo import Memo

PERSONS, STATES, AGES, CLUSTER_SIZE = 100_000, 25, 20, 20
BENCHMARKS = STATES * AGES * 2
_STUDY = {
    "covariates": {"categorical": ["age", "sex"], "areas": ["state"]},
    "p_sample": {
        "times_counted": "times",
        "should_count": "should",
        "as_counted": {"age": "census_age"},
        **{key: key for key in ("weight", "cluster")},
        "stratum": "state",
    },
    "census": {"count": "count"},
    "preg": {"benchmarks": ["state:age:sex"]},
}


def frames() -> dict[str, pd.DataFrame]:
    random, cluster = np.random.default_rng(0), np.arange(PERSONS) // CLUSTER_SIZE
    age = random.integers(AGES, size=PERSONS)
    sample = {
        "state": cluster % STATES,
        "age": age,
        "sex": random.integers(2, size=PERSONS),
        "census_age": np.clip(age + random.choice([-1, 0, 1], PERSONS, p=[0.01, 0.98, 0.01]), 0, AGES - 1),
        "times": random.choice(3, PERSONS, p=[0.04, 0.95, 0.01]),
        "should": (random.random(PERSONS) < 0.99) * 1,
        "weight": random.uniform(150, 250, PERSONS),
        "cluster": cluster,
    }
    census = pd.MultiIndex.from_product([range(STATES), range(AGES), range(2)], names=["state", "age", "sex"])
    counts = census.to_frame(index=False).assign(count=random.integers(19_000, 23_000, BENCHMARKS))
    return {"p_sample": pd.DataFrame(sample), "census": counts}


def by_state(study: dse.Study, **options: object) -> Floats:
    """From scratch: nothing that an earlier fit kept is used."""
    with warnings.catch_warnings(action="ignore", category=dse.DSEWarning):
        fit = dse.PREG(**options).fit(replace(study, memo=Memo(8), fits=Memo(8)))  # type: ignore[arg-type]
        return fit.table("state")[["estimate", "se"]].to_numpy()


def dense(p_sample: pd.DataFrame, census: pd.DataFrame) -> Floats:
    """Equations 1, 3, 20 and 21, with one product of the two big matrices. B is square, so A is not needed."""
    state, d, rows = p_sample["state"].to_numpy(), p_sample["weight"].to_numpy(), np.arange(PERSONS)
    y, x = np.zeros((2, PERSONS, BENCHMARKS))
    y[rows, (state * AGES + p_sample["age"]) * 2 + p_sample["sex"]] = 1
    x[rows, (state * AGES + p_sample["census_age"]) * 2 + p_sample["sex"]] = p_sample["times"] * d
    t = (state[:, None] == np.arange(STATES)) * (d * p_sample["should"].to_numpy())[:, None]
    b = y.T @ x
    adjustment = 1 + y @ np.linalg.solve(b.T, census["count"].to_numpy() - x.sum(axis=0))
    residuals = adjustment[:, None] * (t - x @ np.linalg.solve(b, y.T @ t))
    sums = indicators(p_sample["cluster"].to_numpy(), PERSONS // CLUSTER_SIZE).T @ residuals
    strata = sums.reshape(-1, STATES, STATES)
    return np.column_stack([adjustment @ t, np.sqrt(len(strata) * strata.var(axis=0, ddof=1).sum(axis=0))])


def lines() -> list[Line]:
    tables = frames()
    study = dse.from_frames(_STUDY, **tables)
    with threadpool_limits(1):
        start = time.perf_counter()
        expected = dense(**tables)
        peer = time.perf_counter() - start
        np.testing.assert_allclose(by_state(study), expected, rtol=1e-7)
        ours = best_time(lambda: by_state(study), 5)
        reading = best_time(lambda: dse.from_frames(_STUDY, **tables))
    megabytes = python_process(["-m", "benchmarks.preg"])[1]
    work = f"PREG with state SEs: {PERSONS:,} persons, {BENCHMARKS:,} benchmarks"
    return [
        Line(
            work,
            f"{duration(ours)}, after {duration(reading)} to check and code the records",
            f"the same algebra on dense matrices: {duration(peer)}",
            f"{peer / ours:.0f} times faster",
            "20 times",
            peer >= 20 * ours,
        ),
        Line(f"{work}: peak memory of the process", f"{megabytes:,.0f} MB", target="under 1 GB", met=megabytes < 1000),
    ]


if __name__ == "__main__":
    by_state(dse.from_frames(_STUDY, **frames()))
