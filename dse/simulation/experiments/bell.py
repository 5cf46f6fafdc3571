"""Sections 7 and 8 of Bell, Clarke and Whiting (2007), with the check of the variance in their table 8.10."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast, get_args

import numpy as np
import pandas as pd

from dse.coverage.method import Method
from dse.coverage.methods.preg import DSP, DSPY, GREG, PREG, PenalisedGREG
from dse.coverage.tables.groups import Breakdown
from dse.intake.loading import from_frames
from dse.problems import InputError
from dse.simulation.experiment import Experiment, setting
from dse.simulation.outcomes import OVERALL, failed_outcome, table_outcome
from dse.simulation.populations import australia
from dse.simulation.populations.australia import AGES, CATEGORIES, STATE_OF, STATES, Country, ResponseModel
from dse.study.study import Study

_DWELLINGS = 300_000
_COUNTRY_SEED = 2007  # the country is the same in every run; only the samples vary
_TAIL_ERRORS = 2  # table 8.10 counts how often the truth lies this many SEs away
# In the paper: GS, GPS, PS, PS1, PSP, DSP and DSPY.
ESTIMATORS: dict[str, Method] = {
    "greg": GREG(unit="dwelling"),
    "penalised-greg": PenalisedGREG(unit="dwelling"),
    "preg-by-dwelling": PREG(unit="dwelling"),
    "preg-without-penalty": PREG(unit="dwelling", penalty="none"),
    "preg": PREG(),
    "dsp": DSP(),
    "dspy": DSPY(),
}
SCOPES = {OVERALL: Breakdown((), {}), "state": Breakdown(("state",), {}), "status": Breakdown(("status",), {})}
_VARIABLES = ["state", "region", "age", "sex", "status"]
_STUDY = {
    "covariates": {"continuous": ["age"], "categorical": ["sex", "status"], "areas": ["state", "region"]},
    "p_sample": {
        "times_counted": "times",
        "should_count": "should",
        "as_counted": {name: f"census_{name}" for name in _VARIABLES},
        **{key: key for key in ("weight", "cluster", "stratum", "dwelling")},
    },
    "census": {"count": "times"},
    "preg": {
        "benchmarks": ["region:sex:age", "status"],
        "post_strata": ["region", "sex", "age"],
        "cuts": {"age": AGES[1:].tolist()},
    },
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Bell(Experiment):
    size: int = setting(
        2500, "Clusters", "Clusters in the survey, of 8 dwellings each.", (300, 600, 1200, 2500, 4500, 9000)
    )
    response: str = setting(
        "dwelling",
        "Coverage and response",
        "The survey misses whole dwellings, or single persons, or both and partly for reasons that no benchmark "
        "shows: the paper's models 1, 2 and 3.",
        get_args(ResponseModel),
    )
    estimators: str = setting(
        "all", "Estimators", "All seven, or only the one of table 8.10, which is quicker.", ("all", "preg-by-dwelling")
    )

    name = "bell"
    title = "Bell, Clarke and Whiting: seven ways to weight"
    summary = (
        "A survey of a synthetic Australia misses some of the people that it should reach, and is weighted to 449 "
        "census totals. GREG gives no extra weight to those whom the census missed too, so it comes out low. PREG "
        "treats them like everyone else."
    )
    position = 2
    replications = 100

    @cached_property
    def _country(self) -> Country:
        return australia.country(_DWELLINGS, np.random.default_rng(_COUNTRY_SEED))

    def _totals(self, amount: str, prefix: str = "") -> pd.DataFrame:
        cells = self._country.persons.groupby([prefix + name for name in CATEGORIES], as_index=False)[amount].sum()
        return _labelled(cells, prefix).assign(**{amount: cells[amount]})

    @cached_property
    def _census(self) -> pd.DataFrame:
        return self._totals("times", "census_")

    @cached_property
    def _truths(self) -> dict[str, pd.Series]:
        cells = self._totals("should")
        by_level = {scope: cells.groupby(scope)["should"].sum().rename(str) for scope in SCOPES if scope != OVERALL}
        return {OVERALL: pd.Series({"Everyone": cells["should"].sum()})} | by_level

    def study(self, random: np.random.Generator) -> Study:
        selected = australia.select(self._country.dwellings, self.size, random)
        rows = selected.pop("row").to_numpy()
        persons, place = self._country.residents(rows)
        reluctance = self._country.dwellings["reluctance"].to_numpy()[rows]
        reached = australia.covered(persons, place, reluctance, cast(ResponseModel, self.response), random)
        persons, place = persons[reached].reset_index(drop=True), place[reached]
        design = selected.take(place).reset_index(names="dwelling")
        parts = [
            design,
            persons[["should", "times"]],
            _labelled(persons),
            _labelled(persons, "census_").add_prefix("census_"),
        ]
        return from_frames(_STUDY, p_sample=pd.concat(parts, axis=1), census=self._census)

    def replicate(self, number: int, random: np.random.Generator) -> pd.DataFrame:
        study = self.study(random)
        parts = []
        for name in ESTIMATORS if self.estimators == "all" else [self.estimators]:
            for scope, breakdown in SCOPES.items():
                try:
                    table = ESTIMATORS[name].fit(study).table(breakdown.by).assign(method=name)
                    parts.append(table_outcome(table, self._truths[scope], scope, breakdown))
                except InputError:
                    parts.append(failed_outcome(name, self._truths[scope], scope))
        rows = pd.concat(parts)
        errors = (rows["estimate"] - rows["truth"]) / rows["se"]
        tails = {"truth_below_pct": errors > _TAIL_ERRORS, "truth_above_pct": errors < -_TAIL_ERRORS}
        shares = {name: beyond.map({True: 100.0, False: 0.0}).where(errors.notna()) for name, beyond in tails.items()}
        return rows.assign(mean_se_pct=100 * rows["se"] / rows["truth"], **shares)

    def finish(self, table: pd.DataFrame) -> pd.DataFrame:
        """Table 8.10: by how much the mean SE passes the true one. The SD's Monte Carlo error dominates its own."""
        ratio = table.pop("mean_se_pct") / table["sd_pct"]
        error = 100 * ratio * table["sd_pct_se"] / table["sd_pct"]
        return table.assign(se_excess_pct=100 * (ratio - 1), se_excess_pct_se=error)


def _labelled(persons: pd.DataFrame, prefix: str = "") -> pd.DataFrame:
    region, age, male, indigenous = (persons[prefix + name].to_numpy().astype(np.int64) for name in CATEGORIES)
    regions = australia.REGIONS["state"] + " " + australia.REGIONS["part"]
    columns = [
        pd.Categorical.from_codes(STATE_OF[region], STATES),
        pd.Categorical.from_codes(region, regions),
        AGES[age],
        pd.Categorical.from_codes(male, ["Female", "Male"]),
        pd.Categorical.from_codes(indigenous, ["Non-Indigenous", "Indigenous"]),
    ]
    return pd.DataFrame(dict(zip(_VARIABLES, columns, strict=True)))
