"""The true figures of a synthetic study, in the shapes of a fit's tables and curves."""

import numpy as np
import pandas as pd

from dse.arrays import sum_by
from dse.coverage.profiles import Profile
from dse.coverage.undercount import with_domains
from dse.study.cells import Cells
from dse.study.domains import By, Cuts, domains_of
from dse.study.study import Study
from dse.survey.ratios import undercount_pct


def _truth(study: Study) -> tuple[pd.DataFrame, Cells]:
    truth = study.truth
    if truth is None:
        raise ValueError("Only a synthetic study knows its truth.")

    def code() -> Cells:
        names = study.spec.covariates.shared
        codes = {name: pd.Index(study.variables[name].levels).get_indexer(truth[name]) for name in names}
        return Cells(study.variables, codes, len(truth))

    return truth, study.memo.get("truth", code)


def true_table(study: Study, by: By = None, cuts: Cuts | None = None) -> pd.DataFrame:
    truth, cells = _truth(study)
    domains = domains_of(study, by, cuts)
    population = sum_by(domains.of(cells), truth["population"].to_numpy(), len(domains))
    census = sum_by(domains.of_frame, study.census.count if study.census else study.frame_counts, len(domains))
    columns = {"census": census, "estimate": population, "undercount_pct": undercount_pct(census, population)}
    return with_domains(domains, columns).assign(method="truth")


def true_curves(profile: Profile) -> pd.DataFrame:
    truth, cells = _truth(profile.study)
    levels = profile.study.variables[profile.along].levels
    group = np.where(profile.includes(cells), cells.codes[profile.along], -1)
    people, p, e = (truth[name].to_numpy() for name in ("population", "p", "e"))
    persons, correct, records = (sum_by(group, amount, len(levels)) for amount in (people, people * p, people * p / e))
    some = persons > 0
    ratios = {"p": (correct, persons), "e": (correct, records), "net_coverage": (records, persons)}
    parts = [
        pd.DataFrame({"method": "truth", "quantity": name, "position": levels[some], "value": top[some] / bottom[some]})
        for name, (top, bottom) in ratios.items()
    ]
    return pd.concat(parts, ignore_index=True)
