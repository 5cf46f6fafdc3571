"""Content error, for each variable that the study knows from both sources."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dse.models.content import ContentError, content_error
from dse.models.content.from_study import content_variables
from dse.narrative.conventions import Conventions
from dse.narrative.grids import SUPPRESSED, content_grid, cross_grid
from dse.narrative.matching import content_notes, content_sentence
from dse.narrative.wording import column_title
from dse.problems import InputError, Problem
from dse.report.chapters.sources import Sources
from dse.report.document import Block, Chapter, Heading, Table


def chapter(sources: Sources) -> Chapter:
    blocks: list[Block] = []
    for name in content_variables(sources.study):
        blocks.append(Heading(column_title(name)))
        try:
            result = content_error(sources.study, name)
        except InputError as error:
            blocks.append(f"This could not be compared. {_worded(sources, error.problems)}")
            continue
        blocks += _variable(sources, result)
    return Chapter("Content error", blocks)


def _worded(sources: Sources, problems: Sequence[Problem]) -> str:
    return " ".join(sources.suppression.problem(one) for one in problems if one.severity != "note" or not one.file)


def _variable(sources: Sources, result: ContentError) -> list[Block]:
    name, fewest = result.variable, sources.suppression.min_persons
    table, counts = result.table(), result.cross_table()
    if table["census_persons"].iloc[-1] < fewest:
        return [f"Under {fewest:,} matched persons can be compared, so the figures are suppressed."]
    blocks: list[Block] = [f"{content_sentence(result)} {_worded(sources, result.warnings)}".strip()]
    withheld = _withheld(table, fewest)
    table.loc[withheld, table.select_dtypes("float").columns] = np.nan
    table.loc[withheld, "inconsistency"] = SUPPRESSED
    grid = content_grid(table, Conventions.of(sources.study))
    blocks.append(Table(f"Content error in {name}", grid, content_notes(result), f"Content {name}", table))
    # The margins are printed, so blanking the small counts alone would not hide them.
    if ((counts > 0) & (counts < fewest)).to_numpy().any():
        return [*blocks, f"The cross-table is left out, since it has counts under {fewest:,}."]
    title = f"Matched persons by {name}, in the census and in the survey"
    return [*blocks, Table(title, cross_grid(counts), ["Unweighted."], f"Pairs {name}")]


def _withheld(table: pd.DataFrame, fewest: int) -> np.ndarray:
    """The thin categories, and as many more as make them two or more with enough persons together."""
    persons = table[["census_persons", "survey_persons"]].min(axis=1).to_numpy()[:-1]
    order, count = np.argsort(persons, kind="stable"), int((persons < fewest).sum())
    if count:
        count = max(count, 2, int(np.searchsorted(np.cumsum(persons[order]), fewest)) + 1)
    return np.isin(np.arange(len(table)), order[:count])
