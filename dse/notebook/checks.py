"""What `dse check` finds, for the command and for Python."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from dse.coverage.comparison import fit_all
from dse.coverage.fit import Fit
from dse.coverage.lead import lead_fit
from dse.coverage.registry import all_methods
from dse.coverage.tables.unresolved import samples_with_unresolved, unresolved_range
from dse.intake.checks.agreement import comparison_table
from dse.narrative.study_summary import row_accounts, table_summary
from dse.problems import InputError, Problem, quietly
from dse.shown import Shown
from dse.study.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class Checks(Shown):
    """What `Study.check` returns. At a prompt or in a notebook it shows all of these.

    Attributes
    ----------
    tables : DataFrame
        What was read: `table`, `file`, `rows`, `persons` and `weighted_persons`.
    rows : DataFrame
        What became of every row: `table`, `outcome`, `rows`, `persons` and `weighted_persons`.
    comparison : DataFrame
        The samples against the census: `variable`, `level`, each table's persons and their `_share`, each sample's
        `_se`, and a `flag` where a warning concerns the row.
    settings : dict
        The settings in force, by section of the study file.
    unresolved : DataFrame or None
        Where some cases are unresolved, the lead's estimate were they all one way: `method`, `unresolved_cases`,
        `estimate` and `undercount_pct`.
    problems : tuple of Problem
        Every warning and note about the data and the fits. If no method can be fitted, the errors that say why.

    Examples
    --------
    >>> checks = dse.example("samples").check()
    >>> checks.comparison.query("variable == 'tenure'")[["level", "census", "p_sample", "e_sample"]].round()
         level   census  p_sample  e_sample
    9    Owner  73817.0   72262.0   72435.0
    10  Renter  37423.0   41883.0   38541.0
    """

    study: Study
    _fits: Sequence[Fit]
    _of_methods: Sequence[Problem] = ()  # why some were left out

    @cached_property
    def tables(self) -> pd.DataFrame:
        return table_summary(self.study)

    @cached_property
    def rows(self) -> pd.DataFrame:
        return row_accounts(self.study)

    @cached_property
    def comparison(self) -> pd.DataFrame:
        return comparison_table(self.study)

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        return {all_methods()[fit.method].section: fit.settings for fit in self._fits}

    @cached_property
    def unresolved(self) -> pd.DataFrame | None:
        if not (self._fits and samples_with_unresolved(self.study)):
            return None
        return unresolved_range(lead_fit(self._fits))

    @property
    def problems(self) -> tuple[Problem, ...]:
        of_fits = [replace(one, message=f"{fit.method}: {one.message}") for fit in self._fits for one in fit.warnings]
        return (*self.study.problems, *self._of_methods, *of_fits)


def checks_of(study: Study) -> Checks:
    """A study that no method can fit is the one most in need of its checks, so that is no reason to refuse."""
    try:
        with quietly():
            return Checks(study, *fit_all(study, variance="linearised"))
    except InputError as error:
        return Checks(study, [], list(error.problems))
