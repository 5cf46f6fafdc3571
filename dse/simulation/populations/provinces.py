"""A small country of enumeration areas, whose census misses households whole as well as persons within them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from dse.arrays import Floats, Ints

VARIABLES = ["province", "locality", "sex", "age"]

_SEED = 1998
_AREAS = 5000
_HOUSEHOLDS_IN_AREA = 25
_OTHERS_IN_HOUSEHOLD = 3
_MEAN_AGE = 27
_OLDEST = 85
_URBAN_SHARE = 0.4
# The largest province has this many times the areas of the smallest.
_SIZE_RATIO = 4
# The chances that the census misses a household, misses a person in a counted one, and counts a person twice.
_HOUSEHOLD_MISSED = 0.055
_PERSON_MISSED = 0.04
_COUNTED_TWICE = 0.015
# Effects on the log odds of a miss. The provinces' run evenly from minus this to plus this.
_PROVINCE_EFFECT = 0.55
_AREA_SD = 0.6
_URBAN_EFFECT = 0.3
_YOUNG_CHILD_EFFECT = 0.5
_YOUNG_MAN_EFFECT = 0.7
# The survey misses households whole too, independently of the census.
_RESPONSE_RATE = 0.95


@dataclass(frozen=True, eq=False)
class SmallCountry:
    persons: pd.DataFrame  # sorted by area: `VARIABLES`, `household`, and `records`, which the census has of them
    first_person: Ints  # of each area, and then the number of persons
    province_of_area: Ints

    @classmethod
    def drawn(cls, provinces: int, heterogeneity: float, areas_missed: float) -> "SmallCountry":
        """`heterogeneity` multiplies every difference between provinces and groups. Areas differ in any case."""
        random = np.random.default_rng(_SEED)
        sizes = np.geomspace(1, _SIZE_RATIO, provinces)
        province = np.sort(random.choice(provinces, _AREAS, p=sizes / sizes.sum()))
        urban = random.random(_AREAS) < _URBAN_SHARE
        effects = random.permutation(np.linspace(-_PROVINCE_EFFECT, _PROVINCE_EFFECT, provinces))
        of_area = heterogeneity * (effects[province] + np.where(urban, _URBAN_EFFECT, 0))
        of_area += random.normal(0, _AREA_SD, _AREAS)

        area_of_household = np.repeat(np.arange(_AREAS), random.poisson(_HOUSEHOLDS_IN_AREA, _AREAS))
        members = 1 + random.poisson(_OTHERS_IN_HOUSEHOLD, len(area_of_household))
        household = np.repeat(np.arange(len(members)), members)
        area = area_of_household[household]
        age = np.floor(random.exponential(_MEAN_AGE, len(area))).astype(np.int64) % (_OLDEST + 1)
        male = random.random(len(area)) < 0.5
        of_person = np.select([age < 5, male & (age >= 18) & (age < 35)], [_YOUNG_CHILD_EFFECT, _YOUNG_MAN_EFFECT])

        def happens(chance: float, effect: Floats) -> np.ndarray:
            return random.random(len(effect)) < special.expit(special.logit(chance) + effect)

        missed = happens(_HOUSEHOLD_MISSED, of_area[area_of_household])[household]
        missed |= happens(_PERSON_MISSED, of_area[area] + heterogeneity * of_person)
        missed |= (random.random(_AREAS) < areas_missed)[area]
        twice = random.random(len(area)) < _COUNTED_TWICE
        columns = {
            "province": pd.Categorical.from_codes(province[area], list("ABCDEFGHIJ"[:provinces])),
            "locality": pd.Categorical.from_codes(urban[area].astype(np.int8), ["Rural", "Urban"]),
            "sex": pd.Categorical.from_codes(male.astype(np.int8), ["Female", "Male"]),
            "age": age,
            "household": household,
            "records": np.select([missed, twice], [0, 2], 1),
        }
        return cls(pd.DataFrame(columns), np.searchsorted(area, np.arange(_AREAS + 1)), province)

    def cells(self) -> pd.DataFrame:
        """Each cell's census `count` and true `population`."""
        records = self.persons.groupby(VARIABLES, observed=True)["records"]
        return records.agg(count="sum", population="size").reset_index()

    def survey(self, size: int, random: np.random.Generator) -> dict[str, pd.DataFrame]:
        """The P and E samples of `size` areas, drawn with replacement. Small provinces get more than their share."""
        areas = np.bincount(self.province_of_area)
        allocation = np.maximum(np.round(size * np.sqrt(areas) / np.sqrt(areas).sum()).astype(np.int64), 2)
        province = np.repeat(np.arange(len(areas)), allocation)
        chosen = (np.cumsum(areas) - areas)[province] + random.integers(areas[province])
        rows = [np.arange(self.first_person[area], self.first_person[area + 1]) for area in chosen]
        cluster = np.repeat(np.arange(len(chosen)), [len(one) for one in rows])
        persons = self.persons.take(np.concatenate(rows)).reset_index(drop=True)
        persons = persons.assign(cluster=cluster + 1, weight=(areas / allocation)[province][cluster])

        responds = random.random(self.persons["household"].max() + 1) < _RESPONSE_RATE
        surveyed = persons[responds[persons["household"]]]
        enumerated = persons.loc[persons.index.repeat(persons["records"])]
        columns = [*VARIABLES, "cluster", "weight"]
        return {
            "p_sample": surveyed[columns].assign(
                weight=surveyed["weight"] / _RESPONSE_RATE, match=np.minimum(surveyed["records"], 1)
            ),
            "e_sample": enumerated[columns].assign(correct=np.where(enumerated.index.duplicated(), 0, 1)),
        }
