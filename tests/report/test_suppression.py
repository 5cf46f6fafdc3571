"""No withheld figure can be worked out from those that are printed, in whichever tables."""

import numpy as np
import pandas as pd
import pytest

import dse
from dse.coverage.tables.groups import Breakdown
from dse.report.suppression import Suppression
from dse.study.domains import domains_of
from tests.studies import REFERENCE, loaded


def members(study, breakdown):
    domains = domains_of(study, breakdown.by, breakdown.cuts)
    labels = breakdown.labels(domains.cells.to_frame())
    return {label: (domains.of_frame == row).astype(float) for row, label in enumerate(labels)}


def can_be_worked_out(vector, printed):
    return np.allclose(printed.T @ np.linalg.lstsq(printed.T, vector)[0], vector)


@pytest.mark.parametrize("threshold", [40, 90])
def test_no_withheld_row_is_a_combination_of_printed_ones(threshold):
    study = loaded(REFERENCE / "clustered")
    names = [(), ("state",), ("group",), ("tenure",), ("state", "group"), ("group", "tenure"), ("state", "tenure")]
    splits = [Breakdown.of(study, *by) for by in names]
    suppression = Suppression(study, threshold, splits)
    rows = [
        (label in suppression.hidden(split), row) for split in splits for label, row in members(study, split).items()
    ]
    printed, withheld = (
        np.unique([row for hidden, row in rows if hidden == wanted], axis=0) for wanted in (False, True)
    )
    # Cells that every row treats alike need stand only once.
    both = np.unique(np.vstack([printed, withheld]), axis=1)
    assert 0 < len(withheld) < len(printed)
    assert not any(can_be_worked_out(row, both[: len(printed)]) for row in both[len(printed) :])


def small_study(persons, name="area", role="areas"):
    sample = pd.DataFrame(
        [(level, match, n - 1 if match else 1) for level, n in persons.items() for match in (0, 1)],
        columns=[name, "match", "n"],
    )
    description = {"covariates": {role: [name]}, "p_sample": {"match": "match", "count": "n"}, "census": {"count": "n"}}
    return dse.from_frames(description, p_sample=sample, census=pd.DataFrame({name: list(persons), "n": 1000}))


def test_two_thin_rows_that_are_thin_together_take_a_third_along():
    study = small_study({"a": 4, "b": 5, "c": 50, "d": 80})
    split = Breakdown.of(study, "area")
    assert Suppression(study, 8, [split]).hidden(split) == {"a", "b"}
    assert Suppression(study, 10, [split]).hidden(split) == {"a", "b", "c"}


def test_a_sliver_between_two_sets_of_bands_cannot_be_had_by_subtraction():
    study = small_study({10: 50, 16: 3, 30: 60, 70: 70}, "age", "continuous")
    splits = [Breakdown(("age",), {"age": (cut,)}) for cut in (15.0, 18.0)]
    assert not Suppression(study, 10, splits[:1]).withholds_anything
    assert Suppression(study, 10, splits).withholds_anything
