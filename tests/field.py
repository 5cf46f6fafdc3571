"""A small survey with every kind of field problem, and its estimate worked out on the records."""

import numpy as np
import pandas as pd

import dse

CENSUS = pd.DataFrame(
    {"tenure": ["own", "own", "rent", "rent"], "sex": ["F", "M"] * 2, "n": [9e3, 8e3, 5e3, 6e3], "ii": [90, 0, 75, 200]}
)


def field_samples(size=900, seed=3):
    random = np.random.default_rng(seed)

    def sample(status, rate):
        cluster = random.integers(12, size=size)
        persons = pd.DataFrame(
            {
                "cluster": cluster,
                "stratum": cluster % 3,
                "weight": random.uniform(10, 50, size),
                "tenure": random.choice(["own", "rent"], size),
                "sex": pd.Series(random.choice(["F", "M"], size)).mask(random.random(size) < 0.05),
                "interview": (random.random(size) > 0.1).astype(int),
            }
        )
        found = random.random(size) < rate - 0.1 * (persons["tenure"] == "rent") - 0.01 * cluster
        persons[status] = found.astype(float).mask((random.random(size) < 0.1) | (persons["interview"] == 0))
        return persons

    movers = random.choice(["non-mover", "in-mover", "out-mover"], size, p=[0.6, 0.22, 0.18])
    return {"p_sample": sample("match", 0.9).assign(mover=movers), "e_sample": sample("correct", 0.97)}


def field_study(samples=None, census=CENSUS, sections=(), **practice):
    design = {"weight": "weight", "cluster": "cluster", "stratum": "stratum", "interview": "interview"}
    description = {
        "covariates": {"categorical": ["tenure", "sex"]},
        "p_sample": {"match": "match", "mover": "mover"} | design,
        "e_sample": {"correct": "correct"} | design,
        "practice": {"unresolved": "impute", "missing_covariates": "impute", "classes": ["tenure"]} | practice,
        "ps": {"min_sample": 0},
    }
    frames = samples or field_samples()
    if census is not None:
        description["census"], frames = {"count": "n", "imputed": "ii"}, frames | {"census": census}
    for name, keys in dict(sections).items():
        description[name] = description.get(name, {}) | keys
    return dse.from_frames(description, **frames)


def rates_by_hand(persons, status, procedure, spread_over, assumed=None):
    """The rate of each tenure and sex: own F, own M, rent F, rent M."""
    w, y = persons["weight"].to_numpy().copy(), persons[status].to_numpy().copy()
    mover = persons["mover"].to_numpy() if "mover" in persons else np.full(len(w), "non-mover")
    tenure, sex, asked = persons["tenure"].to_numpy(), persons["sex"].fillna("").to_numpy(), persons["interview"] == 1
    counted = mover != ("in-mover" if procedure == "A" else "out-mover")
    for group in set(persons[spread_over]):
        rows = (persons[spread_over] == group).to_numpy()
        if w[rows].sum():
            w[rows] *= w[rows & counted].sum() / w[rows & counted & asked].sum()
    w *= asked.to_numpy() & (counted | (procedure == "C"))
    rates = []
    for held in ("own", "rent"):
        sums = {}
        for kind in ("non-mover", "in-mover", "out-mover"):
            rows = (tenure == held) & (mover == kind) & (w > 0)
            if not rows.any():
                continue
            resolved = rows & ~np.isnan(y)
            guess = np.average(y[resolved], weights=w[resolved]) if assumed is None else assumed
            chance = np.where(np.isnan(y), guess, y)
            # By status, then by sex; those of unknown sex are shared out within their status.
            table = np.array([[(w * part)[rows & (sex == one)].sum() for one in "FM"] for part in (chance, 1 - chance)])
            unknown = np.array([(w * part)[rows & (sex == "")].sum() for part in (chance, 1 - chance)])
            sums[kind] = table * (1 + unknown / table.sum(axis=1))[:, None]
        if procedure == "C" and "in-mover" in sums:
            sums["out-mover"] *= sums.pop("in-mover").sum() / sums["out-mover"].sum()
        total = sum(sums.values())
        rates += list(total[0] / total.sum(axis=0))
    return np.array(rates)


def estimate_by_hand(samples, procedure="C", spread_over="cluster", matched=None, correct=None):
    p = rates_by_hand(samples["p_sample"], "match", procedure, spread_over, matched)
    e = rates_by_hand(samples["e_sample"], "correct", procedure, spread_over, correct)
    return ((CENSUS["n"] - CENSUS["ii"]) * e / p).sum()


def errors_by_hand(samples, statistic):
    """The linearised SE, from numerical derivatives by each cluster's weights, and the JKn jackknife's."""

    def scaled(factors):
        return statistic({k: one.assign(weight=one["weight"] * factors[one["cluster"]]) for k, one in samples.items()})

    clusters, full = np.arange(12), statistic(samples)
    z = np.array(
        [(scaled(1 + 1e-5 * (clusters == one)) - scaled(1 - 1e-5 * (clusters == one))) / 2e-5 for one in clusters]
    )
    deleted = [scaled(np.where(clusters % 3 == one % 3, 4 / 3, 1) * (clusters != one)) for one in clusters]
    return np.sqrt(4 * z.reshape(4, 3).var(axis=0, ddof=1).sum()), np.sqrt(3 / 4 * ((deleted - full) ** 2).sum())
