"""Writes the synthetic study in the folder australia: python data/examples/generate_australia.py"""

from pathlib import Path

import numpy as np
import pandas as pd

from dse.simulation.populations.australia import AGES, REGIONS, STATE_OF, STATES, Country, country, covered, select

FOLDER = Path(__file__).parent / "australia"
VARIABLES = ["state", "age", "sex", "status"]
DWELLINGS, CLUSTERS = 300_000, 320


def census_night(random: np.random.Generator) -> Country:
    """The simulation lab's country, with vacant dwellings, non-private ones, and a non-contact sector."""
    plain = country(DWELLINGS, random)
    dwellings, size = plain.dwellings, len(plain.dwellings)
    dwellings["vacant"] = random.random(size) < 0.08
    dwellings["size"] *= ~dwellings["vacant"]
    unreached = random.random(size) < np.where(dwellings["flat"], 0.07, 0.03)
    dwellings["non_contact"] = unreached & dwellings["counted"] & ~dwellings["vacant"]
    dwellings["late"] = dwellings["non_contact"] & (random.random(size) < 0.25)
    dwellings["state"] = STATES[STATE_OF[dwellings["region"]]]
    dwellings["part"] = np.where(REGIONS["part"].to_numpy()[dwellings["region"]] == "city", "Capital", "Rest")
    dwellings["structure"] = np.where(dwellings["flat"], "Flat", "House")
    kinds = [dwellings["vacant"], dwellings["non_contact"], dwellings["size"] == 1]
    dwellings["census_response"] = np.select(kinds, ["Vacant", "Not contacted", "One person"], "Several")

    persons = plain.persons[~dwellings["vacant"].to_numpy()[plain.persons["dwelling"]]].reset_index(drop=True)
    home = dwellings.take(persons["dwelling"]).reset_index(drop=True)
    away = random.random(len(persons)) < np.where(persons["age"] == len(AGES) - 1, 0.12, 0.025)
    persons["non_contact"] = home["non_contact"] & ~away
    imputed = persons["non_contact"] & ~home["late"]
    persons["times"] *= ~imputed
    persons["non_private"], persons["late_return"] = persons["times"] * away, persons["times"] * (home["late"] & ~away)
    # Imputation puts too many people in these dwellings.
    persons["imputed"] = imputed * random.poisson(1.15, len(persons))
    persons["at_home"] = ~away | (random.random(len(persons)) < 0.5)
    persons["employed"] = (random.random(len(persons)) < np.where(persons["age"].between(4, 12), 0.75, 0.08)) & (
        persons["age"] > 2
    )
    return Country(dwellings, persons)


def labelled(persons: pd.DataFrame, prefix: str = "") -> pd.DataFrame:
    columns = {
        "state": STATES[STATE_OF[persons[f"{prefix}region"]]],
        "age": AGES[persons[f"{prefix}age"]],
        "sex": np.where(persons[f"{prefix}male"], "M", "F"),
        "status": np.where(persons[f"{prefix}indigenous"], "Indigenous", "Other"),
    }
    return pd.DataFrame(columns, index=persons.index)


def survey(whole: Country, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    selected = select(whole.dwellings, CLUSTERS, random)
    # The survey's own frame lacks some dwellings.
    selected = selected[random.random(len(selected)) > 0.03].reset_index(drop=True)
    found = whole.dwellings.take(selected["row"]).reset_index(drop=True)
    persons, place = whole.residents(selected.pop("row").to_numpy())
    reached = covered(persons, place, found["reluctance"].to_numpy(), "person", random) & persons["at_home"].to_numpy()
    willing = random.random(len(found)) > np.where(found["non_contact"], 0.2, 0.04)
    reached &= willing[place]
    persons, place = persons[reached], place[reached]
    nobody = ~np.isin(np.arange(len(found)), place)
    dwellings = pd.concat([selected.round(2), found[["state", "part", "structure"]]], axis=1).assign(
        census_response=found["census_response"].where(found["counted"]),
        times_counted=found["counted"] * 1,
        vacant=(found["vacant"] | willing & nobody) * 1,
        interview=~nobody * 1,
    )
    dwellings.insert(0, "dwelling", dwellings.index + 1)
    held = labelled(persons, "census_").astype(object).where(persons["times"] > 0).add_prefix("census_")
    statuses = persons[["should", "times", "non_private", "late_return", "non_contact", "employed"]] * 1
    p_sample = pd.concat([labelled(persons), held, statuses], axis=1)
    p_sample.insert(0, "dwelling", place + 1)
    return {
        "dwellings": dwellings,
        "p_sample": p_sample.rename(columns={"should": "should_count", "times": "times_counted"}),
    }


def totals(whole: Country) -> dict[str, pd.DataFrame]:
    persons, dwellings = whole.persons, whole.dwellings
    own, held = labelled(persons), labelled(persons, "census_")
    counts = persons[["imputed", "late_return", "non_private"]]
    census = held.assign(count=persons["times"] + persons["imputed"]).join(counts).groupby(VARIABLES).sum()
    same = (own[VARIABLES[1:]] == held[VARIABLES[1:]]).all(axis=1)
    true = {
        "population": 1,
        "non_contact": persons["non_contact"],
        "employed": persons["employed"],
        "correct": same & (persons["times"] > persons["late_return"]),
    }
    truth = own.assign(**{name: persons["should"] * amount for name, amount in true.items()}).groupby(VARIABLES).sum()
    correct = truth.pop("correct")
    matchable = (census["count"] - census["imputed"] - census["late_return"]).reindex(truth.index)
    rates = pd.DataFrame({"p": correct / truth["population"], "e": correct / matchable}).clip(1e-4, 1).round(4)
    listed = dwellings[dwellings["counted"]].groupby(["state", "part", "structure", "census_response"]).size()
    return {
        "census": census.reset_index(),
        "census_dwellings": listed.reset_index(name="count"),
        "truth": truth.join(rates).dropna().reset_index(),
    }


def main() -> None:
    random = np.random.default_rng(2006)
    whole = census_night(random)
    for name, table in (totals(whole) | survey(whole, random)).items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
