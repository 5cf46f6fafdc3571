"""Two columns that answer one question, brought to one set of categories."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dse.arrays import Floats, Ints, group_rows
from dse.intake.building.coding import code_levels
from dse.intake.shaping.bands import in_common_bands
from dse.intake.shaping.reconciling import reconciled
from dse.intake.shaping.shaped import Shaped
from dse.problems import Problem, caution, note, raise_errors, refuse
from dse.reading import Table
from dse.reading.columns import Columns
from dse.spec.report_sections import ColumnPair
from dse.spec.study_file import checked
from dse.study.cells import Variable

MOST_CATEGORIES = 200
# With more than this share of the matched left out for a blank, the rest may not speak for them.
_MANY_BLANKS = 0.05


@dataclass(frozen=True, eq=False)
class Answers:
    """For each row of either table its category, or -1 for a blank."""

    categories: list[str]
    census: Ints
    survey: Ints
    problems: tuple[Problem, ...]


def read_answers(
    name: str,
    census: tuple[Table, str],
    survey: tuple[Table, str],
    *,
    cuts: Sequence[float] | None = None,
    order: Sequence[str] = (),
) -> Answers:
    """Each of the two is a table and its column. With `cuts` they hold numbers or bands, and otherwise labels."""
    if cuts is not None:
        cuts = checked(ColumnPair, {"cuts": cuts}).cuts
    tables = {
        role: replace(Shaped.of(table), notes=()) for role, (table, _) in (("census", census), ("survey", survey))
    }
    places = [("census", tables["census"].header(census[1])), ("survey", tables["survey"].header(survey[1]))]
    tables = reconciled(tables, [places]) if cuts is None else in_common_bands(tables, name, places, {})
    problems = [one for table in tables.values() for one in table.notes]
    values = {}
    for role, header in places:
        columns = Columns(tables[role], problems)
        read = columns.labels if cuts is None else columns.numbers
        values[role] = read(header, needed=np.zeros(len(columns), dtype=bool))
    raise_errors(problems)
    levels, codes = code_levels(values, cuts is not None, order)
    if cuts is not None and len(levels):
        edges = next((table.edges[name] for table in tables.values() if name in table.edges), ())
        variable = Variable(name, True, levels, np.arange(len(levels)), edges)
        variable.require_edges(cuts)
        bands, band = variable.banded(cuts)
        levels, codes = bands.levels, {role: np.append(band, -1)[one] for role, one in codes.items()}
    return Answers(list(map(str, levels)), codes["census"], codes["survey"], tuple(dict.fromkeys(problems)))


@dataclass(frozen=True, eq=False)
class Paired:
    """The pairs of categories that occur, and each row's, or -1. Categories that no pair has are gone."""

    categories: list[str]
    by_census: Ints
    by_survey: Ints
    of_row: Ints
    problems: tuple[Problem, ...]


def paired(name: str, answers: Answers, census: Ints, survey: Ints, persons: Floats) -> Paired:
    """`census` and `survey` are the categories of each row, and `persons` how many matched persons it stands for."""
    known = (census >= 0) & (survey >= 0) & (persons > 0)
    if not known.any():
        raise refuse("no-pairs", f"No matched person has '{name}' from both the census and the survey.")
    used, codes = np.unique(np.append(census[known], survey[known]), return_inverse=True)
    if len(used) > MOST_CATEGORIES:
        message = f"'{name}' has {len(used):,} different answers, and the limit is {MOST_CATEGORIES}."
        raise refuse("too-many-levels", message, "Group them, or give cuts if they are numbers.")
    by_census, by_survey = np.split(codes, 2)
    if not np.isin(by_census, by_survey).any():
        first = [answers.categories[used[one[0]]] for one in (by_census, by_survey)]
        message = (
            f"The census and the survey share no answer to '{name}': one has '{first[0]}', the other '{first[1]}'."
        )
        raise refuse("no-common-category", message, "Give the two columns the same codes or labels.")
    of_row = np.full(len(persons), -1)
    of_row[known], example = group_rows([by_census, by_survey], len(by_census))
    problems = answers.problems + _blanks(name, persons[~known].sum(), persons.sum())
    return Paired([answers.categories[code] for code in used], by_census[example], by_survey[example], of_row, problems)


def _blanks(name: str, lacking: float, everyone: float) -> tuple[Problem, ...]:
    if not lacking:
        return ()
    message = f"Left out for lack of '{name}' from both sources: {lacking:,.0f} of {everyone:,.0f} matched persons."
    return ((caution if lacking > _MANY_BLANKS * everyone else note)("blank-answers", message),)
