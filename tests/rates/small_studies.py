"""Seeded small studies with a known population, and how far each default method strays on them.

python -m tests.rates.small_studies [COUNT [FIRST_SEED]] fits COUNT two-list studies, 500 by default, and a fifth as
many with P and E samples. It exits with 1 if any default method gives over three times the truth.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import dse
from dse.coverage.comparison import fit_all

FAR_TOO_HIGH = 3


def _people(random, size):
    """One or two measurements, of any shape and fineness, and up to three categories, some with rare levels."""
    shapes = [
        lambda: random.normal(50, 10, size),
        lambda: random.lognormal(3, random.uniform(0.2, 0.7), size),
        lambda: random.uniform(0, 90, size),
        lambda: np.where(random.random(size) < 0.8, random.normal(25, 4, size), random.normal(60, 8, size)),
    ]
    people = pd.DataFrame(index=range(size))
    for name in ["x", "z"][: random.choice([1, 2], p=[0.85, 0.15])]:
        # The search's time grows with the square of the distinct values, so only few people are measured finely.
        finest = 0.1 if size < 600 else 1
        step = random.choice([finest, 1, 2, 5, 20] if name == "x" else [5, 10, 20])
        people[name] = (np.round(shapes[random.integers(len(shapes))]() / step) * step).round(1)
    for name in ["c", "d", "f"][: random.choice(4, p=[0.2, 0.45, 0.25, 0.1])]:
        shares = random.dirichlet(np.full(random.choice([2, 2, 3, 5, 8]), 2))
        people[name] = random.choice(list("abcdefgh")[: len(shares)], size, p=shares)
    return people


def _chances(random, people, typical):
    """Of being on one list: flat, or rising, falling or humped in each measurement, and differing by category."""
    logits = np.full(len(people), logit(typical))
    strength = random.choice([0, 0.4, 0.8])
    for _, values in people.items():
        if pd.api.types.is_numeric_dtype(values):
            u = ((values - values.mean()) / (values.std() or 1)).clip(-3, 3).to_numpy()
            logits += strength * (random.normal() * u - random.uniform(0, 0.4) * (u**2 - 1))
        else:
            logits += strength * random.normal(0, 0.7, 8)[pd.factorize(values, sort=True)[0]]
    return expit(logits)


def _heaped(random, people, matched):
    """In two studies of five, values are rounded: for some people at random, or more often for the unmatched."""
    share = random.choice([0.5, 0.9, 1])
    kind = random.choice(["none", "anyone", "unmatched", "shifted"], p=[0.6, 0.15, 0.15, 0.1])
    step = random.choice([1, 5, 10])
    rounded = np.round(people["x"] / step) * step
    chosen = random.random(len(people)) < share
    recorded = {
        "none": people["x"],
        "anyone": np.where(chosen, rounded, people["x"]),
        "unmatched": np.where(chosen & ~matched, rounded, people["x"]),
        "shifted": np.where(chosen & matched, rounded + 0.1, rounded),
    }
    return people.assign(x=recorded[kind])


def _covariates(people):
    continuous = list(people.select_dtypes("number"))
    return {"continuous": continuous, "categorical": [name for name in people if name not in continuous]}


def two_list_study(seed):
    """A study, and its population of 200 to 5,000. Each list typically holds 5% to 70% of it."""
    random = np.random.default_rng(seed)
    size = round(np.exp(random.uniform(np.log(200), np.log(5000))))
    people = _people(random, size)
    typical = np.exp(random.uniform(np.log(0.05), np.log(0.7), 2))
    first, second = (random.random(size) < _chances(random, people, chance) for chance in typical)
    lists = _heaped(random, people, first & second).assign(a=first.astype(int), b=second.astype(int))[first | second]
    description = {"covariates": _covariates(people), "lists": {"first": "a", "second": "b"}}
    return dse.from_frames(description, lists=lists), size


def sample_study(seed):
    """A census of a population of 20,000, with unequally weighted P and E samples of about 60 to 1,500."""
    random = np.random.default_rng([seed, 1])
    size = 20_000
    people = _people(random, size)
    counted = random.random(size) < _chances(random, people, random.uniform(0.15, 0.95))
    people = _heaped(random, people, counted)
    erroneous = people[counted].sample(frac=0.05, random_state=random)
    census = pd.concat([people[counted].assign(correct=1), erroneous.assign(correct=0)])
    fraction = np.exp(random.uniform(np.log(60), np.log(1500))) / size

    def drawn(frame, share):
        chance = share * random.choice([0.3, 1, 1.7], len(frame))
        return frame.assign(weight=1 / chance)[random.random(len(frame)) < chance]

    description = {
        "covariates": _covariates(people),
        "p_sample": {"match": "match", "weight": "weight"},
        "e_sample": {"correct": "correct", "weight": "weight"},
    }
    p_sample = drawn(people.assign(match=counted.astype(int)), fraction)
    e_sample = drawn(census, fraction * size / len(census))
    return dse.from_frames(description, p_sample=p_sample, e_sample=e_sample, census=census[list(people)]), size


def ratios(make, seeds):
    """Each default method's estimate over the truth: a row for each study, blank where the method is left out."""
    rows = {}
    for seed in seeds:
        with warnings.catch_warnings(action="ignore", category=dse.DSEWarning):
            try:
                study, truth = make(seed)
                fits = fit_all(study)[0]
            except dse.InputError:
                fits = []
        rows[seed] = {fit.method: fit.table()["estimate"][0] / truth for fit in fits}
    return pd.DataFrame(list(rows.values()), index=list(rows))


def summary(table):
    columns = {
        "fitted": table.count(),
        "left_out": table.isna().sum(),
        "median": table.median(),
        "over_1.5": (table > 1.5).sum(),
        "over_3": (table > FAR_TOO_HIGH).sum(),
        "highest": table.max(),
        "its_seed": table.idxmax(),
    }
    return pd.DataFrame(columns).round(2)


def main(count=500, first_seed=0):
    worst = 0
    for title, make, studies in (("Two lists", two_list_study, count), ("Samples", sample_study, count // 5)):
        table = ratios(make, range(first_seed, first_seed + studies))
        print(f"{title}: estimate over truth in {studies} studies\n{summary(table).to_string()}\n", flush=True)
        worst = max(worst, table.max().max())
    return int(worst > FAR_TOO_HIGH)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
