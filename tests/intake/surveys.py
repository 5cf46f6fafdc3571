"""Seeded sound surveys of many designs, and faults to put into them.

`python -m tests.intake.surveys [COUNT]` measures the false alarms and the power that docs/reference/checks.md states.
"""

import sys
import warnings
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

import dse
from dse.intake.checks.agreement import disagreements

VARIABLES = ["age", "sex", "tenure", "group", "region"]
POPULATIONS, BLOCKS = 8, 3000


@dataclass(frozen=True)
class Survey:
    description: dict
    frames: dict
    clusters: int
    weights: str

    def study(self):
        return dse.from_frames(self.description, **self.frames)

    def warnings(self):
        return [problem for problem in disagreements(self.study()) if problem.severity == "warning"]

    def changed(self, role, change):
        return replace(self, frames=self.frames | {role: change(self.frames[role])})

    def described(self, role, **keys):
        return replace(self, description=self.description | {role: self.description.get(role, {}) | keys})


@cache
def population(seed):
    """Blocks of unequal size that are segregated by tenure and group, and a census that misses up to 45% of some."""
    random = np.random.default_rng([seed, 0])
    block = np.repeat(np.arange(BLOCKS), np.ceil(random.lognormal(3.5, 0.6, BLOCKS)).astype(int))

    def happens(chance):
        return random.random(len(block)) < chance

    region = random.choice(6, BLOCKS, p=[0.35, 0.25, 0.2, 0.1, 0.07, 0.03])[block]
    renter = happens(random.beta(0.6, 1.4, BLOCKS)[block])
    # Most of the smallest group live in a few blocks, and the rest are scattered.
    enclave = random.random(BLOCKS) < 0.07
    group = np.where(happens(np.where(enclave, 0.9, 0.02)[block]), 2, happens(random.beta(0.3, 1, BLOCKS)[block]))
    age = (105 * random.beta(1.1, (1.9 * random.lognormal(0, 0.25, BLOCKS))[block])).astype(int)
    hard = random.uniform(0.1, 0.3)
    counted = happens(0.97 - hard * (group == 2) - 0.06 * renter - 0.1 * ((age >= 18) & (age < 30)))
    persons = pd.DataFrame({"block": block, "age": age, "sex": happens(0.49), "tenure": renter, "group": group})
    persons = persons.assign(region=region, match=counted, correct=True)
    persons["surveyed"] = happens(random.uniform(0.85, 1) - 0.15 * (group == 2) - 0.05 * renter)
    records = pd.concat([persons[counted], persons[happens(0.03 + 0.05 * renter)].assign(correct=False)])
    records["imputed"] = random.random(len(records)) < 0.01 + 0.1 * (records["region"] == 4)
    census = records.groupby(VARIABLES, as_index=False).agg(count=("block", "size"), imputed=("imputed", "sum"))
    return persons[persons["surveyed"]], records[~records["imputed"]], census, enclave


def labelled(frame):
    names = {"sex": ["F", "M"], "tenure": ["own", "rent"], "group": list("abc"), "region": list("NSEWCI")}
    return frame.assign(
        **{name: pd.Categorical.from_codes(frame[name].astype(int), labels) for name, labels in names.items()}
    )


