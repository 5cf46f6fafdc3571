"""The findings from indirect sampling, in sentences."""

from dse.models.indirect.designs import DESIGNS
from dse.models.indirect.fit import IndirectFit
from dse.narrative.wording import confidence, people

_NO_GAP = 0.005  # less would be worded as 0%


def how_many(fit: IndirectFit, units: str = "units") -> str:
    size = fit.size
    row = fit.overall().iloc[0]
    estimate, low, high = (people(row[column], size.se) for column in ("estimate", "ci_low", "ci_high"))
    gap = size.petersen / size.estimate - 1
    beside = f"{abs(gap):.0%} {'more' if gap > 0 else 'fewer'}" if abs(gap) > _NO_GAP else "much the same"
    return (
        f"There are about {estimate} {units} ({confidence(fit.level)}: {low} to {high}). "
        f"Ignoring the links and weights would give {people(size.petersen, size.se)}: {beside}."
    )


def why_uncertain(fit: IndirectFit) -> str:
    size = fit.size
    first, second = (f"{rate:.0%}" for rate in size.coverage)
    sentence = f"Frame 1 leads to about {first} of the population, and frame 2 to {second}."
    if not size.se:
        return sentence
    share = size.design_variance / size.se**2
    return (
        f"{sentence} Sampling the frames makes {share:.0%} of the variance of the size. "
        f"The other {1 - share:.0%} comes from what the frames miss, and a larger sample would not remove it."
    )


def designs_used(fit: IndirectFit) -> str:
    return " ".join(f"Frame {number}: {DESIGNS[name]}." for number, name in enumerate(fit.samples.designs, 1))
