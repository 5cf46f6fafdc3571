"""Survey practice as weighting steps: non-interviews, unresolved statuses, missing covariates and movers, in turn."""

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, Sparse, group_rows, indicators, sum_by
from dse.intake.building.donors import WIDENED, Donors, find_donors, imputation_keys, incomplete
from dse.intake.building.sample_cells import SampleCells, counted_by_procedure
from dse.intake.checks.movers import IN_MOVER, OUT_MOVER
from dse.problems import Severity
from dse.spec.study_spec import Spec
from dse.study.accounting import Fate
from dse.study.practice_classes import FEWEST_IN_CLASS, class_names, unresolved_step
from dse.survey.adjustment import Adjustment


class Practice:
    """Runs one sample's steps. The arrays are by its cells, and the adjustments start at its first cell."""

    def __init__(self, spec: Spec, role: str, sample: SampleCells) -> None:
        self._spec, self._role, self.sample = spec, role, sample
        count = sample.table.numbers["count"]
        self.weights = sample.sums(sample.row_weights[:, 0] * count)
        self.persons = sample.sums(count)
        self.imputed = np.full(len(sample), np.nan)
        self.used = np.ones(len(sample), dtype=bool)
        self.adjustments: list[Adjustment] = []
        if sample.has("non_interview").any():
            self._spread_non_interviews()
        if sample.has("unresolved").any():
            self._impute_statuses()
        if (lacking := incomplete(sample.cells) & self.used).any():
            self._impute_covariates(lacking)
        if sample.table.procedure == "C":
            self._weight_out_movers()

    def _spread_non_interviews(self) -> None:
        sample, absent = self.sample, self.sample.has("non_interview")
        counted = ~absent & counted_by_procedure(sample.table, sample.statuses.get("mover"))
        donors = find_donors(self._class_keys(), absent, ~absent, self.persons * counted, FEWEST_IN_CLASS)
        interviews = (donors.giving * counted[:, None]).tocsr()
        self._add(f"{self._role}: non-interviews", ~absent, donors.giving, donors.lacking, interviews)
        self.used &= ~absent
        whole_cluster = "cluster" in sample.table.design and self._spec.practice.non_interviews == "cluster"
        message = (
            f"There was no interview{' in the whole cluster' * whole_cluster}, so the weight is spread over the "
            "interviews of the same class."
        )
        self._report("non-interview", message, "interview", absent)
        self._report_widened(donors, "interviews", "interview")

    def _impute_statuses(self) -> None:
        sample, unresolved = self.sample, self.sample.has("unresolved")
        outcome, mover = sample.statuses["outcome"], self._mover
        resolved = self.used & ~unresolved & ((mover != IN_MOVER) | (sample.table.procedure != "C"))
        donors = find_donors([mover, *self._class_keys()], unresolved, resolved, self.persons, FEWEST_IN_CLASS)
        # The half with outcome 1 is multiplied by twice the rate, and its twin by twice the rest.
        receives = (donors.lacking * (4 * outcome - 2)[:, None]).tocsr()
        successes = (donors.giving * outcome[:, None]).tocsr()
        base = np.where(unresolved, 2 - 2 * outcome, 1.0)
        factors = self._add(unresolved_step(self._role), base, receives, successes, donors.giving)
        self.persons = self.persons * factors
        self.imputed = np.where(unresolved, factors / 2, np.nan)
        self._report_widened(donors, "resolved cases", "match" if self._role == "p_sample" else "correct")

    def _impute_covariates(self, lacking: Bools) -> None:
        """Fractional imputation. Donors share the status, since those with gaps are missed more often than others."""
        sample = self.sample
        statuses = [values for key, values in sample.statuses.items() if key not in ("unresolved", "non_interview")]
        keys = [pd.factorize(values)[0] for values in statuses] + imputation_keys(self._spec.covariates, sample.cells)
        lacking_weight = lacking & (self.weights > 0)
        donors = find_donors(keys, lacking, self.used & ~lacking, self.weights.clip(0))
        self._add(f"{self._role}: missing covariates", ~lacking, donors.giving, donors.lacking, donors.giving)
        self.used &= ~lacking
        self._report("widened-class", WIDENED, None, donors.widened & lacking_weight)

    def _weight_out_movers(self) -> None:
        """Procedure C: (M_non + IN M_out / OUT) / (NON + IN) is the match rate once out-movers weigh IN / OUT."""
        moved_in, moved_out = ((self._mover == kind) & self.used for kind in (IN_MOVER, OUT_MOVER))
        group, examples = group_rows(self._class_keys(), len(self.sample))
        enough = (sum_by(group, self.persons * moved_out, len(examples)) > FEWEST_IN_CLASS - 1e-6)[group]
        arrived, left = (
            indicators(np.where(rows & enough, group, -1), len(examples)) for rows in (moved_in, moved_out)
        )
        self._add(f"{self._role}: movers", ~(moved_in | moved_out & enough), left, arrived, left)
        self.used &= ~moved_in
        self.sample.table.mark(self.sample.rows_in(moved_in & ~enough), Fate.UNUSED_MOVER)
        message = f"The class has under {FEWEST_IN_CLASS} out-movers, so procedure A stands in for C there."
        remedy = "Name fewer variables in 'practice.classes' to use C throughout."
        self._report("few-out-movers", message, "mover", (moved_in | moved_out) & ~enough, remedy, "warning")

    @property
    def _mover(self) -> Ints:
        return self.sample.statuses.get("mover", np.zeros(len(self.sample))).astype(np.int64)

    def _class_keys(self) -> list[Ints]:
        cells = self.sample.cells
        names = [name for name in class_names(self._spec) if name in cells.codes]
        banded = cells.select(names, self._spec.practice.cuts)
        return [np.where(cells.codes[name] < 0, -1, banded.codes[name]) for name in names]

    def _add(self, name: str, base: np.ndarray, receives: Sparse, numerator: Sparse, denominator: Sparse) -> Floats:
        adjustment = Adjustment(name, base.astype(np.float64), receives, numerator, denominator)
        factors = adjustment.factors(adjustment.ratios(self.weights))
        self.adjustments.append(adjustment)
        self.weights = self.weights * factors
        return factors

    def _report_widened(self, donors: Donors, what: str, key: str) -> None:
        message = f"The class has under {FEWEST_IN_CLASS} {what}, so a wider one is used."
        self._report("widened-class", message, key, donors.widened)

    def _report(
        self, code: str, message: str, key: str | None, cells: Bools, remedy: str = "", severity: Severity = "note"
    ) -> None:
        table = self.sample.table
        column = getattr(table.section, key) if key else None
        table.columns.report(code, message, remedy, column, self.sample.rows_in(cells), severity)
