"""Writes the three small synthetic studies beside this file: python data/examples/generate.py"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

HERE = Path(__file__).parent
VARIABLES = ["province", "age", "sex", "tenure"]
CLUSTERS, CLUSTER_SIZE = 240, 12


def country(random: np.random.Generator) -> pd.DataFrame:
    """One row a person, with the times that the census counted them."""
    size = 120_000
    age = np.minimum(random.triangular(0, 15, 95, size).astype(int), 79)
    renter = random.random(size) < special.expit(0.4 - age / 35)
    male = random.random(size) < 0.5
    missed = special.expit(-3 + 0.9 * renter + (0.6 + 0.5 * male) * np.exp(-(((age - 24) / 8) ** 2)))
    counted = random.random(size) > missed
    twice = random.random(size) < 0.015 + 0.025 * (~renter & (age > 55))
    return pd.DataFrame(
        {
            "province": random.choice(["North", "East", "South", "West"], size, p=[0.15, 0.3, 0.35, 0.2]),
            "age": age,
            "sex": np.where(male, "Male", "Female"),
            "tenure": np.where(renter, "Renter", "Owner"),
            "counted": counted * (1 + twice),
        }
    )


def survey(people: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    parts = []
    size = CLUSTERS // 4 * CLUSTER_SIZE
    for province, residents in people.groupby("province"):
        design = {"stratum": province, "cluster": np.arange(size) // CLUSTER_SIZE + 1}
        parts.append(
            residents.sample(size, random_state=random).assign(**design, weight=round(len(residents) / size, 2))
        )
    return pd.concat(parts, ignore_index=True)[["stratum", "cluster", "weight", *VARIABLES, "counted"]]


def fish(random: np.random.Generator) -> pd.DataFrame:
    size = 6_000
    length = np.round(random.gamma(20, 2.2, size)).clip(25, 70).astype(int)
    female = random.random(size) < 0.55
    first = random.random(size) < special.expit(-0.7 + (length - 44) / 16 - 0.3 * female)
    second = random.random(size) < special.expit(-1.1 + (length - 44) / 25)
    table = pd.DataFrame({"list1": first * 1, "list2": second * 1, "length": length, "sex": np.where(female, "F", "M")})
    return table[first | second].value_counts().sort_index().reset_index()


def main() -> None:
    random = np.random.default_rng(7)
    people = country(random)
    sample = survey(people, random)
    census = people.groupby(VARIABLES)["counted"].sum().rename("count").reset_index()
    records = sample.loc[sample.index.repeat(sample["counted"])]
    responding = sample[random.random(len(sample)) < 0.95]
    misreported = np.clip(responding["age"] + random.choice([-1, 0, 1], len(responding), p=[0.02, 0.96, 0.02]), 0, 79)
    tables = {
        "samples/p_sample": responding.assign(match=(responding["counted"] > 0) * 1).drop(columns="counted"),
        "samples/e_sample": records.assign(correct=~records.index.duplicated() * 1).drop(columns="counted"),
        "samples/census": census,
        "times-counted/p_sample": responding.rename(columns={"counted": "times_counted"}).assign(
            should_count=1, census_age=misreported.where(responding["counted"] > 0).astype("Int64")
        ),
        "times-counted/census": census,
        "two-lists/fish": fish(random),
    }
    for name, table in tables.items():
        table.to_csv(HERE / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
