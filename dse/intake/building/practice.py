"""Survey practice as weighting steps: non-interviews, unresolved statuses, missing covariates and movers, in turn.

Each step is an `Adjustment`. It works out one ratio of weighted sums in each class, and multiplies a cell's weight by
`base + receives x ratio`. That one form lets both variances pass through every step.
"""

import numpy as np

from dse.arrays import Bools, Floats, Ints, Sparse, group_rows, indicators, sum_by
from dse.intake.building.donors import BLANK, Donors, find_donors, incomplete
from dse.intake.building.filling import sample_keys
from dse.intake.building.sample_cells import SampleCells, stand_for_non_interviews
from dse.intake.checks.movers import IN_MOVER, OUT_MOVER
from dse.problems import Severity
from dse.spec.study_spec import Spec
from dse.study.accounting import Fate
from dse.study.practice_classes import FEWEST_IN_CLASS, class_names, unresolved_step
from dse.study.sample import Movers
from dse.survey.adjustment import Adjustment

# A split cell's fractions of persons may add up to just under a whole number.
_ENOUGH = FEWEST_IN_CLASS - 1e-6
# Until its status is imputed, an unresolved cell and its twin each have this share of the weight.
_HALF = 0.5


class Practice:
    """Runs one sample's steps. The arrays are by its cells, and the adjustments start at its first cell."""

    def __init__(self, spec: Spec, role: str, sample: SampleCells) -> None:
        self._spec = spec
        self._role = role
        self.sample = sample
        count = sample.table.numbers["count"]
        self.weights = sample.sums(sample.row_weights[:, 0] * count)
        self.persons = sample.sums(count)
        self.imputed = np.full(len(sample), np.nan)  # the probability given to an unresolved cell's outcome
        self.used = np.ones(len(sample), dtype=bool)  # False once a cell has passed its weight on
        self.adjustments: list[Adjustment] = []
        if sample.has("non_interview").any():
            self._spread_non_interviews()
        if sample.has("unresolved").any():
            self._impute_statuses()
        if (lacking := incomplete(sample.cells) & self.used).any():
            self._impute_covariates(lacking)
        self._before_movers = self.weights
        self._used_before_movers = self.used.copy()
        if sample.table.procedure == "C":
            self._weight_out_movers()

    @property
    def movers(self) -> Movers | None:
        if self.sample.table.procedure is None:
            return None
        used = self._used_before_movers
        return Movers(
            self.sample.table.procedure,
            self.sample.cells.take(used),
            moved_in=self._mover[used] == IN_MOVER,
            moved_out=self._mover[used] == OUT_MOVER,
            outcome=self.sample.status("outcome")[used],
            weights=self._before_movers[used],
            final_weights=self.weights[used],
        )

    def status(self, key: str) -> Floats:
        """Of the cells that are used."""
        return self.sample.status(key)[self.used]

    def _spread_non_interviews(self) -> None:
        """Those interviewed weigh 1 + non-interviews / interviews times as much."""
        sample = self.sample
        absent = sample.has("non_interview")
        standing_in = ~absent & stand_for_non_interviews(sample.table, sample.status("mover"))
        donors = find_donors(self._class_keys(), absent, ~absent, np.where(standing_in, self.persons, 0), _ENOUGH)
        self._add_step(
            f"{self._role}: non-interviews",
            base=np.where(absent, 0.0, 1.0),
            receives=donors.giving,
            numerator=donors.lacking,
            denominator=_rows_times(donors.giving, np.where(standing_in, 1.0, 0.0)),
        )
        self.used &= ~absent
        # Where the cluster was to take the weight, only those of clusters without an interview are left by now.
        by_cluster = "cluster" in sample.table.design and self._spec.practice.non_interviews == "cluster"
        cause = "There was no interview in the whole cluster" if by_cluster else "There was no interview"
        message = f"{cause}, so the weight is spread over the interviews of the same class."
        self._report("non-interview", message, "interview", absent)
        self._report_widened(donors, "interviews", "interview")

    def _impute_statuses(self) -> None:
        """With r the rate among resolved cases, the half with outcome 1 gets r of the weight, and its twin 1 - r."""
        sample = self.sample
        unresolved, outcome = sample.has("unresolved"), sample.statuses["outcome"]
        resolved = self.used & ~unresolved
        if sample.table.procedure == "C":
            resolved &= self._mover != IN_MOVER  # they have no status
        donors = find_donors([self._mover, *self._class_keys()], unresolved, resolved, self.persons, _ENOUGH)
        # As base + receives x r, the two factors are (0 + r) / half and (1 - r) / half.
        is_twin = outcome == 0
        factors = self._add_step(
            unresolved_step(self._role),
            base=np.where(unresolved, np.where(is_twin, 1 / _HALF, 0.0), 1.0),
            receives=_rows_times(donors.lacking, np.where(is_twin, -1.0, 1.0) / _HALF),
            numerator=_rows_times(donors.giving, outcome),
            denominator=donors.giving,
        )
        self.persons = self.persons * factors
        self.imputed = np.where(unresolved, factors * _HALF, np.nan)
        self._report_widened(donors, "resolved cases", "match" if self._role == "p_sample" else "correct")

    def _impute_covariates(self, lacking: Bools) -> None:
        """Fractional imputation: donors weigh 1 + lacking / donors times as much."""
        keys = sample_keys(self._spec.covariates, self.sample)
        donors = find_donors(keys, lacking, self.used & ~lacking, self.weights.clip(0))
        message = (
            "No complete row agrees with this one in all that is known. It weighs little, so it is shared among less "
            "similar rows, and takes their values."
        )
        self._report("widened-class", message, None, donors.widened & (self.weights > 0))
        self._add_step(
            f"{self._role}: missing covariates",
            base=np.where(lacking, 0.0, 1.0),
            receives=donors.giving,
            numerator=donors.lacking,
            denominator=donors.giving,
        )
        self.used &= ~lacking

    def _weight_out_movers(self) -> None:
        """Procedure C: (M_non + IN M_out / OUT) / (NON + IN) is the match rate once out-movers weigh IN / OUT."""
        moved_in = (self._mover == IN_MOVER) & self.used
        moved_out = (self._mover == OUT_MOVER) & self.used
        group, examples = group_rows(self._class_keys(), len(self.sample))
        enough = (sum_by(group, np.where(moved_out, self.persons, 0), len(examples)) >= _ENOUGH)[group]
        arrived = indicators(np.where(moved_in & enough, group, -1), len(examples))
        left = indicators(np.where(moved_out & enough, group, -1), len(examples))
        # Where out-movers are too few they keep their own weight, which is procedure A.
        base = np.where(moved_in | (moved_out & enough), 0.0, 1.0)
        self._add_step(f"{self._role}: movers", base=base, receives=left, numerator=arrived, denominator=left)
        self.used &= ~moved_in
        self.sample.table.mark(self.sample.rows_in(moved_in & ~enough), Fate.UNUSED_MOVER)
        message = f"The class has under {FEWEST_IN_CLASS} out-movers, so procedure A stands in for C there."
        remedy = "Name fewer variables in 'practice.classes' to use C throughout."
        self._report("few-out-movers", message, "mover", (moved_in | moved_out) & ~enough, remedy, "warning")

    @property
    def _mover(self) -> Ints:
        return self.sample.status("mover").astype(np.int64)

    def _class_keys(self) -> list[Ints]:
        cells = self.sample.cells
        names = [name for name in class_names(self._spec) if name in cells.codes]
        for name, cuts in self._spec.practice.cuts.items():
            cells.variables[name].require_edges(cuts)
        banded = cells.select(names, self._spec.practice.cuts)
        return [np.where(cells.codes[name] == BLANK, BLANK, banded.codes[name]) for name in names]

    def _add_step(self, name: str, *, base: Floats, receives: Sparse, numerator: Sparse, denominator: Sparse) -> Floats:
        """Applies the step, and returns the factor of each cell."""
        adjustment = Adjustment(name, base, receives, numerator, denominator)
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
        """`key` is that of the study file which names the column concerned."""
        table = self.sample.table
        column = getattr(table.section, key) if key else None
        table.columns.report(code, message, remedy, column, self.sample.rows_in(cells), severity)


def _rows_times(matrix: Sparse, factors: Floats) -> Sparse:
    return (matrix * factors[:, None]).tocsr()
