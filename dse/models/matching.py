"""One table's labels found among another's, though the two may spell or code them differently."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dse.arrays import Ints
from dse.problems import listing
from dse.reading import Table
from dse.reading.columns import Columns
from dse.reading.spelling import code_key


@dataclass(frozen=True, eq=False)
class KnownLabels:
    """The distinct labels of the table or study `source`. `codes` gives the label that each of its codes stands for."""

    labels: pd.Index
    source: str
    codes: Mapping[str, str] = field(default_factory=dict)

    def places(self, spellings: pd.Index, their_codes: Mapping[str, str]) -> Ints:
        """Where each spelling is among the labels, or -1.

        Failing an exact match, case, spacing and leading zeros are ignored, and then a code may stand for its label.
        A spelling that could be either of two labels is neither.
        """
        places = self.labels.get_indexer(spellings)
        if (places >= 0).all():
            return places
        keys = [code_key(str(label)) for label in self.labels]
        uses = Counter(keys)
        place_of = {key: place for place, key in enumerate(keys) if uses[key] == 1}
        synonyms = {code_key(label): code_key(code) for code, label in their_codes.items()}
        synonyms |= {code_key(code): code_key(label) for code, label in self.codes.items()}
        for position in np.flatnonzero(places < 0):
            key = code_key(spellings[position])
            places[position] = place_of.get(key, place_of.get(synonyms.get(key, key), -1))
        return places

    def find(self, columns: Columns, name: str, labels: pd.Categorical) -> Ints:
        """Each row's place, or -1. `labels` are the column `name`, and a note lists those that were respelt."""
        spellings = labels.categories
        places = self.places(spellings, value_labels(columns.table, name))
        respelt = (places >= 0) & ~spellings.isin(self.labels)
        pairs = [f"'{spellings[one]}' is read as '{self.labels[places[one]]}'" for one in np.flatnonzero(respelt)]
        message = f"Labels were matched to those of {self.source}: {listing(pairs, quote='')}."
        remedy = "If they differ in meaning, give them different names."
        # A blank has the code -1, and so takes the appended entry.
        columns.report("labels-merged", message, remedy, name, np.append(respelt, False)[labels.codes], "note")
        return np.append(places, -1)[labels.codes]


def value_labels(table: Table, name: str) -> Mapping[str, str]:
    """The label of each code of a Stata, SPSS or SAS column."""
    headers = table.headers_like(name)
    return table.value_labels.get(headers[0], {}) if headers else {}
