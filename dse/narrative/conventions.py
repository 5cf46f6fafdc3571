"""An office's conventions of display: the level of its intervals, and which way its sign points.

Results always hold the undercount. It is turned into the US Census Bureau's net coverage error here, and only in the
last step before a sentence, a chart or a table for reading.
"""

from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from dse.narrative.wording import column_title, confidence
from dse.study.study import Study
from dse.survey.intervals import LEVEL

Rows = TypeVar("Rows", pd.DataFrame, pd.Series)
# The columns that have a sign, and their names once it is turned.
_TURNED = {
    "undercount_pct": "coverage_error_pct",
    "net_undercount": "net_coverage_error",
    "difference_pct": "error_difference_pct",
    "gap_pct": "error_gap_pct",
    "independent_undercount_pct": "independent_coverage_error_pct",
}
_ENDINGS = ("", "_se", "_low", "_high")
_OPPOSITE = {"": "", "_low": "_high", "_high": "_low"}


@dataclass(frozen=True)
class Conventions:
    level: float = LEVEL
    us_sign: bool = False

    @classmethod
    def of(cls, study: Study) -> "Conventions":
        return cls(study.level, study.spec.tables.sign == "us")

    @property
    def confidence(self) -> str:
        return confidence(self.level)

    @property
    def false_alarm(self) -> str:
        return confidence(1 - self.level)

    @property
    def measure(self) -> str:
        return "net coverage error" if self.us_sign else "net undercount"

    @property
    def title(self) -> str:
        return self.measure.capitalize()

    @property
    def direction(self) -> str:
        if self.us_sign:
            return "Negative is an undercount; positive is an overcount."
        return "Positive is an undercount; negative is an overcount."

    @property
    def definition(self) -> str:
        difference = "census - estimate" if self.us_sign else "estimate - census"
        return f"{self.title} % is 100 ({difference}) / estimate. {self.direction}"

    @property
    def negative_is(self) -> str:
        return "negative is an undercount" if self.us_sign else "negative is an overcount"

    @property
    def axis(self) -> str:
        return f"{self.title}, % ({self.negative_is})"

    def signed(self, undercount: float) -> float:
        # Subtracting from zero gives no -0.0.
        return 0.0 - undercount if self.us_sign else undercount

    def turned(self, rows: Rows) -> Rows:
        """A table or a row with the office's sign, under the undercount's own column names."""
        if not self.us_sign:
            return rows
        turned = rows.copy()
        for stem in _TURNED:
            for ending, opposite in _OPPOSITE.items():
                if stem + ending in rows and stem + opposite in rows:
                    turned[stem + ending] = 0.0 - rows[stem + opposite]
        return turned

    def name_of(self, column: str) -> str:
        """What a column is called once it is turned."""
        names = {old + ending: new + ending for old, new in _TURNED.items() for ending in _ENDINGS}
        return names.get(column, column) if self.us_sign else column

    def renamed(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the office's sign, and column names that say so."""
        return self.turned(table).rename(columns=self.name_of) if self.us_sign else table

    def with_both_signs(self, table: pd.DataFrame) -> pd.DataFrame:
        """For other programs, which rely on the undercount's columns: any turned ones come after them."""
        if not self.us_sign:
            return table
        return table.assign(**{name: one for name, one in self.renamed(table).items() if name not in table})

    def column_title(self, name: str) -> str:
        return column_title(name, self.level)


USUAL = Conventions()
