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
_DECIMALS = 6  # so that the order of the rows, through rounding, breaks no tie


def dwelling_weighting(section: DwellingsSection, sample: CleanTable, census: CleanTable) -> DwellingWeighting:
    ours, theirs = _coded(section, sample, census)
    broad = section.broad
    steps = [_post_stratification("broad", sample, census, ours.select(broad), theirs.select(broad), sample.kept)]
    if section.fine:
        # Within the broad post-strata as merged, so the missed dwellings keep the average of the fine adjustments.
        own, listed = (_within(steps[0].classes, cells, section) for cells in (ours, theirs))
        steps.append(_post_stratification("fine", sample, census, own, listed, _counted(sample)))
    if (sample.kept & (sample.numbers["refused"] > 0)).any():
        steps.append(_non_response(section, sample, ours))
    return DwellingWeighting(tuple(steps), np.where(sample.kept, sample.numbers["weight"], 0.0))


def _counted(sample: CleanTable) -> Bools:
    return sample.kept & (sample.numbers["times_counted"] > 0)


def _post_stratification(
    name: str, sample: CleanTable, census: CleanTable, own: Cells, listed: Cells, receives: Bools
) -> DwellingStep:
    """Brings the weighted times counted to the census's count of dwellings. `own` and `listed` are the tables' rows."""
    count = np.where(census.kept, census.numbers["count"], 0.0)
    cells = stack([own.take(receives), listed.take(count > 0)]).distinct()[0]
    of_row = np.where(receives, cells.locate(own), -1)
    supplies = {
        "none found in the census": sum_by(of_row, _counted(sample), len(cells)),
        "no census count": present(sum_by(cells.locate(listed), count, len(cells))),
    }
    merged = merge_thin(cells, supplies, FEWEST_IN_CLASS)
    return DwellingStep(
        name,
        merged,
        of_row=np.append(merged.group, -1)[of_row],
        receives=receives,
        base=~receives,
        above=np.zeros(len(sample)),
        below=sample.numbers["times_counted"],
        fixed=sum_by(merged.of(listed), count, len(merged)),
    )


def _non_response(section: DwellingsSection, sample: CleanTable, own: Cells) -> DwellingStep:
    """The dwellings that responded stand for all the occupied ones."""
    responded = sample.kept & (sample.numbers["responded"] > 0)
    occupied = responded | (sample.kept & (sample.numbers["refused"] > 0))
    # Response depends most on what the census found, so a thin class gives up a broad variable first.
    cells = own.select(section.fine + section.broad).take(occupied).distinct()[0]
    of_row = np.where(occupied, cells.locate(own), -1)
    merged = merge_thin(cells, {"no response": sum_by(of_row, responded, len(cells))}, FEWEST_IN_CLASS)
    return DwellingStep(
        "non-response",
        merged,
        of_row=np.append(merged.group, -1)[of_row],
        receives=responded,
        base=~occupied,
        above=occupied.astype(np.float64),
        below=responded.astype(np.float64),
        fixed=np.zeros(len(merged)),
    )


def _coded(section: DwellingsSection, sample: CleanTable, census: CleanTable) -> tuple[Cells, Cells]:
    """Both tables' rows as cells. A fine variable has a last level for the dwellings that the census missed."""
    variables, ours, theirs = {}, {}, {}
    for name in sample.classes:
        levels, codes = code_levels({"sample": sample.classes[name], "census": census.classes[name]}, False)
        ours[name], theirs[name] = codes["sample"], codes["census"]
        if name in section.fine:
            ours[name] = np.where(_counted(sample), ours[name], len(levels))
            levels = np.append(levels, _MISSED)
        # Levels are ranked by what they hold, so that respelling one changes no merge.
        of_kept = np.where(sample.kept, ours[name], -1)
        content = [sum_by(of_kept, amount, len(levels)) for amount in (np.ones(len(sample)), *sample.statuses.values())]
        content.append(sum_by(theirs[name], census.numbers["count"], len(levels)))
        rank = np.argsort(np.lexsort(np.round(content, _DECIMALS)))
        variables[name] = Variable(name, False, levels, rank)
    return Cells(variables, ours, len(sample)), Cells(variables, theirs, len(census))


def _within(broad: Merged, cells: Cells, section: DwellingsSection) -> Cells:
    """The cells with each merged broad post-stratum under the levels of one member."""
    order = np.argsort(label_free_order(broad.cells))
    member = order[np.unique(broad.group[order], return_index=True)[1]]
    standing = broad.cells.take(member[broad.of(cells.select(section.broad))])
    return Cells(cells.variables, {**cells.codes, **standing.codes}, len(cells))
