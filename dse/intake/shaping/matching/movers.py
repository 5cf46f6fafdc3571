"""What the codes of a mover status stand for."""

from collections.abc import Mapping

import numpy as np

from dse.intake.shaping.matching.match_words import usual_result
from dse.reading import Table
from dse.reading.spelling import as_text, code_key
from dse.spec.file_section import OUT_OF_SCOPE
from dse.spec.practice_sections import Mover
from dse.spec.roles import words_of

UNKNOWN = "?"
_SPELLINGS: dict[Mover, str] = {
    "non-mover": "nonmover non n stayer nonmigrant nomigrante naomigrante permanente nomudado "
    "nomovido sedentaire nonmobile",
    "in-mover": "inmover in i inmigrante imigrante immigrant inmigrant entrante entrant llego arrive",
    "out-mover": "outmover out o emigrante emigrant outmigrant saliente sortant salio parti",
}


def recognised_mover(label: str) -> Mover | None:
    word = "".join(words_of(label))
    if usual_result(label) == OUT_OF_SCOPE:
        return "out of scope"
    return next((kind for kind, spellings in _SPELLINGS.items() if word in spellings.split()), None)


def mover_kinds(table: Table, column: str, given: Mapping[str, Mover]) -> np.ndarray:
    """Each row's kind of mover: "" for a blank, and `UNKNOWN` for a code with no meaning."""
    headers = table.headers_like(column)
    if len(headers) != 1:
        return np.full(len(table.frame), "")
    text, value_labels = as_text(table.frame[headers[0]]), table.value_labels.get(headers[0], {})
    meanings = {code_key(code): kind for code, kind in given.items()}
    kinds = []
    for code in text.categories:
        label = value_labels.get(code, code)
        kinds.append(
            meanings.get(code_key(code)) or meanings.get(code_key(label)) or recognised_mover(label) or UNKNOWN
        )
    return np.array([*kinds, ""])[text.codes]
