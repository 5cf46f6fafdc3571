"""Studies of a few rows, whose right results can be worked out by hand."""

import pandas as pd

import dse


def surveyed(rows, census, *, role="categorical", census_keys=(), **sections):
    """`rows` are (region, cluster, matched, missed), and `census` is by region, or a frame."""
    persons = [
        (region, cluster, match, n)
        for region, cluster, *counts in rows
        for match, n in zip((1, 0), counts, strict=True)
    ]
    sample = pd.DataFrame(persons, columns=["region", "cluster", "match", "n"]).query("n > 0")
    if isinstance(census, dict):
        census = pd.DataFrame({"region": list(census), "count": list(census.values())})
    description = {
        "covariates": {role: ["region"]},
        "p_sample": {"match": "match", "count": "n", "cluster": "cluster"},
        "census": {"count": "count", **dict(census_keys)},
        "ps": {"min_sample": 0},
    }
    return dse.from_frames(description | sections, p_sample=sample, census=census)


def regions(missed, clusters=10, spread=2):
    """Rows for `surveyed`: clusters of 100 that miss `spread` more or fewer than their region's number, in turn."""
    return [
        (region, f"{region}{cluster}", 100 - count - step, count + step)
        for region, count in missed.items()
        for cluster, step in enumerate([spread, -spread] * (clusters // 2))
    ]


def listed(rows, name="group", role="categorical", **sections):
    """`rows` are (level, on the first list, on the second, count)."""
    description = {"covariates": {role: [name]}, "lists": {"first": "a", "second": "b", "count": "n"}}
    return dse.from_frames(description | sections, lists=pd.DataFrame(rows, columns=[name, "a", "b", "n"]))
