"""Do the intervals hold? The long simulations, against their targets: python -m benchmarks.validate [SHARE].

SHARE scales the numbers of replications. A target is missed if the figure is beyond it by over two Monte Carlo errors.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks import bases
from dse.problems import DSEWarning
from dse.simulation.experiment import Experiment
from dse.simulation.experiments.chen_tang import ASSISTED, ChenTang
from dse.simulation.experiments.demo import Demo
from dse.simulation.experiments.provinces import Provinces
from dse.simulation.runner import simulate
from dse.simulation.summary import averages

METHODS = ("ps", "lr", "local-ps", "local-ps-debiased")
_BY_CHANCE = 2  # Monte Carlo errors


@dataclass(frozen=True)
class Check:
    what: str
    value: float
    error: float
    low: float = -np.inf
    high: float = np.inf

    @property
    def missed(self) -> bool:
        return not self.low - _BY_CHANCE * self.error <= self.value <= self.high + _BY_CHANCE * self.error

    def __str__(self) -> str:
        verdict = "yes" if self.low <= self.value <= self.high else "within its error"
        target = f"{self.low:.3g} to {self.high:.3g}".replace("-inf to", "at most").replace(" to inf", " or more")
        return (
            f"| {self.what} | {self.value:.3g} ({self.error:.2g}) | {target} | {'**no**' if self.missed else verdict} |"
        )


def _results(experiment: Experiment, replications: float) -> pd.DataFrame:
    return averages(simulate(experiment, max(round(replications), 2))).set_index(["scope", "method"])


def _coverages(title: str, results: pd.DataFrame, scopes: list[str], low: float, high: float) -> Iterator[Check]:
    for scope in scopes:
        for method in METHODS:
            value, error = results.loc[(scope, method), ["coverage_pct", "coverage_pct_se"]]
            yield Check(f"{title}: coverage, {scope}, {method}", value, error, low, high)


def checks(share: float) -> Iterator[Check]:
    demo = _results(Demo(basis="auto", fieldwork="ideal"), 200 * share)
    yield from _coverages("demo", demo, ["group", "tenure", "age and sex", "state"], 93, 97)
    by_model = _results(Demo(basis="model", fieldwork="ideal"), 50 * share).loc[("group", "local-ps"), "rmse_pct"]
    rmse, error = demo.loc[("group", "local-ps"), ["rmse_pct", "rmse_pct_se"]]
    yield Check("demo: RMSE of local PS's groups, against the model's", rmse, error, high=by_model)

    for count in (5, 10):
        title = f"{count} provinces"
        results = _results(Provinces(provinces=count), 400 * share)
        yield from _coverages(title, results, ["overall", "age", "province"], 92, np.inf)
        alike = _results(Provinces(provinces=count, heterogeneity=0.0), 400 * share)
        for method in METHODS:
            claimed, surveys = alike.loc[("overall", method), ["clearly_pct", "replications"]]
            error = np.sqrt(max(claimed, 1) * (100 - claimed) / surveys)
            yield Check(f"{title} alike: surveys with a 'clearly', {method}", claimed, error, high=5)

    drawn = _results(ChenTang(), 50 * share).loc["overall as drawn"]
    plain, assisted = drawn.loc["local-ps"], drawn.loc[ASSISTED]
    most = abs(plain["bias_pct"]) / 3
    yield Check("chen-tang: assisted local PS's bias", abs(assisted["bias_pct"]), assisted["bias_pct_se"], high=most)


def main() -> int:
    warnings.simplefilter("ignore", DSEWarning)
    print("| Figure, in percent | Ours (error) | Target | Met |\n|---|---|---|---|")
    missed = False
    for check in checks(float(sys.argv[1]) if sys.argv[1:] else 1.0):
        print(check, flush=True)
        missed |= check.missed
    for line in bases.lines():
        print(f"| {line.work} | {line.result} the model's time | {line.target} | {'yes' if line.met else '**no**'} |")
        missed |= not line.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
