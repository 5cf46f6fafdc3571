"""A synthetic country in Australia's shape, built as in section 7 of Bell, Clarke and Whiting (2007).

The paper fitted its models to confidential records and prints no coefficients, so every figure here is invented:
the numbers in the formulas below are those coefficients.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import expit

from dse.arrays import Bools, Floats, Ints

ResponseModel = Literal["dwelling", "person", "mixed"]
BLOCK, SKIP = 24, 3  # a cluster is every third dwelling of a block
_FEWEST_BLOCKS, _MOST_BLOCKS = 2, 6  # in a district
_INDIGENOUS_SPREAD = 0.5  # between districts, on the log scale
CLUSTER = BLOCK // SKIP
AGES = np.arange(0, 80, 5)
# Each region's state, share of the dwellings (the small ones enlarged), Indigenous share, and log odds of a miss.
REGIONS = pd.DataFrame(
    [
        ("NSW", "city", 18, 0.015, 0.1),
        ("NSW", "rest", 10, 0.04, 0.0),
        ("Vic", "city", 15, 0.01, -0.1),
        ("Vic", "rest", 6, 0.015, -0.2),
        ("Qld", "city", 8, 0.02, 0.0),
        ("Qld", "rest", 9, 0.05, 0.2),
        ("SA", "city", 6, 0.015, -0.2),
        ("SA", "rest", 3, 0.04, -0.1),
        ("WA", "city", 7, 0.02, 0.0),
        ("WA", "rest", 3, 0.09, 0.3),
        ("Tas", "city", 2.5, 0.035, -0.2),
        ("Tas", "rest", 2.5, 0.04, -0.2),
        ("NT", "all", 5, 0.25, 0.4),
        ("ACT", "all", 5, 0.015, -0.4),
    ],
    columns=["state", "part", "share", "indigenous", "missed"],
)
STATE_OF, STATES = pd.factorize(REGIONS["state"])
CATEGORIES = ("region", "age", "male", "indigenous")


@dataclass(frozen=True, eq=False)
class Country:
    """Dwellings lie in blocks of `BLOCK` consecutive rows, and persons in the order of their dwellings."""

    dwellings: pd.DataFrame  # region, district, flat, size, counted, reluctance
    persons: pd.DataFrame  # dwelling, `CATEGORIES`, the same with "census_", overseas_born, married, should, times

    def residents(self, dwellings: Ints) -> tuple[pd.DataFrame, Ints]:
        """The persons of these dwellings, and each one's place among the dwellings."""
        sizes = self.dwellings["size"].to_numpy()
        own = sizes[dwellings]
        place = np.repeat(np.arange(len(dwellings)), own)
        first = (np.cumsum(sizes) - sizes)[dwellings] - (np.cumsum(own) - own)
        return self.persons.take(first[place] + np.arange(len(place))), place


