"""The score, the LR fit and the whole command, beside statsmodels."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
import tomli_w
from statsmodels.nonparametric.kernel_regression import KernelReg

import dse
from benchmarks.measuring import Line, best_time, duration, python_process
from dse.memo import Memo
from dse.rates.bandwidth.cross_validation import LeavePersonOut
from dse.rates.bandwidth.persons import persons_of
from dse.rates.bandwidth.search import kernels_for
from dse.rates.logistic.regression import Logistic
from dse.rates.logistic.terms import Terms
from dse.simulation.populations.us_population import VARIABLES, demo_parameters, population
from dse.simulation.populations.us_survey import draw_samples
from dse.study.pooling import pool

_BANDWIDTHS = {"age": 4.0, "group": 0.85, "sex": 0.8, "tenure": 0.95, "region": 0.6}
_COVARIATES = {"continuous": ["age"], "categorical": list(_BANDWIDTHS)[1:]}


def _tables(records: int) -> dict[str, pd.DataFrame]:
    """The demo's population in 10,000 larger clusters, with every person's weight distinct."""
    parameters, random = demo_parameters(), np.random.default_rng(1)
    cells = population(parameters, random)
    samples = draw_samples(cells, parameters["survey"] | {"persons_per_cluster": 1.07 * records / 10_000}, random)
    for role, sample in samples.items():
        kept = sample.sample(records, random_state=random).sort_index()
        samples[role] = kept.assign(weight=(kept["weight"] * random.uniform(0.9, 1.1, records)).round(4))
    return samples | {"census": cells[[*VARIABLES, "count", "imputed"]]}


def _study_of(sample: pd.DataFrame, **columns: str) -> dse.Study:
    description = {"covariates": _COVARIATES, "p_sample": {"match": "match", **columns}}
    return dse.from_frames(description, p_sample=sample, census=sample)


def _statsmodels_score(sample: pd.DataFrame) -> tuple[float, float]:
    exog = [sample["age"], *(sample[name].cat.codes for name in _COVARIATES["categorical"])]
    bandwidths = np.array([value if name == "age" else 1 - value for name, value in _BANDWIDTHS.items()])
    model, scores = KernelReg(sample["match"], exog, "cuuuu", "lc", bw=bandwidths, rng=0), []
    seconds = best_time(lambda: scores.append(model.cv_loo(bandwidths, model.est["lc"])), repeats=1)
    return float(np.ravel(scores[0])[0]), seconds


def _one_score(sample: pd.DataFrame) -> Line:
    study = _study_of(sample)
    validation, kernels = LeavePersonOut(persons_of(study, "p")), kernels_for(study, "gaussian", _BANDWIDTHS)
    expected, theirs = _statsmodels_score(sample)
    np.testing.assert_allclose(validation.score(kernels), expected, rtol=1e-9)
    ours = best_time(lambda: validation.score(kernels), repeats=20)
    work, peer = (
        "One CV score: 10,000 records, age and four categoricals",
        f"statsmodels `cv_loo`, same value: {duration(theirs)}",
    )
    return Line(work, duration(ours), peer, f"{theirs / ours:,.0f} times faster", "5,000 times", theirs >= 5000 * ours)


def _lr_fit(sample: pd.DataFrame) -> Line:
    study = _study_of(sample, weight="weight")
    terms = Terms([("age", "sex"), ("group", "tenure"), ("region",)], study.variables, {"age": [18, 30, 50]})
    fresh = [replace(study, memo=Memo(8)) for _ in range(4)]

    def fit() -> Logistic:
        return Logistic("p", pool(fresh.pop(), "p", list(_BANDWIDTHS)), terms)

    model, ours = fit(), best_time(fit)
    matrix = model.solver.matrix[model.sample.of_row[study.records.cell]].toarray()
    results = []
    glm = {"family": sm.families.Binomial(), "var_weights": sample["weight"].to_numpy()}
    theirs = best_time(lambda: results.append(sm.GLM(sample["match"].to_numpy(), matrix, **glm).fit()), repeats=1)
    np.testing.assert_allclose(model.coefficients, results[0].params, atol=1e-6)
    peer = f"statsmodels GLM on the records, same {matrix.shape[1]} coefficients: {duration(theirs)}"
    return Line(
        "LR fit, 400,000 records",
        duration(ours),
        peer,
        f"{theirs / ours:.0f} times faster",
        "20 times",
        theirs >= 20 * ours,
    )


def _whole_process(tables: dict[str, pd.DataFrame], repeats: int) -> tuple[float, float]:
    description = demo_parameters()["study"]
    with tempfile.TemporaryDirectory() as folder:
        for role, table in tables.items():
            table.to_csv(Path(folder) / f"{role}.csv", index=False)
            description[role]["file"] = f"{role}.csv"
        (Path(folder) / "study.toml").write_text(tomli_w.dumps(description))
        options = ["--by", "state", "--basis", "auto", "--format", "csv"]
        return python_process(["-m", "dse", "estimate", Path(folder) / "study.toml", *options], repeats)


def lines() -> list[Line]:
    tables = _tables(400_000)
    sample = tables["p_sample"]
    theirs = _statsmodels_score(sample.sample(5_000, random_state=1))[1]
    (seconds, memory), (longer, more) = _whole_process(tables, 3), _whole_process(_tables(4_000_000), 1)
    return [
        _one_score(sample.sample(10_000, random_state=1)),
        Line(
            "The whole `dse estimate --by state --basis auto`: 400,000 records in each sample from CSV, 10,000 "
            "clusters, both searches, five methods, 51 states",
            f"{duration(seconds)}, {memory:,.0f} MB",
            f"one statsmodels score on 5,000 records: {duration(theirs)}",
            f"{seconds / theirs:.2f} of its time",
            "a quarter, and under 500 MB",
            seconds <= theirs / 4 and memory < 500,
        ),
        Line(
            "The same with ten times the records",
            f"{duration(longer)}, {more:,.0f} MB",
            "the line above",
            f"{longer / seconds:.1f} times the time, {more / memory:.1f} times the memory",
            "under 10 times",
            longer < 10 * seconds and more < 10 * memory,
        ),
        _lr_fit(sample),
    ]
