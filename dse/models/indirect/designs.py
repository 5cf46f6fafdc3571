"""How each frame was sampled: as the user says, or as the links' columns imply."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dse.arrays import Bools, Floats, Ints, group_rows
from dse.models.tables import inconsistent
from dse.problems import caution, refuse, suggestion
from dse.reading.columns import Columns

DESIGNS = {
    "poisson": "Poisson sample",
    "srs": "Simple random sample",
    "stratified": "Stratified simple random sample",
    "census": "Census of the frame",
}


@dataclass(frozen=True, eq=False)
class FrameDesign:
    """For a sample of fixed size, the stratum of each of the frame's links and the number drawn there."""

    name: str
    stratum: Ints | None = None
    size: Floats | None = None


def checked_designs(designs: Sequence[str]) -> Sequence[str]:
    """A design for each frame; "" leaves it to the columns."""
    if isinstance(designs, str) or len(designs) not in (0, 2):
        raise refuse("bad-setting", "Name two designs, one for each frame.", "For example: census,stratified.")
    for name in designs:
        if name and name not in DESIGNS:
            raise refuse("bad-setting", f"Unknown design '{name}'.", suggestion(name, DESIGNS))
    return designs or ("", "")


def frame_design(
    columns: Columns, number: int, rows: Bools, frame_unit: Ints, probability: Floats, asked: str
) -> FrameDesign:
    """`rows` are the links of frame `number`. Faults go to `columns.problems`."""
    sized, stratified = (_filled(columns, name, rows) for name in ("sample_size", "stratum"))
    name = asked or _implied(probability[rows], sized=sized, stratified=stratified)
    if name == "poisson" and stratified and not asked:
        message = f"Frame {number} has strata but no sample_size, so it is taken as a Poisson sample."
        columns.problems.append(caution("unused-strata", message, "Add sample_size if the sizes were fixed."))
    if name in ("poisson", "census") or not rows.any():
        return FrameDesign(name)

    def report(code: str, message: str, remedy: str, column: str, faulty: Bools) -> None:
        among_all = np.zeros(len(rows), dtype=bool)
        among_all[rows] = faulty
        columns.report(code, message, remedy, column, among_all)

    codes = np.zeros(len(rows), dtype=np.int64)
    if name == "stratified":
        codes = columns.identifiers("stratum", needed=rows).codes
    stratum = group_rows([codes[rows]], int(rows.sum()))[0]
    first_links = np.unique(frame_unit[rows], return_index=True)[1]
    # For each link, how many of its stratum's frame units have a link.
    linked = np.bincount(stratum[first_links], minlength=stratum.max() + 1)[stratum].astype(np.float64)
    size = columns.numbers("sample_size", low=1, whole=True, needed=rows)[rows] if sized else linked
    message = "A frame unit is in more than one stratum."
    report("inconsistent", message, "Give all its links the same.", "stratum", inconsistent(frame_unit[rows], stratum))
    for column, values in (("probability", probability[rows]), ("sample_size", size)):
        if np.isfinite(values).all():
            message = "In a simple random sample, or in one stratum, this is the same for every frame unit."
            report("inconsistent", message, "Correct it, or use another design.", column, inconsistent(stratum, values))
    message, remedy = "The links name more frame units than were drawn.", "Give the number of frame units drawn."
    report("sample-too-small", message, remedy, "sample_size", size < linked)
    if not sized:
        message = f"Frame {number} has no sample_size, so every frame unit drawn is taken to have a link."
        remedy = "If some led to no unit, add sample_size: without it the standard errors are too small."
        columns.problems.append(caution("sample-size-assumed", message, remedy))
    if np.any((size == 1) & (probability[rows] < 1)):
        message = f"A stratum of frame {number} has one sampled unit, so it gets the variance of a Poisson sample."
        columns.problems.append(caution("lone-frame-unit", message, "Merge it with a similar stratum."))
    return FrameDesign(name, stratum, size)


def _implied(probability: Floats, *, sized: bool, stratified: bool) -> str:
    if len(probability) and np.all(probability == 1):
        return "census"
    if not sized:
        return "poisson"
    return "stratified" if stratified else "srs"


def _filled(columns: Columns, name: str, rows: Bools) -> bool:
    return columns.has(name) and bool((Columns(columns.table).identifiers(name).codes[rows] >= 0).any())
