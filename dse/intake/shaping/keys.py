"""Finding one table's rows in another by their keys."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dse.arrays import Bools, Ints, group_rows
from dse.intake.shaping.shaped import Shaped
from dse.problems import listing, raise_errors
from dse.reading.columns import Columns
from dse.reading.spelling import cell_text, code_key


def key_columns(table: Shaped, names: Sequence[str], needed: Bools | None = None) -> list[pd.Categorical]:
    """The keys as text. One that is missing where it is `needed`, or that a spreadsheet has rounded, is refused."""
    columns = Columns(table)
    keys = [columns.identifiers(name, needed=needed) for name in names]
    raise_errors(columns.problems)
    return keys


def numbered(keys: Sequence[pd.Categorical]) -> Ints:
    """A number for each distinct key, and -1 where a part is blank."""
    codes = [key.codes.astype(np.int64) for key in keys]
    return np.where(np.any([part < 0 for part in codes], axis=0), -1, group_rows(codes, len(codes[0]))[0])


def occurs_twice(number: Ints) -> Bools:
    return (np.bincount(number + 1)[number + 1] > 1) & (number >= 0)


def find_rows(ours: Sequence[pd.Categorical], theirs: Sequence[pd.Categorical]) -> tuple[Ints, Ints]:
    """For each of our rows, a row of theirs with the same key or -1, and how many there are."""
    size = len(ours[0])
    parts = [
        np.concatenate([_in_their_codes(own, other), other.codes]) for own, other in zip(ours, theirs, strict=True)
    ]
    key, examples = group_rows(parts, len(parts[0]))
    complete = np.all([part >= 0 for part in parts], axis=0)
    their_rows = np.flatnonzero(complete[size:])
    row = np.full(len(examples), -1)
    row[key[size:][their_rows]] = their_rows
    partners = np.bincount(key[size:][their_rows], minlength=len(examples))
    return row[key[:size]], partners[key[:size]]


def _in_their_codes(ours: pd.Categorical, theirs: pd.Categorical) -> Ints:
    """Spelt alike; or else alike but for case and leading zeros, where neither side has another of that form."""
    place = theirs.categories.get_indexer(ours.categories)
    spare = np.setdiff1d(np.arange(len(theirs.categories)), place)
    if (place < 0).any() and len(spare):
        lost = np.flatnonzero(place < 0)
        own, other = (pd.Index(map(code_key, labels)) for labels in (ours.categories[lost], theirs.categories[spare]))
        single = ~other.duplicated(keep=False)
        found = np.append(spare[single], -1)[other[single].get_indexer(own)]
        place[lost] = np.where(own.duplicated(keep=False), -1, found)
    return np.append(place, -1)[ours.codes]


def keys_in_words(table: Shaped, names: Sequence[str], rows: Bools) -> str:
    keys = table.frame.loc[rows, [table.header(name) for name in names]].drop_duplicates()
    shown = [" / ".join(map(cell_text, key)) for key in keys.head(4).itertuples(index=False)]
    return listing(shown + [""] * (len(keys) - len(shown)), most=4)
