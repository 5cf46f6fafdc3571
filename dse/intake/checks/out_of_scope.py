"""Rows that are out of scope, by the study's scope or by one of their codes."""

import numpy as np

from dse.intake.checks.clean_table import CleanTable, erased
from dse.intake.shaping.matching.movers import mover_kinds
from dse.intake.shaping.one_table import columns_named
from dse.reading.columns import Columns
from dse.spec.file_section import OUT_OF_SCOPE
from dse.spec.table_sections import CensusSection, PSampleSection
from dse.study.accounting import Fate

_STATUS_KEYS = ("match", "correct", "should_count", "interview", "first", "second")


def mark_out_of_scope(table: CleanTable) -> None:
    shaped, section = table.shaped, table.section
    if shaped.in_scope is not None:
        table.mark(shaped.in_scope == 0, Fate.OUT_OF_SCOPE)
    coded = {column: Columns(shaped).out_of_scope(column) for column in columns_named(section, _STATUS_KEYS)}
    if isinstance(section, PSampleSection) and section.mover:
        coded[section.mover] = mover_kinds(shaped, section.mover, section.mover_codes) == OUT_OF_SCOPE
    for column, rows in coded.items():
        table.columns.report("out-of-scope", "The code says that the row is out of scope.", "", column, rows, "note")
        table.mark(rows, Fate.OUT_OF_SCOPE)


def weigh_by_scope(table: CleanTable) -> None:
    """Scales the rows that are partly in scope, and takes a stratum that has no one in scope out of the design."""
    share = table.shaped.in_scope
    if share is not None:
        share = np.where(share > 0, share, 1.0)
        for key in table.numbers.keys() - {"weight"} if isinstance(table.section, CensusSection) else ["weight"]:
            table.numbers[key] = table.numbers[key] * share
        if table.replicates is not None:
            table.replicates = table.replicates * share[:, None]
    outside = table.fates == Fate.OUT_OF_SCOPE
    if outside.any() and (strata := table.design.get("stratum")) is not None:
        absent = ~np.isin(strata.codes, strata.codes[~outside])
        table.design["stratum"] = erased(strata, absent)
