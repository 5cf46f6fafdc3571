"""A weight or an enumeration status that a file spreads over several columns, brought into one."""

from collections.abc import Mapping, Sequence

import numpy as np

from dse.arrays import Bools
from dse.intake.shaping.matching.match_list import CORRECT
from dse.intake.shaping.rows import chosen_rows
from dse.intake.shaping.shaped import Shaped
from dse.reading.columns import Columns
from dse.reading.status_words import DUPLICATE, usual_meaning
from dse.spec.roles import words_of
from dse.spec.table_sections import ESampleSection, SampleSection

WEIGHT = "(weight)"


def with_one_weight(table: Shaped, section: SampleSection) -> tuple[Shaped, SampleSection]:
    """The weight times its factors, over the chances of selection."""
    if not (section.weight_factors or section.selection_probabilities):
        return table, section
    columns, weight = Columns(table), np.ones(len(table.frame))
    factors = [name for name in (section.weight, *section.weight_factors) if name]
    for name in factors:
        weight = weight * columns.numbers(name, low=0)
    for name in section.selection_probabilities:
        chance = columns.numbers(name)
        impossible = (chance <= 0) | (chance > 1)
        message = "A chance of selection must be above 0 and at most 1."
        columns.report("out-of-range", message, "If this is a weight, name it under 'weight'.", name, impossible)
        weight = weight / np.where(impossible, np.nan, chance)
    first = (*factors, *section.selection_probabilities)[0]
    table = table.noting(*columns.problems).with_column(WEIGHT, weight).calling(WEIGHT, first)
    return table, section.model_copy(update={"weight": WEIGHT, "weight_factors": (), "selection_probabilities": ()})


def with_erroneous(table: Shaped, section: ESampleSection) -> tuple[Shaped, ESampleSection]:
    """A record that a rule under `erroneous` marks is erroneous, whatever its status says."""
    if not section.erroneous:
        return table, section
    table, marked = _marked(table, section.erroneous)
    correct = np.ones(len(marked))
    if section.correct:
        columns = Columns(table)
        correct = columns.statuses(section.correct, needed=np.zeros(len(marked), dtype=bool), allow_out_of_scope=True)
        table = table.noting(*columns.problems).within(~columns.out_of_scope(section.correct))
        table = table.with_duplicates(columns.duplicates(section.correct))
    own_name = table.own_names.get(CORRECT) or section.correct or next(iter(section.erroneous))
    table = table.with_column(CORRECT, np.where(marked, 0.0, correct)).calling(CORRECT, own_name)
    return table, section.model_copy(update={"correct": CORRECT, "erroneous": {}})


def _marked(table: Shaped, rules: Mapping[str, Sequence[str]]) -> tuple[Shaped, Bools]:
    marked = np.zeros(len(table.frame), dtype=bool)
    for name, values in rules.items():
        table, rows = chosen_rows(table, "erroneous", name, values)
        table = table.reporting("marked-erroneous", "These census records count as erroneous.", "", name, rows)
        marked |= rows
        if _say_duplicate(words_of(name)) or all(_say_duplicate([value]) for value in values):
            table = table.with_duplicates(rows)
    return table, marked


def _say_duplicate(words: Sequence[str]) -> bool:
    return any(word == "dup" or usual_meaning(word) == DUPLICATE for word in words)
