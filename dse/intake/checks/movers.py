"""The P sample's mover statuses, and which of them a procedure uses."""

import numpy as np

from dse.intake.checks.clean_table import CleanTable
from dse.intake.shaping.matching.movers import UNKNOWN, mover_kinds
from dse.problems import Problem, listing
from dse.spec.practice_sections import Procedure
from dse.spec.table_sections import PSampleSection
from dse.study.accounting import Fate

NON_MOVER, IN_MOVER, OUT_MOVER = range(3)


def _allowed_procedure(moved_in: bool, moved_out: bool) -> Procedure:
    if not moved_in:
        return "A"
    return "C" if moved_out else "B"


def read_movers(table: CleanTable, section: PSampleSection, asked: Procedure | None) -> None:
    """Without a procedure `asked` for: C where both kinds of mover are there, or else the one that the file allows."""
    assert section.mover
    columns = table.columns
    labels = columns.labels(section.mover, needed=table.answered)
    kinds = mover_kinds(columns.table, section.mover, section.mover_codes)
    mover = np.select([kinds == "in-mover", kinds == "out-mover"], [IN_MOVER, OUT_MOVER], NON_MOVER)
    unknown = (kinds == UNKNOWN) & table.answered
    columns.report(
        "unknown-mover",
        f"The mover status is unknown: found {listing(labels[unknown].unique())}.",
        "Use non-mover, in-mover and out-mover, or say what each code means in 'p_sample.mover_codes'.",
        section.mover,
        unknown,
    )
    moved_in, moved_out = (bool(((mover == kind) & table.answered).any()) for kind in (IN_MOVER, OUT_MOVER))
    table.procedure = procedure = asked or _allowed_procedure(moved_in, moved_out)
    if moved_in != moved_out and procedure != ("B" if moved_in else "A"):
        message = f"There is no {'out' if moved_in else 'in'}-mover, so procedure {procedure} leaves out the movers."
        remedy = f"Use procedure {'B' if moved_in else 'A'}."
        columns.problems.append(Problem("no-movers", message, remedy, "warning", columns.table.name, section.mover))
    persons = [table.numbers["count"][(mover == kind) & table.answered].sum() for kind in (IN_MOVER, OUT_MOVER)]
    message = f"Movers: {persons[0]:,.0f} in and {persons[1]:,.0f} out, treated by procedure {procedure}."
    columns.problems.append(Problem("movers", message, "", "note", columns.table.name, section.mover))
    # Procedure C has its number of movers from the in-movers, so an out-mover's weight is not passed on.
    unused = {"A": mover == IN_MOVER, "B": mover == OUT_MOVER, "C": (mover == OUT_MOVER) & ~table.answered}
    table.mark(unused[procedure], Fate.UNUSED_MOVER)
    if procedure == "C":
        table.mark(mover == IN_MOVER, Fate.IN_MOVER)
    table.numbers["mover"] = np.where(table.answered, mover, NON_MOVER).astype(np.float64)
