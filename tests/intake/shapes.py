"""One made-up survey, and each shape in which an office might keep it."""

import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd

import dse
from tests.studies import numbers

DESIGN = {"weight": "weight", "cluster": "cluster", "stratum": "stratum"}
VARIABLES = ["province", "sex", "age"]
BANDS = {0: "0-14", 15: "15 to 29 years", 30: "30–49", 50: "50+"}


@dataclass
class Office:
    """The arguments of `dse.from_frames`."""

    description: dict
    frames: dict

    def changed(self, sections=(), **frames):
        """With these sections' keys added, and these frames replaced. None takes a key, section or frame away."""
        description = copy.deepcopy(self.description)
        for name, keys in dict(sections).items():
            merged = keys and description.get(name, {}) | keys
            description[name] = merged and {key: value for key, value in merged.items() if value is not None}
        frames = {name: frame for name, frame in (self.frames | frames).items() if frame is not None}
        return Office({name: keys for name, keys in description.items() if keys is not None}, frames)

    def study(self):
        return dse.from_frames(self.description, **self.frames)


def figures(study, methods=("ps",), by="sex"):
    return np.vstack([numbers(dse.compare(study, one, methods=methods)) for one in (None, by)])


def everyone(seed, clusters=18):
    """Each person whom the survey or the census found, with the result of the matching."""
    random = np.random.default_rng(seed)
    cluster = np.repeat(np.arange(clusters), random.integers(25, 45, clusters))
    size = len(cluster)
    return pd.DataFrame(
        {
            "province": np.array(["North", "South", "West"])[cluster % 3],
            "sex": random.choice(["Male", "Female"], size),
            "age": random.integers(0, 70, size),
            "cluster": 101 + cluster,
            "stratum": 1 + cluster % 3,
            "weight": random.uniform(80, 120, clusters).round(2)[cluster],
            "result": random.choice(
                ["matched", "survey only", "census only", "erroneous"], size, p=[0.78, 0.1, 0.08, 0.04]
            ),
        }
    )


def census_of(persons, seed):
    cells = pd.MultiIndex.from_product([["North", "South", "West"], ["Male", "Female"], range(70)], names=VARIABLES)
    mean = persons.loc[persons["result"] != "survey only", "weight"].sum() / len(cells)
    return cells.to_frame(index=False).assign(count=np.random.default_rng(seed).poisson(mean, len(cells)))


def tidy(persons, census):
    result = persons["result"]
    match = result.map({"matched": 1, "survey only": 0})
    correct = result.map({"matched": 1, "census only": 1, "erroneous": 0})
    description = {
        "covariates": {"continuous": ["age"], "categorical": ["sex"], "areas": ["province"]},
        "p_sample": {"match": "match"} | DESIGN,
        "e_sample": {"correct": "correct"} | DESIGN,
        "census": {"count": "count"},
        "ps": {"strata": ["age", "sex"], "cuts": {"age": [15, 30, 50]}, "min_sample": 0},
    }
    frames = {
        "p_sample": persons.assign(match=match)[match.notna() | (result == "survey unresolved")].drop(columns="result"),
        "e_sample": persons.assign(correct=correct)[correct.notna() | (result == "census unresolved")].drop(
            columns="result"
        ),
        "census": census,
    }
    return Office(description, frames)


def office(seed=1):
    persons = everyone(seed)
    return tidy(persons, census_of(persons, seed))


def as_match_list(office, persons):
    codes = {
        "matched": "M",
        "survey only": "P",
        "census only": "C",
        "erroneous": "X",
        "survey unresolved": "PU",
        "census unresolved": "CU",
    }
    section = {"status": "result", "status_codes": {"result": {code: result for result, code in codes.items()}}}
    sections = {"p_sample": None, "e_sample": None, "match_list": section | DESIGN}
    return office.changed(
        sections, p_sample=None, e_sample=None, match_list=persons.assign(result=persons["result"].map(codes))
    )


def as_flags(office, persons):
    flags = {
        "matched": (1, 1, 1),
        "survey only": (0, 1, None),
        "census only": (1, 0, 1),
        "erroneous": (1, 0, 0),
        "survey unresolved": (None, 1, None),
        "census unresolved": (1, 0, None),
    }
    frame = persons.drop(columns="result").join(
        pd.DataFrame(map(flags.get, persons["result"]), columns=["cen", "pes", "ok"])
    )
    section = {"in_census": "cen", "in_survey": "pes", "correct": "ok"} | DESIGN
    return office.changed(
        {"p_sample": None, "e_sample": None, "match_list": section}, p_sample=None, e_sample=None, match_list=frame
    )


