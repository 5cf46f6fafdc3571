"""What a weighting is asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from dse.spec.preg_section import Penalty, Unit
from dse.study.domains import Cuts

Estimator = Literal["preg", "greg", "penalised-greg", "dsp", "dspy"]
Terms: TypeAlias = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Recipe:
    estimator: Estimator
    # The benchmarks of each step, by their key in the study file. Of two steps, the first is for private dwellings.
    steps: dict[str, Terms]
    cuts: Cuts
    min_sample: int
    bounds: tuple[float, float] | None = None
    unit: Unit = "person"
    penalty: Penalty = "persons"

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for terms in self.steps.values() for term in terms for name in term))
