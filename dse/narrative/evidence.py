"""What a table rests on, and what must stand beneath it. The evidence is in docs/explanation/groups-and-areas.md."""

from collections.abc import Sequence

import numpy as np

from dse.coverage.fit import Fit
from dse.coverage.notes import MAY_BE_SHORT, Note
from dse.coverage.registry import initials, label
from dse.coverage.tables.groups import discrepancy
from dse.narrative.wording import BORROWED_RATES, confidence
from dse.problems import listing
from dse.study.domains import By, Cuts

_BASES = {
    "model": "the fitted rates alone",
    "assisted": "the fitted rates, corrected by what they miss in each row's own sample",
    "blend": (
        "the rates of similar people everywhere, moved towards each area's own sample as far as it warrants (Fay and "
        "Herriot 1979); the intervals allow for real local differences"
    ),
    "weighted": "each row's own sample, under the adjusted weights",
}
_CAVEATS = {
    "local-ps": (
        "From the fitted rates alone, its intervals leave out the bias of smoothing, which pulls groups towards each "
        "other and can move the total."
    ),
    "local-ps-debiased": "From the fitted rates alone, some bias of smoothing remains in its figures for groups.",
}
SHORT_INTERVALS = "With few clusters, or a few that carry most of the variance, an interval may be too narrow."
RAISED_ERRORS = (
    "A standard error that is low for the size of its row's sample is raised towards that of the other rows."
)
_UNREPRESENTATIVE = (
    "Where the weighted sample is far from a row's census count, its correction is too large or too small: check the "
    "weights."
)


def caveat(method: str) -> str:
    """What to say beside the method's model-based figures, or "" if it has no bias of its own."""
    return _CAVEATS.get(method, "")


def caveats(fits: Sequence[Fit]) -> list[str]:
    """Those that apply on the fits' basis."""
    return [f"{label(fit.method)}: {caveat(fit.method)}" for fit in fits if fit.basis == "model" and caveat(fit.method)]


def rests_on(fit: Fit) -> str:
    """The method and the basis of a summary."""
    basis = fit.coverage().basis
    if basis == "assisted":
        return f"{label(fit.method)}, with each group and area corrected by its own sample."
    if basis == "model":
        return f"{label(fit.method)}, from the fitted rates alone. {caveat(fit.method)}".strip()
    return f"{label(fit.method)}, which rests on each group's and area's own sample."


def bases(fits: Sequence[Fit], by: By = None, cuts: Cuts | None = None) -> list[str]:
    methods: dict[str, list[str]] = {}
    for fit in fits:
        methods.setdefault(fit.coverage(by, cuts=cuts).basis, []).append(initials(fit.method))
    return [f"By {listing(names, len(names), quote='')}, from {_BASES[basis]}." for basis, names in methods.items()]


def chart_notes(fits: Sequence[Fit], by: By = None, cuts: Cuts | None = None) -> list[str]:
    """What a chart of these tables needs to stand alone. The first names the methods in full."""
    names = listing((label(fit.method) for fit in fits), len(fits), quote="")
    return [f"{names}.", *footnotes(fits, by, cuts), f"Intervals are at {confidence(fits[0].level)}."]


def footnotes(fits: Sequence[Fit], by: By = None, cuts: Cuts | None = None, *, figures: bool = True) -> list[str]:
    """What the fits' tables by these variables rest on, where their intervals fail, and where they do not add up.

    Without `figures` no estimate is quoted, since it might be a suppressed one.
    """
    coverages = [fit.coverage(by, cuts=cuts) for fit in fits]
    sentences = bases(fits, by, cuts)
    if any(coverage.basis == "assisted" and np.any(coverage.extra_variance) for coverage in coverages):
        sentences.append(RAISED_ERRORS)
    for note, sentence in (
        (Note.BORROWED, BORROWED_RATES),
        (Note.UNREPRESENTATIVE, _UNREPRESENTATIVE),
        (MAY_BE_SHORT, SHORT_INTERVALS),
    ):
        if any(coverage.has(note).any() for coverage in coverages):
            sentences.append(sentence)
    return sentences + [sentence for fit in fits if (sentence := not_adding_up(fit, by, cuts, figures=figures))]


def not_adding_up(fit: Fit, by: By, cuts: Cuts | None = None, *, figures: bool = True) -> str:
    found = discrepancy(fit, by, cuts)
    if found is None:
        return ""
    off_benchmarks = fit.coverage(by, cuts=cuts).has(Note.NO_BENCHMARK | Note.OVERALL_RATIO).any()
    reason = "they are not its benchmarks" if off_benchmarks else "part of the sample's correction fits in no row"
    if not figures:
        return f"By {initials(fit.method)}, the rows do not add up to their total: {reason}."
    rows, total = (f"{figure:,.0f}" for figure in (found.rows, found.total))
    if rows == total:
        return ""
    sums = f"the rows for {found.whole} add up to {rows}, not to its estimate of {total}"
    return f"By {initials(fit.method)}, {sums}: {reason}."