def sound_survey(seed, clusters=None, weights=None, tables=None):
    random = np.random.default_rng([seed, 1])
    persons, records, census, enclave = population(seed % POPULATIONS)
    clusters = clusters or int(np.exp(random.uniform(np.log(20), np.log(250))))
    weights = weights or random.choice(["whole", "normalised", "factors", "none"], p=[0.55, 0.15, 0.15, 0.15])
    tables = tables or random.choice(["all", "no E sample", "no census"], p=[0.6, 0.2, 0.2])
    # Either one stratum, or the enclaves in a stratum of their own that gets a third of the sample.
    stratum = enclave.astype(int) if random.random() < 0.5 else np.zeros(BLOCKS, dtype=int)
    sizes = [clusters - clusters // 3, clusters // 3] if stratum.any() else [clusters]
    weight = np.zeros(BLOCKS)
    for number, size in enumerate(sizes):
        blocks = np.flatnonzero(stratum == number)
        weight[random.choice(blocks, size, replace=False)] = len(blocks) / size
    weight /= {"normalised": weight[weight > 0].mean(), "factors": weight[weight > 0].min()}.get(weights, 1)

    def drawn(frame):
        some = frame[weight[frame["block"]] > 0]
        return labelled(some.assign(weight=weight[some["block"]], stratum=stratum[some["block"]]))

    design = {"cluster": "block", "stratum": "stratum"} | ({} if weights == "none" else {"weight": "weight"})
    description = {
        "covariates": {"continuous": ["age"], "categorical": ["sex", "tenure", "group"], "areas": ["region"]},
        "p_sample": design | {"match": "match"},
        "e_sample": design | {"correct": "correct"},
        "census": {"count": "count", "imputed": "imputed"},
    }
    frames = {"p_sample": drawn(persons), "e_sample": drawn(records), "census": labelled(census)}
    if lacking := {"no E sample": "e_sample", "no census": "census"}.get(tables):
        del description[lacking], frames[lacking]
    return Survey(description, frames, clusters, weights)


def swap_sex(frame):
    return frame.assign(sex=frame["sex"].map({"F": "M", "M": "F"}))


def swap_tenure(frame):
    return frame.assign(tenure=frame["tenure"].map({"own": "rent", "rent": "own"}))


def coded(frame, value, share):
    return frame.assign(age=frame["age"].mask(np.arange(len(frame)) % round(1 / share) == 0, value))


def adults(frame):
    return frame[frame["age"] >= 18]


# Each fault, the codes that name it, and how to put it into a survey that has all three tables.
FAULTS = {
    "census doubled": ({"totals-differ"}, lambda one: one.changed("census", lambda f: pd.concat([f, f]))),
    "census tripled": ({"totals-differ"}, lambda one: one.changed("census", lambda f: pd.concat([f, f, f]))),
    "sex swapped in the P sample": ({"labels-swapped"}, lambda one: one.changed("p_sample", swap_sex)),
    "tenure swapped in the P sample": ({"labels-swapped"}, lambda one: one.changed("p_sample", swap_tenure)),
    "tenure swapped in the census": ({"labels-swapped"}, lambda one: one.changed("census", swap_tenure)),
    "adults only": ({"range-differs"}, lambda one: one.changed("p_sample", adults).changed("e_sample", adults)),
    "census in five-year bands": (
        {"bands-in-one-table"},
        lambda one: one.changed("census", lambda f: f.assign(age=f["age"] // 5 * 5)),
    ),
    "census ages in months": (
        {"units-differ"},
        lambda one: one.changed("census", lambda f: f.assign(age=f["age"] * 12)),
    ),
    "2% of ages coded 98": ({"missing-code"}, lambda one: one.changed("p_sample", lambda f: coded(f, 98, 0.02))),
}


def measure(count):
    alarms = 0
    for seed in sorted(range(count), key=lambda seed: seed % POPULATIONS):
        survey = sound_survey(seed)
        if found := survey.warnings():
            alarms += 1
            print(seed, survey.clusters, survey.weights, *found)
    print(f"False alarms: {alarms} of {count} sound surveys.")
    trials = count // 20
    for clusters in (20, 60):
        caught = Counter()
        for seed in range(trials):
            survey = sound_survey(seed, clusters, "whole", "all")
            for fault, (codes, spoil) in FAULTS.items():
                caught[fault] += any(problem.code in codes for problem in spoil(survey).warnings())
        print(f"Caught of {trials}, with {clusters} clusters:", dict(caught))


if __name__ == "__main__":
    warnings.simplefilter("ignore", dse.DSEWarning)
    measure(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
