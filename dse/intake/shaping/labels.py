"""The study's own names for codes. Codes with one name are merged."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dse.intake.shaping.reconciling import Places
from dse.intake.shaping.shaped import Shaped
from dse.problems import Problem, listing
from dse.reading.spelling import as_text, code_key, recoded
from dse.spec.file_section import OUT_OF_SCOPE


def with_labels(
    tables: Mapping[str, Shaped], name: str, places: Places, labels: Mapping[str, str]
) -> dict[str, Shaped]:
    """A label of "" makes a code a blank, and "out of scope" puts its rows out of scope."""
    shaped, found = dict(tables), set[str]()
    for role, column in places:
        if len(shaped[role].headers_like(column)) == 1:
            shaped[role], codes = _relabelled(shaped[role], column, labels, own=column == name)
            found |= codes
    if unused := [code for code in labels if code not in found]:
        message = f"'labels.{name}' names {listing(unused)}, which no file has."
        role = places[0][0]
        shaped[role] = shaped[role].noting(Problem("unused-label", message, "", "note" if found else "warning"))
    return shaped


def _relabelled(table: Shaped, column: str, labels: Mapping[str, str], *, own: bool) -> tuple[Shaped, set[str]]:
    """The table, and the codes of `labels` that it has."""
    header = table.header(column)
    text, value_labels = as_text(table.frame[header]), table.value_labels.get(header, {})
    by_key = {code_key(code): code for code in labels}
    named = {}
    for value in text.categories:
        forms = (
            value if value in labels else None,
            by_key.get(code_key(value)),
            by_key.get(code_key(value_labels.get(value, value))),
        )
        if (code := next((form for form in forms if form is not None), None)) is not None:
            named[value] = code
    if not named:
        return table, set()
    new = [labels[named[value]] if value in named else value_labels.get(value, value) for value in text.categories]
    pairs = listing((f"{value} is '{labels[code]}'" for value, code in named.items()), 10, quote="")
    merged = " Codes with one label are merged." if len(set(new)) < len(new) else ""
    table = table.reporting(
        "labelled", f"Labelled as the study says: {pairs}.{merged}", "", header, np.asarray(text.isin(list(named)))
    )
    values = recoded(text.codes, new)
    outside = (
        np.asarray(values == OUT_OF_SCOPE) if OUT_OF_SCOPE in values.categories else np.zeros(len(values), dtype=bool)
    )
    table = table.with_column(header, pd.Series(values).mask(outside))
    return table.within(~outside) if own else table, set(named.values())
