"""Content error, for each variable that the study knows from both sources."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dse.arrays import Bools, Floats
from dse.models.content import ContentError, content_error
from dse.models.content.from_study import content_variables
from dse.narrative.conventions import Conventions
from dse.narrative.grids import content_grid, cross_grid
from dse.narrative.marks import SUPPRESSED, WITHHELD_NOTE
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
    parts = _parts(table)
    if table["census_persons"].iloc[-1] < fewest:
        return [f"Under {fewest:,} matched persons can be compared, so the figures are suppressed."]
    if _is_thin(parts[-1], fewest):
        which = "agree" if 0 < parts[-1, 0] < fewest else "differ"
        return [f"Census and survey {which} for under {fewest:,} matched persons, so the figures are suppressed."]
    withheld = _withheld(parts[:-1], fewest)
    sentence = content_sentence(result, with_index=not withheld.any())
    blocks: list[Block] = [f"{sentence} {_worded(sources, result.warnings)}".strip()]
    notes = content_notes(result)
    if withheld.any():
        table, notes = _blanked(table, withheld), [*notes, WITHHELD_NOTE]
    grid = content_grid(table, Conventions.of(sources.study))
    blocks.append(Table(f"Content error in {name}", grid, notes, f"Content {name}", table))
    # The margins are printed, so blanking the small counts alone would not hide them.
    if _is_thin(counts.to_numpy(), fewest):
        return [*blocks, f"The cross-table is left out, since it has counts under {fewest:,}."]
    title = f"Matched persons by {name}, in the census and in the survey"
    return [*blocks, Table(title, cross_grid(counts), ["Unweighted."], f"Pairs {name}")]


def _parts(table: pd.DataFrame) -> Floats:
    """What a row's figures give away: its persons by both sources, by the census alone, and by the survey alone."""
    census, survey, both = (table[f"{source}_persons"].to_numpy() for source in ("census", "survey", "agreeing"))
    return np.column_stack([both, census - both, survey - both])


def _is_thin(counts: Floats, fewest: int) -> bool:
    return bool(((counts > 0) & (counts < fewest)).any())


def _withheld(parts: Floats, fewest: int) -> Bools:
    """The categories with a small count, and the smallest others until the total less the rest gives none away."""
    withheld = np.array([_is_thin(row, fewest) for row in parts])
    for category in np.argsort(parts.sum(axis=1), kind="stable"):
        if withheld.sum() != 1 and not _is_thin(parts[withheld].sum(axis=0), fewest):
            break
        withheld[category] = True
    return withheld


def _blanked(table: pd.DataFrame, withheld: Bools) -> pd.DataFrame:
    """The overall index goes too: it is a function of every category's counts, and can be solved for them."""
    table = table.copy()
    table.loc[np.append(withheld, False), table.select_dtypes("float").columns] = np.nan
    table.loc[np.append(withheld, True), table.filter(like="inconsistency_pct").columns] = np.nan
    table.loc[np.append(withheld, True), "inconsistency"] = SUPPRESSED
    return table
