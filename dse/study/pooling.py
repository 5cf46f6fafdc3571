"""A sample pooled on the variables that one model uses."""

from collections.abc import Sequence
from dataclasses import dataclass

from dse.arrays import Floats, Ints, sum_by
from dse.study.cells import Cells
from dse.study.domains import Cuts
from dse.study.study import Side, Study
from dse.survey.design import Tally


@dataclass(frozen=True, eq=False)
class Pooled:
    cells: Cells
    of_row: Ints
    weight: Tally
    success: Tally  # weighted matches, or correct enumerations
    failure: Tally  # the rest of the weight
    persons: Floats
    successful_persons: Floats

    def under(self, cell_weights: Floats) -> tuple[Floats, Floats]:
        return self.weight.total(cell_weights), self.success.total(cell_weights)

    def scores(self, by_weight: Floats, by_success: Floats) -> Floats:
        """Through the failures, which are few, where the successes are nearly everyone."""
        return Tally.joint_scores([(self.weight, by_weight + by_success), (self.failure, -by_success)])


def pool(study: Study, side: Side, names: Sequence[str], cuts: Cuts | None = None) -> Pooled:
    def build() -> Pooled:
        sample = study.sample(side)
        cells, of_row = sample.cells.select(names, cuts).distinct()
        size = len(cells)
        weight, success, failure = (
            sample.tally(of_row, size, part) for part in (1.0, sample.outcome, 1 - sample.outcome)
        )
        persons = sum_by(of_row, sample.persons, size), sum_by(of_row, sample.persons * sample.outcome, size)
        return Pooled(cells, of_row, weight, success, failure, *persons)

    return study.memo.get(("pooled", side, tuple(names), repr(cuts)), build)


def frame_points(study: Study, names: Sequence[str], cuts: Cuts | None = None) -> tuple[Cells, Ints]:
    """The distinct cells of the study's frame on these variables, and each frame row's place among them."""
    return study.memo.get(("points", tuple(names), repr(cuts)), lambda: study.frame.select(names, cuts).distinct())
