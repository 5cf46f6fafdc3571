"""Writes the small synthetic studies beside this file: python data/examples/generate.py"""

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


def office_files(responding: pd.DataFrame, records: pd.DataFrame, census: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The same survey as the matching step leaves it, and the census as it is published."""
    names = {"province": "PROVINCE", "area": "EA_CODE", "age": "AGE", "sex": "SEX", "tenure": "TENURE"}
    design = {"area": "EA_CODE", "stratum": "STRATUM", "weight": "FINAL_WT"}
    persons = pd.concat([records, responding[responding["counted"] == 0]]).sort_index(kind="stable")
    persons["area"] = 1001 + persons.groupby(["stratum", "cluster"]).ngroup()
    surveyed, again = persons.index.isin(responding.index), persons.index.duplicated()
    results = [again, persons["counted"] == 0, surveyed]
    persons["RESULT"] = np.select(results, ["Erroneous", "PES only", "Matched"], "Census only")
    areas = persons[list(design)].drop_duplicates().rename(columns=design)
    listed = persons[[*names, "RESULT"]].rename(columns=names)

    start = census["age"] // 5 * 5
    bands = start.map(lambda low: "75+" if low == 75 else f"{low}-{low + 4}")
    columns = census["tenure"] + " " + census["sex"]
    table = census.assign(start=start, band=bands, column=columns).pivot_table(
        "count", ["province", "start", "band"], "column", "sum"
    )
    totals = table.groupby("province").sum().assign(start=-1, band="All ages").reset_index()
    table = pd.concat([totals, table.reset_index()]).sort_values(["province", "start"]).set_index(["province", "band"])
    table = (
        table.drop(columns="start")
        .assign(Total=lambda counts: counts.sum(axis=1))
        .rename_axis(["Province", "Age group"])
    )

    numbered = listed.assign(PES_ID=[f"P{row:05}" for row in persons.index], CEN_ID=700_001 + np.arange(len(persons)))
    in_survey, in_census = surveyed & ~again, (persons["counted"] > 0).to_numpy()
    return {
        "match-list/matching": listed,
        "match-list/areas": areas,
        "match-list/census": table.reset_index(),
        "links/pes_persons": numbered.loc[in_survey, ["PES_ID", *names.values()]],
        "links/census_persons": numbered.assign(CORRECT=np.where(again, 0, 1)).loc[
            in_census, ["CEN_ID", *names.values(), "CORRECT"]
        ],
        "links/links": numbered.loc[surveyed & in_census, ["PES_ID", "CEN_ID"]],
        "links/areas": areas,
        "links/census": census,
    }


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
    caught = tables["two-lists/fish"]
    histories = caught["list1"].astype(str) + caught["list2"].astype(str)
    tables["histories/fish"] = caught.assign(history=histories)[["history", "length", "sex", "count"]]
    tables |= office_files(responding, records, census)
    for name, table in tables.items():
        (HERE / name).parent.mkdir(exist_ok=True)
        table.to_csv(HERE / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
