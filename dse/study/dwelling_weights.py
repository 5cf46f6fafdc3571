"""From selection weights to dwelling weights (Bell, Clarke and Whiting 2007, section 2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, indicators, scatter, sum_by
from dse.problems import Problem, note
from dse.study.cells import Cells, Variable, stack
from dse.study.clean_table import CleanTable
from dse.study.coding import code_levels
from dse.study.merging import Merged, label_free_order, merge_thin, present
from dse.study.practice import FEWEST_IN_CLASS
from dse.study.table_sections import DwellingsSection
from dse.survey.adjustment import Adjustment

_MISSED = "not in the census"


@dataclass(frozen=True, eq=False)
class DwellingStep:
    """Within each class, multiplies the weights of those who `receive` by (fixed + above'w) / below'w.

    The arrays other than `fixed` are by the dwelling table's rows.
    """

    name: str
    classes: Merged
    of_row: Ints
    receives: Bools
    base: Bools  # those who keep their weight
    above: Floats
    below: Floats
    fixed: Floats

    def adjustment(self, dwelling: Ints, is_dwelling: Bools) -> Adjustment:
        """For the design's cells: those of persons follow their dwelling, but do not move the ratios."""
        group, shape = self.of_row[dwelling], (len(dwelling), len(self.classes))
        above, below = (
            scatter(np.arange(len(group)), group, amount[dwelling] * is_dwelling, shape)
            for amount in (self.above, self.below)
        )
        receives = indicators(np.where(self.receives[dwelling], group, -1), shape[1])
        base = self.base[dwelling].astype(np.float64)
        return Adjustment(f"dwellings: {self.name}", base, receives, above, below, fixed=self.fixed)


@dataclass(frozen=True, eq=False)
class DwellingWeighting:
    steps: tuple[DwellingStep, ...]
    selection: Floats  # each row's weight, and 0 if it was set aside

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each class's adjustment, and each dwelling's weight after every step."""
        weights, rows = self.selection, np.arange(len(self.selection))
        classes, columns = [], {"row": rows + 1, "selection_weight": weights}
        for step in self.steps:
            adjustment = step.adjustment(rows, np.ones(len(rows), dtype=bool))
            sampled = sum_by(step.of_row, step.below > 0, len(step.classes))
            about = {"step": step.name, "category": step.classes.labels(), "sample_dwellings": sampled}
            classes.append(pd.DataFrame(about | {"adjustment": adjustment.ratios(weights)}))
            weights = columns[f"after_{step.name.replace('-', '_')}"] = adjustment.apply(weights)
        return pd.concat(classes, ignore_index=True), pd.DataFrame(columns)

    def merges(self) -> pd.DataFrame:
        parts = {step.name: step.classes.merges() for step in self.steps}
        return pd.concat(parts, names=["step"]).reset_index("step").reset_index(drop=True)

    def notes(self) -> list[Problem]:
        count = sum(len(step.classes.log) for step in self.steps)
        message = f"Classes of under {FEWEST_IN_CLASS} dwellings were merged {count:,} time{'s' * (count > 1)}."
        remedy = "The Weights page and `dse weights --table dwelling-merges` list them."
        return [note("merged-dwelling-classes", message, remedy)] * bool(count)


def dwelling_weighting(section: DwellingsSection, sample: CleanTable, census: CleanTable) -> DwellingWeighting:
    kept, times = sample.kept, sample.numbers["times_counted"]
    counted, count = kept & (times > 0), census.numbers["count"] * census.kept
    ours, theirs = _coded(section, sample, census, counted)
    nothing = np.zeros(len(sample))

    def post_stratified(name: str, own: Cells, listed: Cells, receives: Bools) -> DwellingStep:
        cells = stack([own.take(receives), listed.take(count > 0)]).distinct()[0]
        of_row, of_census = np.where(receives, cells.locate(own), -1), cells.locate(listed)
        supplies = {
            "none found in the census": sum_by(of_row, counted, len(cells)),
            "no census count": present(sum_by(of_census, count, len(cells))),
        }
        merged = merge_thin(cells, supplies, FEWEST_IN_CLASS)
        totals = sum_by(merged.of(listed), count, len(merged))
        of_row = np.append(merged.group, -1)[of_row]
        return DwellingStep(name, merged, of_row, receives, ~receives, nothing, times, totals)

    steps = [post_stratified("broad", ours.select(section.broad), theirs.select(section.broad), kept)]
    if section.fine:
        # Within the broad post-strata as merged, so the missed dwellings keep the average of the fine adjustments.
        broad = steps[0].classes
        steps.append(post_stratified("fine", _within(broad, ours, section), _within(broad, theirs, section), counted))
    responded, refused = (kept & (sample.numbers[key] > 0) for key in ("responded", "refused"))
    if refused.any():
        # Response depends most on what the census found, so a thin class gives up a broad variable first.
        cells = ours.select(section.fine + section.broad).take(responded | refused).distinct()[0]
        of_row = np.where(responded | refused, cells.locate(ours), -1)
        merged = merge_thin(cells, {"no response": sum_by(of_row, responded, len(cells))}, FEWEST_IN_CLASS)
        of_row, occupied = np.append(merged.group, -1)[of_row], responded | refused
        amounts = occupied.astype(np.float64), responded.astype(np.float64), np.zeros(len(merged))
        steps.append(DwellingStep("non-response", merged, of_row, responded, ~occupied, *amounts))
    return DwellingWeighting(tuple(steps), sample.numbers["weight"] * kept)


def _coded(section: DwellingsSection, sample: CleanTable, census: CleanTable, counted: Bools) -> tuple[Cells, Cells]:
    """Both tables' rows as cells. A fine variable has a last level for the dwellings that the census missed."""
    variables, ours, theirs = {}, {}, {}
    for name in sample.classes:
        levels, codes = code_levels({"sample": sample.classes[name], "census": census.classes[name]}, False)
        ours[name], theirs[name] = codes["sample"], codes["census"]
        if name in section.fine:
            ours[name], levels = np.where(counted, ours[name], len(levels)), np.append(levels, _MISSED)
        amounts = [(ours[name], amount * sample.kept) for amount in (np.ones(len(sample)), *sample.statuses.values())]
        content = [sum_by(*pair, len(levels)) for pair in (*amounts, (theirs[name], census.numbers["count"]))]
        variables[name] = Variable(name, False, levels, np.argsort(np.lexsort(np.round(content, 6))))
    return Cells(variables, ours, len(sample)), Cells(variables, theirs, len(census))


def _within(broad: Merged, cells: Cells, section: DwellingsSection) -> Cells:
    """The cells with each merged broad post-stratum under the levels of one member."""
    order = np.argsort(label_free_order(broad.cells))
    member = order[np.unique(broad.group[order], return_index=True)[1]]
    standing = broad.cells.take(member[broad.of(cells.select(section.broad))])
    return Cells(cells.variables, {**cells.codes, **standing.codes}, len(cells))
