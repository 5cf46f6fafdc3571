"""Adding another file's columns. Each row finds exactly one partner, so a join never multiplies rows."""

from collections.abc import Collection

import numpy as np

from dse.intake.shaping.keys import find_rows, key_columns, keys_in_words
from dse.intake.shaping.shaped import Shaped
from dse.reading.columns import Columns
from dse.reading.limits import check_shape
from dse.reading.spelling import as_text, code_key
from dse.spec.file_section import Join


def joined(table: Shaped, other: Shaped, join: Join, used: Collection[str], numeric: Collection[str]) -> Shaped:
    """`used` names the columns that the study needs, and `numeric` those of them that hold numbers."""
    their_names = join.their_keys or join.on
    theirs = key_columns(other, their_names, needed=np.zeros(len(other.frame), dtype=bool))
    row, partners = find_rows(key_columns(table, join.on), theirs)
    column = table.header(join.on[0])
    for faulty, complaint, remedy in (
        (partners == 0, "is not in", "Add it there, or leave these rows out under 'drop'."),
        (partners > 1, "has more than one row in", "Keep one row for each key there, or join on more columns."),
    ):
        if faulty.any():
            message = f"The key {keys_in_words(table, join.on, faulty)} {complaint} {other.name}."
            table.reporting("join", message, remedy, column, faulty, "error")

    needed = np.isin(np.arange(len(other.frame)), row)
    keys = {other.header(name) for name in their_names}
    brought = [header for header in dict.fromkeys(other.frame.columns) if header not in keys]
    check_shape(len(table.frame), len(table.frame.columns) + len(brought), table.name)
    columns = Columns(other)
    in_use, numbers = ({header for name in names for header in other.headers_like(name)} for names in (used, numeric))
    for header in brought:
        if table.headers_like(header):
            table = _compared(table, other, header, row) if header in in_use else table
        elif header in numbers:
            # Read in its own file, whose decimal mark may be another.
            table = table.with_column(header, columns.numbers(header, needed=np.zeros_like(needed))[row])
        elif header in in_use or len(other.headers_like(header)) == 1:
            table = table.with_column(header, other.column(header).take(row), other.value_labels.get(header))
    message = f"Columns were added from {other.name}: {needed.sum():,} of its {len(needed):,} rows were needed."
    table = table.noting(*other.notes, *columns.problems)
    return table.reporting("joined", message, "", column, np.ones(len(row), dtype=bool))


def _compared(table: Shaped, other: Shaped, header: str, row: np.ndarray) -> Shaped:
    """A column that both files have is taken from the first, so the two had better agree."""
    ours, theirs = (as_text(one.column(header)) for one in (table, other))
    own, others = (np.array([*map(code_key, text.categories), ""])[text.codes] for text in (ours, theirs))
    message = f"{other.name} has this column too, with other values. Those here are used."
    remedy = "If those there are meant, rename the column in one of the files."
    return table.reporting("join-disagrees", message, remedy, table.header(header), own != others[row], "warning")