def as_links(office, _=None):
    p_sample, e_sample = office.frames["p_sample"], office.frames["e_sample"]
    linked = p_sample.index[p_sample["match"] == 1][::-1]
    sections = {
        "p_sample": {"match": None, "id": "id"},
        "e_sample": {"id": "id"},
        "links": {"p_sample": "id_l", "e_sample": "id_r"},
    }
    return office.changed(
        sections,
        p_sample=p_sample.drop(columns="match").assign(id=[f"P{row}" for row in p_sample.index]),
        e_sample=e_sample.assign(id=e_sample.index + 5000),
        links=pd.DataFrame({"id_l": [f"P{row}" for row in linked], "id_r": linked + 5000}),
    )


def with_design_apart(office, persons):
    """Cluster numbers start again in each province, so the join needs both."""
    areas = (
        persons[["province", "cluster", "stratum", "weight"]]
        .drop_duplicates()
        .assign(ea=lambda one: (one["cluster"] - 101) // 3)
    )
    join = {"join": [{"file": "areas", "on": ["province", "ea"]}]}
    samples = {
        role: office.frames[role].assign(ea=lambda one: (one["cluster"] - 101) // 3).drop(columns=list(DESIGN))
        for role in ("p_sample", "e_sample")
    }
    return office.changed({"p_sample": join, "e_sample": join}, areas=areas[::-1], **samples)


def with_own_names(office, _=None):
    names = {
        "p_sample": {"age": "EDAD", "sex": "SEXO"},
        "e_sample": {"age": "P04"},
        "census": {"province": "sex", "sex": "S"},
    }
    frames = {role: office.frames[role].rename(columns=own) for role, own in names.items()}
    return office.changed({role: {"columns": own} for role, own in names.items()}, **frames)


def with_codes(office, _=None):
    """Women have two codes in the P sample, which one label merges."""
    p_sample, e_sample = office.frames["p_sample"], office.frames["e_sample"]
    return office.changed(
        {"labels": {"sex": {1: "Male", 2: "Female", 3: "Female"}}},
        p_sample=p_sample.assign(sex=np.where(p_sample["sex"] == "Male", 1, 2 + p_sample["age"] % 2)),
        e_sample=e_sample.assign(sex=e_sample["sex"].map({"Male": "01", "Female": "02"})),
    )


def in_bands(office, _=None):
    census = office.frames["census"]
    band = pd.cut(census["age"], [*BANDS, 200], right=False, labels=list(BANDS.values())).astype("str")
    return office.changed(census=census.assign(age=band).groupby(VARIABLES, as_index=False, sort=False)["count"].sum())


def as_cross_tab(office, _=None):
    """As printed: each province named once, above its subtotal, and a column of totals."""
    table = in_bands(office).frames["census"].pivot_table("count", ["province", "age"], "sex", "sum").reset_index()
    subtotals = table.groupby("province", as_index=False)[["Male", "Female"]].sum().assign(age="All ages")
    table = pd.concat([subtotals, table]).sort_values("province", kind="stable", ignore_index=True)
    table = table.assign(
        Total=table["Male"] + table["Female"], province=table["province"].mask(table["province"].duplicated())
    )
    return office.changed({"census": {"count": None, "wide": {"sex": ["Male", "Female"]}}}, census=table)


def as_wide_in_two(office, _=None):
    census = office.frames["census"]
    start = census["age"] // 5 * 5
    names = "POP_" + census["sex"].str[0] + start.map(lambda low: f"_{low:02}_{low + 4:02}")
    table = census.assign(name=names).pivot_table("count", "province", "name", "sum").reset_index()
    wide = {"sex": ["M", "F"], "age": [f"{low:02}_{low + 4:02}" for low in range(0, 70, 5)]}
    return office.changed(
        {"census": {"count": None, "wide": wide}, "labels": {"sex": {"M": "Male", "F": "Female"}}}, census=table
    )


def with_nation(office, _=None):
    census = office.frames["census"]
    nation = census.groupby(["sex", "age"], as_index=False)["count"].sum().assign(province="Atlantis", level=1)
    return office.changed({"census": {"keep": {"level": [2]}}}, census=pd.concat([nation, census.assign(level=2)]))


def with_coded_totals(office, _=None):
    census = office.frames["census"]
    for name, code in (("province", "Atlantis"), ("sex", "0"), ("age", 999)):
        totals = census.groupby([other for other in VARIABLES if other != name], as_index=False)["count"].sum()
        census = pd.concat([census, totals.assign(**{name: code})], ignore_index=True)
    return office.changed(census=census)


def with_rows_out_of_scope(office, _=None):
    p_sample = office.frames["p_sample"]
    visitors = p_sample.head(40).assign(match=9, age=np.nan)
    codes = {"status_codes": {"match": {"9": "out of scope"}}}
    return office.changed({"p_sample": codes}, p_sample=pd.concat([visitors, p_sample]))


SHAPES = [
    as_match_list,
    as_flags,
    as_links,
    with_design_apart,
    with_own_names,
    with_codes,
    in_bands,
    as_cross_tab,
    as_wide_in_two,
    with_nation,
    with_coded_totals,
    with_rows_out_of_scope,
]
