"""One file that holds both samples, one under the other, or side by side with a status for each."""

from dataclasses import dataclass, replace
from typing import Any

from dse.arrays import Bools
from dse.intake.guessing.glance import MOST_CODES, Column, Glance
from dse.intake.guessing.vocabulary import means

SAMPLES = ("p_sample", "e_sample")


@dataclass(frozen=True, eq=False)
class SamplePart:
    """One sample's rows, and the keys that choose them."""

    glance: Glance
    keys: dict[str, Any]


def parts_of(glance: Glance) -> dict[str, SamplePart]:
    """By role. Empty for a file that is not of this kind."""
    return _one_under_the_other(glance) or _side_by_side(glance)


def _side_of(text: str) -> str | None:
    survey, census = means(text, "p_sample"), means(text, "e_sample") or means(text, "census")
    if survey == census:
        return None
    return "p_sample" if survey else "e_sample"


def _one_under_the_other(glance: Glance) -> dict[str, SamplePart]:
    for column in (column for column in glance if column.size == 2 and not column.blank_share):
        codes = {_side_of(label): code for code, label in column.labels.items() if len(label) <= len("E sample")}
        if codes.keys() == set(SAMPLES):
            return {
                role: SamplePart(_rows_of(column, column.text == codes[role]), {"keep": {column.name: [codes[role]]}})
                for role in SAMPLES
            }
    return {}


def _side_by_side(glance: Glance) -> dict[str, SamplePart]:
    """Each status is blank for those who are not in its sample, and no row lacks both."""
    statuses = [column for column in glance.named("status") if column.size <= MOST_CODES and column.blank_share]
    sides = {_side_of(column.name): column for column in statuses}
    if len(statuses) != 2 or sides.keys() != set(SAMPLES) or ((statuses[0].codes < 0) & (statuses[1].codes < 0)).any():
        return {}
    return {
        role: SamplePart(_rows_of(sides[other], sides[role].codes >= 0), {"drop": {sides[role].name: [""]}})
        for role, other in (SAMPLES, SAMPLES[::-1])
    }


def _rows_of(spent: Column, rows: Bools) -> Glance:
    """Without the column that has nothing more to say of these rows."""
    return Glance(replace(spent.table, frame=spent.table.frame[rows].drop(columns=spent.name)))
