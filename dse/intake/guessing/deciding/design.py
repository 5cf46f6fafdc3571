"""Which columns are the weights, clusters, strata and counts: by their names, and failing that by their contents."""

from collections.abc import Mapping, Sequence

import numpy as np

from dse.arrays import sum_by
from dse.intake.guessing.glance import Column
from dse.intake.guessing.interview import Doubt, the_only
from dse.intake.guessing.sheet import Sheet
from dse.intake.guessing.vocabulary import means, stem_of

_FEWEST_CLUSTERS = 8
# In a cluster, weights vary by less than this share of their variance over the whole sample.
_NEARLY_CONSTANT = 0.25
_NESTED = 0.99
_DESIGN = ("weight", "cluster", "stratum")


def samples_of(sheets: Mapping[str, Sheet]) -> list[Sheet]:
    """The tables that carry the design. Persons take it from their dwellings, where there are any."""
    roles = ["dwellings"] if "dwellings" in sheets else ["match_list", "p_sample", "e_sample"]
    return [sheets[role] for role in roles if role in sheets]


def decide_named_design(sheet: Sheet) -> None:
    if sheet.role == "match_list":
        _decide_two_weights(sheet)
    for key in (key for key in _DESIGN if not sheet.is_decided(key)):
        named = [
            column for column in sheet.glance.named(key) if column.name not in sheet.taken and _can_be(key, column)
        ]
        if key == "weight":
            # Replicate weights are numbered, and of several others the final one is meant.
            named = [column for column in named if not column.name[-1].isdigit()] or named
            named = [column for column in named if means(column.name, "final")] or named
        elif len(named) > 1 and all(one.determines(named[0]) == named[0].determines(one) == 1 for one in named):
            named = named[:1]  # a code and its name
        else:
            named = [column for column in named if stem_of(column.name) == key] or named
        if named or (sheet.role, key) in sheet.interview.answers:
            sheet.decide(key, the_only([column.name for column in named]))


def _decide_two_weights(sheet: Sheet) -> None:
    weights = [column.name for column in sheet.glance.named("weight") if _can_be("weight", column)]
    of_persons = [name for name in weights if means(name, "p_sample")]
    of_records = [name for name in weights if means(name, "e_sample") or means(name, "census")]
    is_pair = len(of_persons) == len(of_records) == 1 and of_persons != of_records
    if is_pair:
        sheet.decide("weight", of_persons[0])
    sheet.decide("e_weight", of_records[0] if is_pair else None)


def decide_weight_parts(sheet: Sheet) -> None:
    """Adjustments that the weight may not hold yet, and chances of selection where there is no weight."""
    weight = sheet.section.get("weight")
    for column in [one for one in sheet.free if one.numbers is not None and not one.is_whole and one.numbers.min() > 0]:
        is_fraction = column.numbers is not None and column.numbers.max() <= 1
        if is_fraction and not weight and (means(column.name, "chance") or means(column.name, "selection")):
            key, words = "selection_probabilities", "A chance of selection: weigh each row by its inverse"
            guess: bool | Doubt = True if means(column.name, "selection") else Doubt()
        elif means(column.name, "adjustment") and not (weight and means(weight, "final")):
            key, words, guess = "weight_factors", "An adjustment: multiply the weight by it", Doubt()
        else:
            continue
        options = {True: words, False: "Not needed: the weight holds it, or it is something else"}
        answer = sheet.interview.decide(
            (sheet.role, key, column.name), "files", sheet.title, f"What is {column.name}?", options, guess
        )
        if answer is not False:
            sheet.taken.add(column.name)
        if answer:
            sheet.section.setdefault(key, []).append(column.name)


def _can_be(key: str, column: Column) -> bool:
    if key == "weight":
        return column.numbers is not None and bool(np.median(column.numbers) > 0)
    # "Sector" and "block" are also words for other things.
    return (
        column.size > 1
        and not column.is_unique
        and not column.concept
        and (key == "stratum" or column.size > 3 or "clust" in column.name.lower())
    )


def decide_other_design(samples: Sequence[Sheet]) -> None:
    """What names left open. The second sample follows the first, since they share their clusters."""
    for place, sheet in enumerate(samples):
        others = [other for other in samples if other is not sheet]
        for key, guess in (("weight", _weight), ("cluster", _cluster), ("stratum", _stratum)):
            if not sheet.is_decided(key):
                twin = _twin(samples[0], key, sheet) if place else None
                sheet.decide(key, twin or guess(sheet, others))


def _twin(first: Sheet, key: str, sheet: Sheet) -> str | None:
    if not (model := first.column(key)):
        return None
    alike = [column for column in sheet.glance if stem_of(column.name) == stem_of(model.name)]
    alike = alike or [column for column in sheet.free if _same_values(column, model)]
    return alike[0].name if len(alike) == 1 else None


def _same_values(ours: Column, theirs: Column) -> bool:
    return min(ours.share_in(theirs), theirs.share_in(ours)) > 0.8


def _is_shared(column: Column, others: Sequence[Sheet]) -> bool:
    return all(any(_same_values(column, theirs) for theirs in other.glance) for other in others)


def _spread_within(values: Column, groups: Column) -> float:
    """The share of the variance of a column of numbers that lies within the groups."""
    numbers = values.numbers
    if numbers is None or len(numbers) < len(values.codes) or not numbers.var():
        return 1 - groups.determines(values)
    group = groups.codes + 1
    size = groups.size + 1
    means_by_group = sum_by(group, numbers, size) / np.bincount(group, minlength=size).clip(1)
    return float(((numbers - means_by_group[group]) ** 2).mean() / numbers.var())


