"""Writes the synthetic examples beside this file: python data/models/generate.py"""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
SIZES = np.array([28, 35, 15, 12, 6, 3, 1]) / 100
AREAS = {"Capital": 0.3, "Coast": 0.24, "Delta": 0.18, "Highlands": 0.14, "Islands": 0.04, "Plains": 0.1}
# A group's population, the chance that the census counts a member, and its odds ratio.
GROUPS = {
    "boys 0-17": (420_000, 0.94, 1.5),
    "girls 0-17": (400_000, 0.94, 1.3),
    "men 18-49": (790_000, 0.88, 5.0),
    "women 18-49": (780_000, 0.94, 1.1),
    "men 50+": (520_000, 0.95, 3.5),
    "women 50+": (590_000, 0.97, 1.0),
}


def dependence(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    rows = []
    hard_to_count = dict(zip(AREAS, [1.4, 0.8, 1.1, 0.9, 0.5, 0.7], strict=True))
    for group, (size, counted, odds_ratio) in GROUPS.items():
        for area, share in AREAS.items():
            missed, odds = (1 - counted) * hard_to_count[area], random.uniform(9, 14)
            found = odds / (odds + 1), odds / (odds + odds_ratio)
            chances = np.outer([1 - missed, missed], [1, 1]) * [[found[0], 1 - found[0]], [found[1], 1 - found[1]]]
            both, census_only, survey_only, _ = random.multinomial(round(size * share), chances.ravel())
            rows.append((group, area, both, both + survey_only, both + census_only))
    totals = pd.DataFrame({"group": list(GROUPS), "total": [size for size, _, _ in GROUPS.values()]})
    men, women = totals[::2].reset_index(drop=True), totals[1::2].reset_index(drop=True)
    ratios = (100 * men["total"] / women["total"]).round(2)
    return {
        "counts": pd.DataFrame(rows, columns=["group", "area", "matched", "pes", "census"]),
        "totals": totals,
        "sex_ratios": pd.DataFrame({"men": men["group"], "women": women["group"], "men_per_100_women": ratios}),
    }


def households(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    size = 1 + random.choice(len(SIZES), 2_000, p=SIZES)
    household = np.repeat(np.arange(len(size)), size)
    listed = random.random((2, len(size))) < [[0.93], [0.88]]
    found = listed[:, household] & (random.random((2, len(household))) < [[0.96], [0.95]])
    columns = {"in_a": found[0], "in_b": found[1], "household_in_a": listed[0, household]}
    persons = pd.DataFrame({"household": household + 1} | columns | {"household_in_b": listed[1, household]})
    counts = {"persons_a": found[0], "persons_b": found[1], "persons_both": found[0] & found[1]}
    rows = pd.DataFrame(
        {"household": np.arange(len(size)) + 1, "in_a": listed[0], "in_b": listed[1]}
        | {name: np.bincount(household, values) for name, values in counts.items()}
    )
    return {"households": rows[listed.any(axis=0)].astype(int), "persons": persons[found.any(axis=0)].astype(int)}


def person_frames(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Households, reached through a census of persons and a simple random sample from a register of persons."""
    size = 1 + random.choice(len(SIZES), 2_000, p=SIZES)
    renter = random.random(len(size)) < 0.55 - 0.07 * size
    # A frame that has a household has at least one member, so large households are no likelier to be on it.
    links = [(random.random(len(size)) < rate) * (1 + random.binomial(size - 1, 0.95)) for rate in (0.92, 0.85)]
    census, register = (
        pd.DataFrame({"frame": frame, "unit": np.repeat(np.arange(len(size)), count)}).assign(
            frame_unit=lambda table, prefix=prefix: [f"{prefix}{row + 1}" for row in table.index]
        )
        for frame, count, prefix in zip((1, 2), links, "CR", strict=True)
    )
    drawn = 800
    sample = register.sample(drawn, random_state=random).sort_index()
    sampled = [census.assign(probability=1), sample.assign(probability=drawn / len(register), sample_size=drawn)]
    values = {"persons": size, "tenure": np.where(renter, "Renter", "Owner")}
    return _reached(pd.concat(sampled), links, values, "H")


def street_vendors(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Vendors, reached through a stratified sample of dwellings and a Poisson sample of sites by their size."""
    vendors, dwellings, sites = 1_500, np.array([3_000, 5_000]), 400
    central = random.random(vendors) < 0.45
    listed = np.flatnonzero(random.random(vendors) < 0.8)
    stratum = np.where(central, 0, 1)[listed]
    home, drawn = random.integers(dwellings[stratum]), np.array([1_500, 1_000])
    homes = pd.DataFrame({"frame": 1, "frame_unit": [f"D{h + 1}-{j + 1}" for h, j in zip(stratum, home, strict=True)]})
    homes = homes.assign(unit=listed, probability=(drawn / dwellings)[stratum], sample_size=drawn[stratum])
    # Dwellings are numbered at random, so the first ones are a simple random sample.
    homes = homes.assign(stratum=np.array(["Centre", "Outskirts"])[stratum])[home < drawn[stratum]]

    workers = random.gamma(4, 1, sites)
    probability = np.minimum(120 * workers / workers.sum(), 1).round(3)
    visited = (random.random(vendors) < 0.75) * (1 + random.poisson(np.where(central, 2.2, 0.3)))
    site = np.concatenate([random.choice(sites, n, replace=False, p=workers / workers.sum()) for n in visited])
    visits = pd.DataFrame({"frame": 2, "frame_unit": [f"S{j + 1}" for j in site], "probability": probability[site]})
    visits = visits.assign(unit=np.repeat(np.arange(vendors), visited))[(random.random(sites) < probability)[site]]
    values = {
        "daily_income": random.gamma(8, np.where(central, 1.1, 0.7)).round(2),
        "district": np.where(central, "Centre", "Outskirts"),
    }
    return _reached(pd.concat([homes, visits]), [np.bincount(listed, minlength=vendors), visited], values, "V")


def _reached(sampled: pd.DataFrame, links: list, values: dict, prefix: str) -> dict[str, pd.DataFrame]:
    names = np.array([f"{prefix}{unit + 1}" for unit in range(len(links[0]))])
    units = pd.DataFrame({"unit": names, "links_1": links[0], "links_2": links[1]} | values)
    order = [
        name for name in ("frame", "frame_unit", "unit", "probability", "stratum", "sample_size") if name in sampled
    ]
    table = sampled[order].assign(unit=names[sampled["unit"]], sample_size=sampled["sample_size"].astype("Int64"))
    return {"units": units.iloc[np.unique(sampled["unit"])], "links": table}


def content(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Each source gets the relationship to the head wrong now and then, and the rarer ones more often."""
    kinds = np.array(["Head", "Spouse", "Child", "Grandchild", "Other relative", "Not related"])
    shares, slips = np.array([0.27, 0.17, 0.38, 0.08, 0.07, 0.03]), np.array([0.03, 0.04, 0.03, 0.12, 0.25, 0.3])
    true = random.choice(len(kinds), 12_000, p=shares)

    def answers(carelessness: float) -> np.ndarray:
        wrong = random.random(len(true)) < carelessness * slips[true]
        return kinds[np.where(wrong, random.choice(len(kinds), len(true), p=shares), true)]

    pairs = pd.DataFrame({"census_relationship": answers(1.6), "survey_relationship": answers(0.6)})
    return {"pairs": pairs.value_counts(sort=False).reset_index()}


def main() -> None:
    for example in (dependence, households, person_frames, street_vendors, content):
        folder = HERE / example.__name__.replace("_", "-")
        folder.mkdir(exist_ok=True)
        for name, table in example(np.random.default_rng(7)).items():
            table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n", float_format="%.8g")


if __name__ == "__main__":
    main()
