"""From selection weights to dwelling weights (Bell, Clarke and Whiting 2007, section 2)."""

import numpy as np

from dse.arrays import Bools, sum_by
from dse.intake.building.coding import code_levels
from dse.intake.checks.clean_table import CleanTable
from dse.spec.table_sections import DwellingsSection
from dse.study.cells import Cells, Variable, stack
from dse.study.dwelling_weighting import DwellingStep, DwellingWeighting
from dse.study.merging import Merged, label_free_order, merge_thin, present
from dse.study.practice_classes import FEWEST_IN_CLASS

_MISSED = "not in the census"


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
