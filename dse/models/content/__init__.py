"""Content error: how well the census and the survey agree on what they recorded of the same persons."""

from collections.abc import Sequence

from dse.models.content.agreement import ContentError
from dse.models.content.from_file import pairs_in_file
from dse.models.content.from_study import pairs_in_study
from dse.models.tables import Data, ReadingKeys, table_of
from dse.problems import emit_warnings, refuse
from dse.spec.report_sections import ColumnPair
from dse.study.study import Study
from dse.survey.intervals import LEVEL, checked_level

__all__ = ["ContentError", "content_error"]


def content_error(
    data: Study | Data,
    variable: str | None = None,
    *,
    census: str | None = None,
    survey: str | None = None,
    count: str | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    stratum: str | None = None,
    cuts: Sequence[float] | None = None,
    level: float | None = None,
    reading: ReadingKeys | None = None,
) -> ContentError:
    """For a study's matched persons, or for a table with a row for each pair of answers."""
    design = {"count": count, "weight": weight, "cluster": cluster, "stratum": stratum}
    if isinstance(data, Study):
        if given := [key for key, value in (design | {"reading": reading}).items() if value]:
            raise refuse("bad-setting", f"A study has its own design, so '{given[0]}' does not apply.", "Leave it out.")
        pairs = pairs_in_study(data, variable, ColumnPair(census=census, survey=survey), cuts)
        level = data.level if level is None else level
    elif census and survey:
        pairs = pairs_in_file(table_of(data, "pairs", reading), variable, census, survey, design, cuts)
    else:
        raise refuse("missing-key", "A table of pairs needs the census's column and the survey's.", "Name both.")
    result = ContentError(pairs, checked_level(LEVEL if level is None else level))
    emit_warnings(result.warnings)
    return result
