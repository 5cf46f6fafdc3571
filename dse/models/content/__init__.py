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
    """How well the census and the survey agree on what they recorded of matched persons, as `dse content` gives it.

    Parameters
    ----------
    data : Study, DataFrame or path
        A study with links, with times-counted data, or with both answers in its survey's file. Or a table with a row
        for each matched person, or for each pair of answers with a count.
    variable : str, optional
        Of a study, which of its variables to compare. Of a table, what to call the question.
    census, survey : str, optional
        The columns of the two answers. A table needs both.
    count, weight, cluster, stratum : str, optional
        A table's columns of these. By default a row is one person of a simple random sample.
    cuts : list of float, optional
        Where the bands start, if the answers are numbers.
    level : float, optional
        Of the intervals, such as 0.9. By default the study's, or 0.95.
    reading : dict, optional
        The study file's reading keys, such as ``{"sheet": "Counts", "decimal": ","}``. By default they are guessed.

    Returns
    -------
    ContentError

    Examples
    --------
    >>> pairs = dse.example_folder("content") / "pairs.csv"
    >>> result = dse.content_error(pairs, census="census_relationship", survey="survey_relationship", count="count")
    >>> result.table()[["category", "net_difference_pct", "inconsistency_pct"]].head(3).round(1)
         category  net_difference_pct  inconsistency_pct
    0       Child                 1.3               12.6
    1  Grandchild                -0.3               19.4
    2        Head                 0.8               11.5
    """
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
