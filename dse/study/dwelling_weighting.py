"""The steps from selection weights to dwelling weights, and the tables that show them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats, Ints, indicators, scatter, sum_by
from dse.problems import Problem, note
from dse.study.merging import Merged
from dse.study.practice_classes import FEWEST_IN_CLASS
from dse.survey.adjustment import Adjustment


@dataclass(frozen=True, eq=False)
class DwellingStep:
    """Within each class, multiplies the weights of those who `receive` by (fixed + above'w) / below'w.

    The arrays other than `fixed` are by the dwelling table's rows.
    """

    name: str
    classes: Merged
    of_row: Ints
    receives: Bools
    base: Bools  # those who keep their weight
    above: Floats
    below: Floats
    fixed: Floats

    def adjustment(self, dwelling: Ints, is_dwelling: Bools) -> Adjustment:
        """For the design's cells: those of persons follow their dwelling, but do not move the ratios."""
        group = self.of_row[dwelling]
        shape = (len(dwelling), len(self.classes))
        above, below = (
            scatter(np.arange(len(group)), group, np.where(is_dwelling, amount[dwelling], 0.0), shape)
            for amount in (self.above, self.below)
        )
        receives = indicators(np.where(self.receives[dwelling], group, -1), shape[1])
        base = self.base[dwelling].astype(np.float64)
        return Adjustment(f"dwellings: {self.name}", base, receives, above, below, fixed=self.fixed)


@dataclass(frozen=True, eq=False, repr=False)
class DwellingWeighting:
    steps: tuple[DwellingStep, ...]
    selection: Floats  # each row's weight, and 0 if it was set aside

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each class's adjustment, and each dwelling's weight after every step."""
        weights = self.selection
        rows = np.arange(len(weights))
        columns = {"row": rows + 1, "selection_weight": weights}
        classes = []
        for step in self.steps:
            adjustment = step.adjustment(rows, np.ones(len(rows), dtype=bool))
            sampled = sum_by(step.of_row, step.below > 0, len(step.classes))
            about = {"step": step.name, "category": step.classes.labels(), "sample_dwellings": sampled}
            classes.append(pd.DataFrame(about | {"adjustment": adjustment.ratios(weights)}))
            weights = columns[f"after_{step.name.replace('-', '_')}"] = adjustment.apply(weights)
        return pd.concat(classes, ignore_index=True), pd.DataFrame(columns)

    def merges(self) -> pd.DataFrame:
        parts = {step.name: step.classes.merges() for step in self.steps}
        return pd.concat(parts, names=["step"]).reset_index("step").reset_index(drop=True)

    def notes(self) -> list[Problem]:
        count = sum(len(step.classes.log) for step in self.steps)
        if not count:
            return []
        times = "once" if count == 1 else f"{count:,} times"
        message = f"Classes of under {FEWEST_IN_CLASS} dwellings were merged {times}."
        return [note("merged-dwelling-classes", message, "`dse weights --table dwelling-merges` lists them.")]
