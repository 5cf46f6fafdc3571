"""The comparison as a table to read."""

import numpy as np
import pandas as pd

from dse.arrays import Floats, Ints, sum_by
from dse.intake.checks.agreement.finding import Finding
from dse.intake.checks.agreement.groups import groups_of
from dse.intake.checks.agreement.review import findings
from dse.study.cells import Cells
from dse.study.sample import Sample
from dse.study.study import Study
from dse.survey.variance import Measure

# Of a variable with more levels, the flagged and then the largest are shown, and the others as one row.
MOST_LEVELS_SHOWN = 60


def comparison_table(study: Study) -> pd.DataFrame:
    """Everyone, then each level of each variable, with continuous ones in bands.

    The columns are `variable` and `level`; `census` (with imputations, without the unadjusted), `p_sample` and
    `e_sample`, weighted, each sample with its `_se`; each one's `_share` of its table, which relative weights do not
    affect; and `flag`, empty unless a warning concerns the row. Times-counted data have `times_counted` for
    `e_sample`, and two lists have `first_list` and `second_list`. A table that the study lacks has no columns.
    """
    warned = [found for found in findings(study) if found.problem.severity == "warning"]
    overall = "; ".join(dict.fromkeys(found.flag for found in warned if found.variable is None))
    everyone = {"variable": "", "level": "Everyone"} | _counts(study, None, np.zeros(1, dtype=np.int64), 1)
    parts = [pd.DataFrame(everyone | {"flag": overall})]
    for name in study.spec.covariates.shared:
        parts.append(_of_variable(study, name, [found for found in warned if found.variable == name]))
    table = pd.concat(parts, ignore_index=True)
    counts = [name for name in table.columns[2:-1] if not name.endswith("_se")]
    shares = {f"{name}_share": table[name] / table[name][0] for name in counts}
    return table.drop(columns="flag").assign(**shares, flag=table["flag"])


def _of_variable(study: Study, name: str, warned: list[Finding]) -> pd.DataFrame:
    groups, of_level = groups_of(study, name)
    labels, flags = groups.levels.astype(str).astype(object), np.full(len(groups), "", dtype=object)
    for found in reversed(warned):
        flags[of_level[list(found.levels)]] = found.flag
    if len(groups) > MOST_LEVELS_SHOWN:
        size = sum_by(of_level[study.frame.codes[name]], study.frame_counts, len(groups))
        shown = np.sort(np.lexsort((-size, flags == ""))[:MOST_LEVELS_SHOWN])
        place = np.full(len(groups), len(shown))
        place[shown] = np.arange(len(shown))
        of_level = place[of_level]
        labels = np.append(labels[shown], f"The other {len(groups) - len(shown):,}")
        flags = np.append(flags[shown], "")
    counts = _counts(study, name, of_level, len(labels))
    table = pd.DataFrame({"variable": name, "level": labels} | counts | {"flag": flags})
    return table[table[list(counts)].any(axis=1)]


def _counts(study: Study, name: str | None, of_level: Ints, size: int) -> dict[str, Floats]:
    def group(cells: Cells) -> Ints:
        return of_level[cells.codes[name]] if name else np.zeros(len(cells), dtype=np.int64)

    columns = {}
    if census := study.census:
        columns["census"] = sum_by(group(census.cells), census.count - census.unadjusted, size)
    measure = Measure(study.design, "jackknife" if study.design.supplied_replicates else "linearised")
    for title, sample in _samples(study).items():
        tally = sample.tally(group(sample.cells), size)
        columns[title] = tally.value
        if study.kind.is_sampled:
            columns[f"{title}_se"] = measure(tally).se()
    return columns


def _samples(study: Study) -> dict[str, Sample]:
    if not study.e:
        return {"p_sample": study.p}
    if not study.kind.is_sampled:
        return {"first_list": study.e, "second_list": study.p}
    return {"p_sample": study.p, "times_counted" if study.kind.knows_times_counted else "e_sample": study.e}
