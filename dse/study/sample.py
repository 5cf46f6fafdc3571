"""A sample as the estimators see it."""

from dataclasses import dataclass
from functools import cached_property

from dse.arrays import Bools, Floats, Ints, scatter
from dse.spec.practice_sections import Procedure
from dse.study.cells import Cells
from dse.survey.design import Design, Tally


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """A view of the design's cells. Its row i weighs `scale[i]` times the design's cell `source[i]`."""

    design: Design
    cells: Cells
    source: Ints
    scale: Floats
    outcome: Floats  # the share matched, or correct
    persons: Floats  # unweighted

    @cached_property
    def weights(self) -> Floats:
        return self.under(self.design.weights)

    def under(self, cell_weights: Floats) -> Floats:
        return cell_weights[self.source] * self.scale

    def tally(self, group: Ints, size: int, amount: Floats | float = 1.0) -> Tally:
        """Weighted sums of `amount` within groups of this sample's rows. Group -1 is left out."""
        shape = (self.design.matrix.shape[1], size)
        return Tally(self.design, scatter(self.source, group, self.scale * amount, shape))


@dataclass(frozen=True, eq=False, repr=False)
class Movers:
    """The P sample's cells as they stand before the mover procedure. Under procedure C, in-movers are among them."""

    procedure: Procedure
    cells: Cells
    moved_in: Bools
    moved_out: Bools
    outcome: Floats
    weights: Floats
    final_weights: Floats