def _weight(sheet: Sheet, _: Sequence[Sheet]) -> str | Doubt | None:
    """Positive, and nearly constant in a cluster. Whole numbers are as likely to be codes, so they are asked about."""
    positive = [
        one
        for one in sheet.free
        if one.numbers is not None and one.numbers.min() > 0 and not one.concept and not one.is_identifier
    ]
    groups = [cluster] if (cluster := sheet.column("cluster")) else _many_valued(sheet)

    def steady(column: Column) -> bool:
        return any(group is not column and _spread_within(column, group) < _NEARLY_CONSTANT for group in groups)

    fractional = [column for column in positive if not column.is_whole]
    if likely := [column for column in fractional if steady(column)]:
        # Numbers that never pass 1 may be chances of selection, the inverse of weights.
        below_one = any(column.numbers is not None and column.numbers.max() <= 1 for column in likely)
        names = [column.name for column in likely]
        return Doubt(*names) if below_one else the_only(names)
    sparse = [one for one in positive if one.is_whole and steady(one) and one.span > 3 * one.size] if cluster else []
    repeated = [
        column for column in fractional if column.size < len(column.codes) / 3 and not means(column.name, "count")
    ]
    return Doubt(*(column.name for column in sparse + repeated)) if sparse or repeated else None


def _many_valued(sheet: Sheet) -> list[Column]:
    return [
        column
        for column in sheet.free
        if _FEWEST_CLUSTERS <= column.size <= len(column.codes) / 2
        and (column.numbers is None or column.is_whole)
        and column.concept != "age"
        and not column.blank_share
    ]


def _cluster(sheet: Sheet, others: Sequence[Sheet]) -> str | Doubt | None:
    """Many values, shared by the samples, and with the weight and the stratum the same within each."""
    weight, stratum = sheet.column("weight"), sheet.column("stratum")
    found = [column for column in _many_valued(sheet) if _is_shared(column, others)]
    borne_out = [
        column
        for column in found
        if (stratum is None or column.determines(stratum) > _NESTED)
        and (weight is None or _spread_within(weight, column) < _NEARLY_CONSTANT)
        and _is_in_runs_or_nested(column, sheet)
    ]
    # Households lie within clusters.
    coarsest = [
        one
        for one in borne_out
        if not any(other.size < one.size and one.determines(other) > _NESTED for other in borne_out)
    ]
    if len(coarsest) == 1 and (weight or stratum) and not means(coarsest[0].name, "household"):
        return coarsest[0].name
    likely = borne_out or [column for column in found if _is_in_runs_or_nested(column, sheet)]
    return Doubt(*(column.name for column in likely)) if likely else None


def _is_in_runs_or_nested(column: Column, sheet: Sheet) -> bool:
    """Unlike a measurement, a place has its rows together, or lies within a larger place."""
    in_runs = (np.diff(column.codes) == 0).mean() > 0.5
    return bool(in_runs) or any(
        1 < other.size <= column.size and other is not column and column.determines(other) > _NESTED
        for other in sheet.glance
    )


def _stratum(sheet: Sheet, others: Sequence[Sheet]) -> str | Doubt | None:
    """Few values, each with several whole clusters."""
    if not (cluster := sheet.column("cluster")):
        return None
    found = [
        column.name
        for column in sheet.free
        if 1 < column.size <= cluster.size / 2
        and cluster.determines(column) == 1
        and not column.blank_share
        and _is_shared(column, others)
    ]
    return the_only(found)


def count_columns(sheet: Sheet) -> list[Column]:
    return [one for one in sheet.free if one.numbers is not None and one.numbers.min() >= 0 and not one.concept]


def decide_named_count(sheet: Sheet) -> None:
    """In a sample, a count is believed only under a name that can mean nothing else, such as "count" or "freq"."""
    named = [
        one
        for one in count_columns(sheet)
        if means(one.name, "count") and not means(one.name, "household") and not means(one.name, "id")
    ]
    plain = [
        one.name
        for one in named
        if stem_of(one.name) in ("count", "n", "freq", "frequency", "frecuencia", "frequence", "frequencia", "effectif")
    ]
    if sheet.role == "lists" and not plain:
        # Lists with one row for each pattern must have their counts somewhere.
        numbers = [
            one.name
            for one in count_columns(sheet)
            if one.is_whole and not (one.is_unique and one.is_identifier and not named)
        ]
        plain = [one.name for one in named] or (numbers if len(sheet.glance) <= 16 else [])
    sheet.decide("count", the_only(plain))


def decide_census_count(sheet: Sheet) -> None:
    """After the variables are known, so any numbers that are left may be counts."""
    numbers = [one for one in count_columns(sheet) if not (means(one.name, "id") or one.name == "column 1")]
    named = [one.name for one in numbers if means(one.name, "count")]
    varied = [
        one.name
        for one in numbers
        if one.size > min(len(one.codes) / 4, 60) and not (one.is_unique and one.span < len(one.codes))
    ]
    plain = [name for name in named if stem_of(name) == "count"]
    likely = plain or list(dict.fromkeys(named + varied if len(named) > 1 else named or varied))
    sheet.decide("count", the_only(likely))
