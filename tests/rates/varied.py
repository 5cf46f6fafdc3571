import numpy as np
import pandas as pd

import dse


def varied_sample(size, continuous, categorical):
    """Nearly everyone in a cell of their own. Only x0 and c0 matter to the match rate."""
    random = np.random.default_rng(5)
    sample = pd.DataFrame({f"x{place}": random.random(size).round(4) for place in range(continuous)})
    for place in range(categorical):
        sample[f"c{place}"] = random.choice(list("abc"), size)
    rate = 0.7 + 0.2 * np.sin(7 * sample["x0"]) - (0.2 * (sample["c0"] == "a") if categorical else 0)
    return sample.assign(match=(random.random(size) < rate) * 1, weight=random.uniform(1, 3, size))


def varied_study(size, continuous, categorical):
    sample = varied_sample(size, continuous, categorical)
    covariates = {"continuous": list(sample.filter(regex="^x")), "categorical": list(sample.filter(regex="^c"))}
    description = {"covariates": covariates, "p_sample": {"match": "match", "weight": "weight"}}
    return dse.from_frames(description, p_sample=sample, census=sample)
