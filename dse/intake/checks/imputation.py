"""Imputation is routine for a few. For many, the result rests on its assumption, which no standard error covers."""

import numpy as np

from dse.arrays import Floats
from dse.intake.checks.clean_table import CleanTable
from dse.spec.table_sections import CensusSection
from dse.study.accounting import Fate

# The shares of a table's weighted persons above which each step gets a warning.
MOST_INCOMPLETE = 0.10
MOST_UNRESOLVED = 0.15
MOST_NON_INTERVIEWS = 0.25
MOST_WHOLE_PERSON = 0.15


def report_much_imputation(table: CleanTable) -> None:
    numbers = table.numbers
    persons = np.where(table.kept, numbers["weight"] * numbers["count"], 0.0)
    incomplete, absent = table.fates == Fate.INCOMPLETE, table.fates == Fate.NON_INTERVIEW

    def report(affected: Floats, most: float, what: str, remedy: str) -> None:
        if affected.sum() > most * persons.sum():
            message = (
                f"{affected.sum() / persons.sum():.0%} of the persons here {what}. The result rests on that guess."
            )
            table.columns.report("much-imputed", message, remedy, None, affected > 0, "warning")

    remedy = "Check that the blanks are truly unknown, and not merged cells or a code that was misread."
    if isinstance(table.section, CensusSection):
        remedy += " A row that is a total counts everyone twice: leave it out with 'census.drop'."
    report(np.where(incomplete, persons, 0), MOST_INCOMPLETE, "have a covariate or area imputed", remedy)
    remedy = "Check the column that 'interview' names."
    report(
        np.where(absent, persons, 0),
        MOST_NON_INTERVIEWS,
        "gave no interview, and are taken to be like the others",
        remedy,
    )
    if "unresolved" in numbers:
        remedy = "Check that a blank status does not mean no."
        report(persons * numbers["unresolved"], MOST_UNRESOLVED, "have their status imputed", remedy)
    if "imputed" in numbers:
        what = "are whole-person imputations, and are taken to be like those whom the census missed"
        report(numbers["imputed"], MOST_WHOLE_PERSON, what, "Check 'census.imputed'.")
