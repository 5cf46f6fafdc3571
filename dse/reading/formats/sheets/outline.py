"""What is known of a sheet before it is loaded."""

from dataclasses import dataclass, field

from dse.reading.headers import MergedBlock


@dataclass
class Outline:
    """The library fills a sheet's whole span, reads an error as a blank, and takes no notice of hidden rows.

    Rows and columns are counted from 0.
    """

    # The span from the first cell of the sheet to the last with a value, and how many have one.
    rows: int = 0
    columns: int = 0
    filled: int = 0
    # By row and column, such as "#REF!".
    errors: dict[int, dict[int, str]] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    # Only for the formats in which the library does not find them.
    merges: list[MergedBlock] = field(default_factory=list)

    def add_cells(self, last_row: int, last_column: int, count: int = 1) -> None:
        self.rows = max(self.rows, last_row + 1)
        self.columns = max(self.columns, last_column + 1)
        self.filled += count

    def add_error(self, row: int, column: int, text: str) -> None:
        self.errors.setdefault(row, {})[column] = text

    def hide(self, row: int, count: int = 1) -> None:
        self.hidden_rows.append(range(row, row + count))
