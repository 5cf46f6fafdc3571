"""The units reached and their sampled links, checked against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, group_rows, sum_by
from dse.models.indirect.designs import checked_designs, frame_design
from dse.models.indirect.frames import Frame
from dse.models.matching import KnownLabels, value_labels
from dse.models.tables import Data, columns_of, inconsistent, repeated
from dse.problems import Problem, listing, note, raise_errors, refuse
from dse.reading import Table
from dse.reading.columns import Columns

_LINKS = ("links_1", "links_2")


@dataclass(frozen=True, eq=False, repr=False)
class TargetUnits:
    """`values` are the columns to total, by the name of their quantity; `domains` those to report by."""

    table: Table
    names: pd.Index
    links: tuple[Floats, Floats]
    values: Mapping[str, Floats]
    domains: Mapping[str, pd.Categorical]
    problems: tuple[Problem, ...]


@dataclass(frozen=True, eq=False)
class LinkedSamples:
    frames: tuple[Frame, Frame]
    designs: tuple[str, str]
    problems: tuple[Problem, ...]


def other_columns(table: Table, by: Sequence[str] = ()) -> dict[str, bool]:
    """The columns beyond the fixed ones and `by`, and whether each holds numbers, a few typing errors aside."""
    taken = {header for name in ("unit", *_LINKS, *by) for header in table.headers_like(name)}
    return {name: _holds_numbers(table, name) for name in dict.fromkeys(table.frame.columns) if name not in taken}


def _holds_numbers(table: Table, name: str) -> bool:
    trial = Columns(table)
    numbers = np.count_nonzero(np.isfinite(trial.numbers(name, needed=np.zeros(len(trial), dtype=bool))))
    words = sum(problem.row_count for problem in trial.problems if problem.code == "not-a-number")
    return bool(numbers > 0 and numbers >= words)


def read_units(data: Data, by: Sequence[str] = ()) -> TargetUnits:
    columns = columns_of(data, "units")
    labels = columns.identifiers("unit")
    twice = repeated(labels.codes) & (labels.codes >= 0)
    columns.report("repeated-unit", "A unit has more than one row.", "Give each unit one row.", "unit", twice)
    # Only a frame that reached the unit needs its number of links, which the links' table will tell.
    optional = np.zeros(len(columns), dtype=bool)
    first, second = (columns.numbers(name, low=0, whole=True, needed=optional) for name in _LINKS)
    others = other_columns(columns.table, by)
    # The quantity "size" is the number of units.
    values = {
        "total of size" if name == "size" else name: columns.numbers(name)
        for name, numeric in others.items()
        if numeric
    }
    domains = {name: columns.labels(name) for name in by}
    if text := [name for name, numeric in others.items() if not numeric]:
        columns.problems.append(note("not-totalled", f"{listing(text)}: not numbers, so not totalled."))
    raise_errors(columns.problems)
    names = pd.Index(labels.categories[labels.codes])
    return TargetUnits(columns.table, names, (first, second), values, domains, tuple(columns.problems))


def read_links(data: Data, units: TargetUnits, designs: Sequence[str] = ()) -> LinkedSamples:
    asked = checked_designs(designs)
    columns = columns_of(data, "links")
    side = columns.numbers("frame", low=1, high=2, whole=True)
    frame_unit = columns.identifiers("frame_unit").codes
    labels = columns.identifiers("unit")
    unit = KnownLabels(units.names, units.table.name, value_labels(units.table, "unit")).find(columns, "unit", labels)
    unknown = (unit < 0) & (labels.codes >= 0)
    message = f"{units.table.name} has no such unit: found {listing(labels[unknown].unique())}."
    columns.report("unknown-unit", message, "Add the unit there, or correct its name.", "unit", unknown)
    probability = _probabilities(columns, np.isin(side, [n for n in (1, 2) if asked[n - 1] == "census"]))
    raise_errors(columns.problems)

    # The two frames may number their units alike.
    frame_unit = group_rows([side.astype(np.int64), frame_unit], len(columns))[0]
    message = "The same link is given more than once."
    columns.report("repeated-link", message, "Keep one row for it.", "unit", repeated(frame_unit, unit))
    message = "A frame unit has more than one probability."
    differing = inconsistent(frame_unit, probability)
    columns.report("inconsistent", message, "Give all its links the same.", "probability", differing)
    sides = [side == 1, side == 2]
    found = [frame_design(columns, n + 1, sides[n], frame_unit, probability, asked[n]) for n in range(2)]
    checks = Columns(units.table, columns.problems)
    sampled = [_sampled_links(checks, units, n, unit[sides[n]], found[n].name, asked[n]) for n in range(2)]
    message = "No sampled link leads to this unit, so it does not enter the estimate."
    checks.report("unit-not-reached", message, "", "unit", sampled[0] + sampled[1] == 0, "note")
    raise_errors(columns.problems)
    if not np.any((sampled[0] > 0) & (sampled[1] > 0)):
        remedy = "Check that both frames have links, and that they name the units alike."
        raise refuse(
            "no-overlap", "No unit is linked to both samples: there is no overlap.", remedy, columns.table.name
        )
    first, second = (
        Frame.from_links(
            frame_unit[rows], unit[rows], probability[rows], links, stratum=design.stratum, sample_size=design.size
        )
        for rows, links, design in zip(sides, units.links, found, strict=True)
    )
    return LinkedSamples((first, second), (found[0].name, found[1].name), tuple(columns.problems))


def _probabilities(columns: Columns, in_census: Bools) -> Floats:
    if in_census.all() and not columns.has("probability"):
        return np.ones(len(columns))
    values = columns.numbers("probability", needed=~in_census)
    outside = (values <= 0) | (values > 1)
    message = (
        f"A probability must be above 0 and at most 1: found {listing(f'{v:g}' for v in np.unique(values[outside]))}."
    )
    remedy = "Give the frame unit's chance of selection, not its weight or a percentage."
    columns.report("out-of-range", message, remedy, "probability", outside)
    message, remedy = "In a census every probability is 1.", "Correct it, or choose another design."
    columns.report("not-a-census", message, remedy, "probability", in_census & (values < 1))
    return np.where(in_census, 1.0, values)


def _sampled_links(checks: Columns, units: TargetUnits, side: int, unit: Ints, design: str, asked: str) -> Floats:
    """How many of each unit's links to one frame were sampled. `side` is 0 or 1."""
    sampled = sum_by(unit, np.ones(len(unit)), len(checks))
    links = units.links[side]
    column = _LINKS[side]
    message = (
        f"More links from frame {side + 1} are sampled than the unit has: {listing(units.names[sampled > links])}."
    )
    checks.report("too-many-links", message, "Count all its links, sampled or not.", column, sampled > links)
    message = "The value is blank, yet this frame reached the unit."
    blank = np.isnan(links) & (sampled > 0)
    checks.report("blank", message, "Give its number of links, sampled or not.", column, blank)
    if design == "census":
        message = f"Frame {side + 1} is a census, yet some of this unit's links are not given."
        remedy = "Give every link, or correct the number."
        checks.report("missing-links", message, remedy, column, sampled < links, "error" if asked else "warning")
    return sampled