def country(size: int, random: np.random.Generator) -> Country:
    """About `size` occupied dwellings, their persons, and what the census made of them."""
    mean_district = BLOCK * (_FEWEST_BLOCKS + _MOST_BLOCKS) / 2
    districts = np.maximum(np.round(REGIONS["share"] / 100 * size / mean_district), 1).astype(int)
    region_of = np.repeat(np.arange(len(REGIONS)), districts)
    blocks = random.integers(_FEWEST_BLOCKS, _MOST_BLOCKS + 1, len(region_of))
    district = np.repeat(np.arange(len(region_of)), BLOCK * blocks)
    count = len(district)
    region = region_of[district]

    def by_district(spread: float) -> Floats:
        return random.normal(0, spread, len(region_of))[district]

    luck = random.random(count)
    concentration = np.exp(by_district(_INDIGENOUS_SPREAD) - _INDIGENOUS_SPREAD**2 / 2)  # 1 on average
    indigenous = luck < REGIONS["indigenous"].to_numpy()[region] * concentration
    head = np.clip(20 + 66 * random.beta(1.5, 1.9, count), 20, 79)
    flat = random.random(count) < expit(-1.4 + 0.8 * (head < 32) + by_district(0.7))
    couple = random.random(count) < np.where(flat, 0.4, 0.72)
    by_age_of_head = 1.5 * np.exp(-(((head - 41) / 13) ** 2))
    children = random.poisson(by_age_of_head * np.where(indigenous, 1.5, 1) * np.where(flat, 0.5, 1))
    adults = np.where(couple, 2, 1)
    sizes = adults + children

    home = np.repeat(np.arange(count), sizes)
    place_in_home = np.arange(len(home)) - (np.cumsum(sizes) - sizes)[home]
    adult = place_in_home < adults[home]
    years = np.where(
        adult, head[home] + random.normal(0, 3, len(home)), np.abs(head[home] - random.normal(30, 6, len(home)))
    )
    persons = pd.DataFrame(
        {
            "dwelling": home,
            "region": region[home],
            "age": np.clip(years // 5, 0, len(AGES) - 1).astype(np.int64),
            "male": random.random(len(home)) < 0.5,
            "indigenous": indigenous[home] & (random.random(len(home)) < 0.9),
            "overseas_born": adult & (~indigenous & (random.random(count) < 0.3))[home],
            "married": adult & (couple & (random.random(count) < 0.8))[home],
        }
    )
    odds = REGIONS["missed"].to_numpy()[region] + 0.9 * indigenous + 0.4 * flat + 0.5 * (head < 30) + by_district(0.5)
    counted = random.random(count) > expit(-4.5 + odds)
    should = (random.random(count) > 0.004)[home] & (random.random(len(home)) > 0.008)
    odds = 1.1 * _young(persons) + 1.1 * persons["indigenous"] + 0.3 * persons["overseas_born"]
    # Someone who lives alone is missed only with their dwelling.
    missed = np.where(sizes[home] > 1, expit(-4.8 + odds + random.normal(0, 0.8, count)[home]), 0)
    found = counted[home] & (random.random(len(home)) > np.where(should, missed, 0.8))
    twice = random.random(len(home)) < 0.008
    persons["should"] = should.astype(np.int64)
    persons["times"] = np.select([~found, twice], [0, 2], 1)
    _misclassify(persons, random)
    about = {"region": region, "district": district, "flat": flat, "size": sizes, "counted": counted}
    return Country(pd.DataFrame(about | {"reluctance": by_district(0.04)}), persons)


def _young(persons: pd.DataFrame) -> Floats:
    """Peaks at 1 for men in their late twenties."""
    return np.exp(-(((persons["age"].to_numpy() - 4.7) / 1.8) ** 2)) * np.where(persons["male"], 1, 0.55)


def _misclassify(persons: pd.DataFrame, random: np.random.Generator) -> None:
    def chance(rate: Floats | float) -> Bools:
        return random.random(len(persons)) < rate

    elsewhere = random.choice(len(REGIONS), len(persons), p=REGIONS["share"] / REGIONS["share"].sum())
    direction = random.choice([-1, 1], len(persons), p=[0.6, 0.4])
    older = np.where(chance(0.02), direction, 0)
    persons["census_region"] = np.where(chance(0.004), elsewhere, persons["region"])
    persons["census_age"] = np.clip(persons["age"] + older, 0, len(AGES) - 1)
    persons["census_male"] = persons["male"] ^ chance(0.003)
    persons["census_indigenous"] = persons["indigenous"] ^ chance(np.where(persons["indigenous"], 0.06, 0.0008))


def select(dwellings: pd.DataFrame, clusters: int, random: np.random.Generator) -> pd.DataFrame:
    """Districts in proportion to their dwellings, a block in each, and every `SKIP`th dwelling of that.

    The first two stages together give each block of a state the same chance. Districts are drawn with replacement,
    so that a sample this large for its population still has the variance of a small one.
    """
    state_of_block = STATE_OF[dwellings["region"].to_numpy()[::BLOCK]]
    # Square-root allocation, which favours the small states.
    shares = np.sqrt(np.bincount(state_of_block))
    parts = []
    for state, share in enumerate(shares / shares.sum()):
        blocks = np.flatnonzero(state_of_block == state)
        count = max(round(clusters * share), 2)
        starts = random.choice(blocks, count) * BLOCK + random.integers(SKIP, size=count)
        design = {"stratum": STATES[state], "cluster": np.repeat(np.arange(count), CLUSTER) + 1}
        rows = (starts[:, None] + np.arange(0, BLOCK, SKIP)).ravel()
        parts.append(pd.DataFrame(design | {"weight": len(blocks) * SKIP / count, "row": rows}))
    return pd.concat(parts, ignore_index=True)


def covered(
    persons: pd.DataFrame, place: Ints, reluctance: Floats, model: ResponseModel, random: np.random.Generator
) -> Bools:
    """Whom the survey reaches, under the three models of section 7.3. `place` numbers the dwellings of `reluctance`.

    The inverse of a person's chance is linear in age, sex and Indigenous status, and a dwelling's is its persons' mean.
    """
    should = persons["should"].to_numpy()
    size = len(reluctance)
    excess = (
        0.06
        + 0.16 * _young(persons)
        + 0.25 * persons["indigenous"].to_numpy()
        + 0.08 * (AGES[persons["age"].to_numpy()] >= 75)
    )
    singly = random.random(len(persons)) * (1 + excess) < 1
    luck = random.random(size)
    alone = random.random(size) < 0.2
    if model == "person":
        return singly
    if model == "mixed":
        away = persons["region"] != persons["census_region"]
        unmodelled = 0.08 * persons["overseas_born"] - 0.04 * persons["married"] + 0.1 * away
        excess = excess + unmodelled.to_numpy() + reluctance[place]
    mean = np.bincount(place, excess * should, size) / np.maximum(np.bincount(place, should, size), 1)
    together = (luck * (1 + mean) < 1)[place]
    return np.where(alone[place], singly, together) if model == "mixed" else together
