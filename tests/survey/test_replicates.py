import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dse
from tests.studies import METHODS, REFERENCE

FOLDER = REFERENCE / "replicates"
SETTINGS = {
    "jackknife": {"method": "jackknife"},
    "jkn": {"method": "jackknife", "factors": 0.5},
    "brr": {"method": "brr"},
    "fay": {"method": "fay", "fay": 0.3},
    "bootstrap": {"method": "bootstrap"},
}


def study_with(columns, replicates, change=lambda persons: persons, e_columns=None, **design):
    persons = change(pd.read_csv(FOLDER / "samples.csv"))
    description = {
        "covariates": {"categorical": ["sex"]},
        "p_sample": {"match": "status", "weight": "weight", "replicate_weights": columns} | design,
        "e_sample": {"correct": "status", "weight": "weight", "replicate_weights": e_columns or columns} | design,
        "census": {"count": "count"},
        "practice": {"unresolved": "impute", "classes": []},
        "replicates": replicates,
        "ps": {"min_sample": 0},
    }
    samples = {f"{name}_sample": rows for name, rows in persons.groupby("sample")}
    return dse.from_frames(description, census=pd.DataFrame({"sex": ["F", "M"], "count": [1500, 1400]}), **samples)


@pytest.mark.parametrize("name", SETTINGS)
def test_supplied_weights_give_the_errors_of_r_by_default(name):
    fit = dse.PS().fit(study_with(name, SETTINGS[name]))
    table = pd.concat([fit.table("sex"), fit.table()])
    expected = pd.read_csv(FOLDER / "expected.csv").query("weights == @name")
    np.testing.assert_allclose(table[["estimate", "se"]], expected[["estimate", "se"]], rtol=1e-9)
    margin = stats.t.ppf(0.975, expected["degrees_of_freedom"]) * expected["se"]
    np.testing.assert_allclose(table["ci_high"] - table["estimate"], margin, rtol=1e-7)


def test_every_method_gets_from_jkn_weights_what_its_own_jackknife_gives():
    supplied = study_with([f"jkn{number}" for number in range(1, 13)], {"method": "jackknife", "factors": [0.5] * 12})
    design = {"cluster": "cluster", "stratum": "stratum", "replicate_weights": None}
    settings = {"local_ps": {"p": {"sex": 0.9}, "e": {"sex": 0.9}}}
    own = dse.compare(study_with("", None, **design).with_settings(**settings), methods=METHODS, variance="jackknife")
    np.testing.assert_allclose(dse.compare(supplied.with_settings(**settings), methods=METHODS)["se"], own["se"], 1e-6)


def as_multipliers(persons):
    return persons.assign(**{name: persons[name] / persons["weight"] for name in persons.filter(like="brr")})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("jkn", {"method": "jackknife"}), "stratified jackknife"),
        (("brr", {"method": "brr"}, as_multipliers), "not multipliers"),
        (("bootstrp", {"method": "bootstrap"}), "Did you mean 'bootstrap'"),
        (("brr", {"method": "brr", "factors": [1, 1]}), "one for each replicate"),
        (("brr", {"method": "brr"}, lambda persons: persons, "bootstrap"), "paired in order"),
        (("brr", {"method": "brr"}, lambda persons: persons.assign(brr2=np.nan)), "column 'brr2'"),
        (("fay", {"method": "fay"}), "Fay's coefficient"),
        (("brr", None), "replicates.method"),
    ],
)
def test_weights_that_would_give_a_wrong_error_are_refused(arguments, words):
    with pytest.raises(dse.InputError, match=words):
        study_with(*arguments)
