"""The P and E samples that the estimators see, from each kind of input."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dse.arrays import Floats
from dse.intake.building.joint_design import first_cells
from dse.intake.building.practice import Practice
from dse.spec.study_spec import Spec
from dse.study.cells import Cells
from dse.study.kinds import Circumstances, Kind, Samples, TimesCounted, TwoLists
from dse.study.sample import Sample
from dse.survey.design import Design


class Views(NamedTuple):
    p: Sample
    e: Sample | None
    kind: Kind
    duplicates: Floats | None = None


def sample_views(spec: Spec, design: Design, parts: Mapping[str, Practice]) -> Views:
    starts = first_cells(parts)

    def view(role: str, outcome: Floats) -> Sample:
        part = parts[role]
        used = np.flatnonzero(part.used)
        cells = part.sample.cells.take(used)
        return Sample(design, cells, starts[role] + used, np.ones(len(used)), outcome, part.persons[used])

    if spec.kind == "samples":
        p = view("p_sample", parts["p_sample"].status("outcome"))
        e = view("e_sample", parts["e_sample"].status("outcome")) if "e_sample" in parts else None
        return Views(p, e, Samples(p), _duplicates(parts["e_sample"]) if e else None)
    if spec.kind == "two-lists":
        first, second = parts["lists"].status("first"), parts["lists"].status("second")
        listed = view("lists", np.maximum(first, second))
        p = _part(listed, second, outcome=first)
        return Views(p, _part(listed, first, outcome=np.ones(len(first))), TwoLists(p, listed))
    return _times_counted(spec, parts["p_sample"], view("p_sample", parts["p_sample"].status("times_counted")))


def _duplicates(part: Practice) -> Floats | None:
    marked = part.sample.table.splits.get("duplicate")
    if marked is None:
        return None
    share = np.where(marked[part.sample.example[part.used]] > 0, 1 - part.status("outcome"), 0.0)
    return np.where(part.status("unresolved") > 0, np.nan, share)


def _times_counted(spec: Spec, part: Practice, surveyed: Sample) -> Views:
    """A person is matched, and one of their counts correct, only if the census has the same covariates for them."""
    as_counted = part.sample.as_counted.take(part.used)
    times, should = surveyed.outcome, part.status("should_count")
    matched = np.minimum(times, 1.0)
    for name in spec.covariates.modelled:
        matched = np.where(as_counted.codes[name] == surveyed.cells.codes[name], matched, 0.0)
    correct = np.divide(should * matched, times, out=np.zeros(len(times)), where=times > 0)
    of_row = part.sample.table.splits.get("dwelling")
    dwelling = None if of_row is None else of_row[part.sample.example[part.used]]
    about = Circumstances(should, part.status("non_private"), part.status("non_contact"), dwelling)
    p = _part(surveyed, should, outcome=matched)
    e = _part(surveyed, times, outcome=correct, cells=as_counted)
    extra_counts = (should * np.maximum(times - 1, 0))[times > 0]
    return Views(p, e, TimesCounted(surveyed, as_counted, about), extra_counts / times[times > 0])


def _part(whole: Sample, scale: Floats, outcome: Floats, cells: Cells | None = None) -> Sample:
    """The sample in which each of `whole`'s rows counts `scale` times."""
    rows = np.flatnonzero(scale > 0)
    persons = (whole.persons * scale)[rows]
    cells = whole.cells if cells is None else cells
    return Sample(whole.design, cells.take(rows), whole.source[rows], scale[rows], outcome[rows], persons)
