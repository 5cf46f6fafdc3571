"""What a reader must know about one row of a table. Code tests the flags; the `note` column is worded from them."""

from enum import IntFlag, auto

import numpy as np
from numpy.typing import ArrayLike

from dse.arrays import Bools, Ints


class Note(IntFlag):
    # The rates come partly from other domains, and the interval leaves out the error of that.
    BORROWED = auto()
    NO_BENCHMARK = auto()
    OVERALL_RATIO = auto()
    THIN = auto()
    NOT_POSITIVE = auto()
    UNREPRESENTATIVE = auto()
    ONE_CLUSTER = auto()
    NO_MISS = auto()
    NO_VARIATION = auto()
    FEW_CLUSTERS = auto()
    CONCENTRATED = auto()
    NOT_COUNTED = auto()
    NOT_COVERED = auto()
    NO_CORRECT = auto()
    BELOW_SEEN = auto()
    NO_E_SAMPLE = auto()
    OVERALL_CORRECT = auto()
    NONE_ERRONEOUS = auto()
    NEGATIVE_COMPONENT = auto()


MAY_BE_SHORT = Note.FEW_CLUSTERS | Note.CONCENTRATED
# No sentence may rest on the interval of such a row.
UNSOUND = Note.BORROWED | Note.THIN | Note.OVERALL_RATIO | Note.UNREPRESENTATIVE | Note.NOT_COVERED | Note.NO_CORRECT

_WORDS = {
    Note.BORROWED: "borrowed rates",
    Note.NO_BENCHMARK: "no benchmark: census count times the samples' ratio",
    Note.OVERALL_RATIO: "no benchmark, and too little sample: census count times the overall ratio",
    Note.THIN: "too little sample",
    Note.NOT_POSITIVE: "its own sample's correction would leave no one, so it is not made",
    Note.UNREPRESENTATIVE: "the sample's weights do not represent it, so its correction is too large or too small",
    Note.ONE_CLUSTER: "one cluster, so no standard error",
    Note.NO_MISS: "no miss in its sample, so the upper limit is a bound",
    Note.NO_VARIATION: "its sample shows no variation, so no standard error",
    Note.FEW_CLUSTERS: "few clusters, so the interval may be too narrow",
    Note.CONCENTRATED: "three clusters carry most of the variance, so the interval may be too narrow",
    Note.NOT_COUNTED: "found by the survey or second list alone, so no estimate of its own",
    Note.NOT_COVERED: "not covered by the survey, so taken as counted",
    Note.NO_CORRECT: "no correct enumeration, so no undercount rate",
    Note.BELOW_SEEN: "below the number seen",
    Note.NO_E_SAMPLE: "no E sample, so every record counts as correct",
    Note.OVERALL_CORRECT: "no E sample here, so the overall share is correct",
    Note.NONE_ERRONEOUS: "the E sample shows no error in its records, so their upper limit is a bound",
    Note.NEGATIVE_COMPONENT: "a component is below zero, so the sample is too thin here",
}


def noted(applies: ArrayLike, note: Note) -> Ints:
    """The flag in each row that it applies to. Join several with `|`."""
    return np.where(applies, int(note), 0)


def has(notes: ArrayLike, any_of: Note) -> Bools:
    return (np.asarray(notes, dtype=np.int64) & int(any_of)) != 0


def worded(notes: Ints) -> np.ndarray:
    distinct, place = np.unique(notes, return_inverse=True)
    texts = ["; ".join(_WORDS[note] for note in Note(int(flags))) for flags in distinct]
    return np.array(texts, dtype=object)[place]
