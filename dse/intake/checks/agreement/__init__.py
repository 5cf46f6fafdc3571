"""The tables held against each other, before any estimate. This catches faults that no reader could foresee."""

from dse.intake.checks.agreement.review import disagreements
from dse.intake.checks.agreement.table import comparison_table

__all__ = ["comparison_table", "disagreements"]
