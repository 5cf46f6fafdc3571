"""One file made tidy: the rows to use, a count for each, and the study's names for its columns."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dse.intake.shaping.cross_tabs import COUNT, unpivoted, wide_columns
from dse.intake.shaping.joins import joined
from dse.intake.shaping.rows import filled_down, filtered, own_name, stub_columns, with_unadjusted
from dse.intake.shaping.shaped import Shaped
from dse.problems import InputError
from dse.reading import Table
from dse.reading.columns import Columns
from dse.reading.totals import dropped, without_totals
from dse.spec.file_section import TableSection
from dse.spec.study_spec import Spec, join_slot
from dse.spec.table_sections import CensusDwellingsSection, CensusSection, LinksSection

_STATUS_KEYS = ("match", "correct", "status", "in_census", "in_survey", "first", "second", "history", "times_counted")
_OTHER_COLUMN_KEYS = (
    *("count", "weight", "cluster", "stratum", "interview", "mover", "id", "dwelling", "vacant", "should_count"),
    *("imputed", "non_private", "late_return", "non_contact", "repeats", "score", "others"),
    *("weight_factors", "selection_probabilities", "e_weight", "erroneous"),
)
_NUMERIC_KEYS = ("count", "weight", "weight_factors", "selection_probabilities", "e_weight")


def columns_named(section: TableSection, keys: Sequence[str]) -> list[str]:
    values = [getattr(section, key, None) or () for key in keys]
    return [name for value in values for name in ([value] if isinstance(value, str) else value)]


def columns_in_use(spec: Spec, section: TableSection) -> list[str]:
    """The columns that the study reads of this table and those joined to it, but for any under `wide`."""
    names = [*columns_named(section, _STATUS_KEYS + _OTHER_COLUMN_KEYS), *getattr(section, "as_counted", {}).values()]
    if isinstance(section, LinksSection):
        names += [*section.p_sample, *section.e_sample]
    else:
        variables = spec.covariates.shared + (spec.covariates.e_only if hasattr(section, "correct") else ())
        if spec.dwellings and section in (spec.dwellings, spec.census_dwellings):
            variables = spec.dwellings.broad + spec.dwellings.fine
        names += [section.columns.get(name, name) for name in variables if name not in section.wide]
    names += _fpc_column(spec)
    rules = (*section.keep, *section.drop, *getattr(section, "unadjusted", {}))
    names += [section.columns.get(name, name) for name in rules if name not in section.wide]
    names += [key for join in section.join for key in join.on]
    return list(dict.fromkeys([*names, *(section.fill_down or ())]))


def tidied(spec: Spec, role: str, files: Mapping[str, Table]) -> tuple[Shaped, TableSection]:
    """The table, and the section that now describes it."""
    section, table = spec.inputs[role], Shaped.of(files[role])
    is_census = isinstance(section, CensusSection | CensusDwellingsSection)
    if isinstance(section, CensusSection) and section.repeats:
        table = _with_repeats(table, section.repeats)
    amounts = list(wide_columns(table, section.wide).values()) if section.wide else columns_named(section, ["count"])
    if section.fill_down is not None or (is_census and amounts):
        table = filled_down(table, stub_columns(table, amounts) if section.fill_down is None else section.fill_down)

    rules = [*section.keep, *section.drop]
    early = [name for name in rules if name not in section.wide and table.headers_like(own_name(table, section, name))]
    if role in ("links", "truth"):
        table = filtered(table, section, early)
    else:
        table = _chosen_without_totals(table, section, early, amounts or columns_named(section, ["weight"]))
    if section.wide:
        table = unpivoted(table, section.wide)
    numeric = [*columns_named(section, _NUMERIC_KEYS), *_replicate_columns(section, files, role), *_fpc_column(spec)]
    for place, join in enumerate(section.join):
        table = joined(table, Shaped.of(files[join_slot(role, place)]), join, columns_in_use(spec, section), numeric)
    table = filtered(table, section, [name for name in rules if name not in early])
    if isinstance(section, CensusSection):
        table = with_unadjusted(table, section, section.unadjusted)
    return _renamed(table, section.columns), section.model_copy(
        update={"count": COUNT, "wide": {}} if section.wide else {}
    )


def _fpc_column(spec: Spec) -> list[str]:
    return [spec.practice.fpc] if isinstance(spec.practice.fpc, str) else []


def _with_repeats(table: Shaped, name: str) -> Shaped:
    columns = Columns(table)
    repeats = columns.numbers(name, low=1, whole=True)
    table = table.noting(*columns.problems)
    return replace(table, frame=table.frame.drop(columns=table.header(name)), repeats=repeats.astype(np.int64))


def _chosen_without_totals(
    table: Shaped, section: TableSection, rules: Sequence[str], amounts: Sequence[str]
) -> Shaped:
    """Totals are sought among all the rows too, since they no longer add up once some of their parts are left out."""
    statuses = columns_named(section, _STATUS_KEYS)
    wanted = [own_name(table, section, name) for name in section.keep]
    chosen = filtered(table, section, rules)
    if len(chosen.frame) < len(table.frame):
        with suppress(InputError):
            parts = without_totals(table, amounts, statuses, wanted)
            totals = ~chosen.frame.index.isin(parts.frame.index)
            if totals.any() and all(note.severity == "note" for note in parts.notes[len(table.notes) :]):
                chosen = Shaped.of(dropped(chosen, totals, "Left out as a total of other rows, which add up to it."))
    return Shaped.of(without_totals(chosen, amounts, statuses, wanted))


def _replicate_columns(section: TableSection, files: Mapping[str, Table], role: str) -> list[str]:
    given = getattr(section, "replicate_weights", None) or ()
    if not isinstance(given, str):
        return list(given)
    headers = (header for place in range(len(section.join)) for header in files[join_slot(role, place)].frame.columns)
    return [header for header in headers if header.casefold().rstrip("0123456789") == given.strip().casefold()]


def _renamed(table: Shaped, columns: Mapping[str, str]) -> Shaped:
    """Each variable gets a column under its own name. The file's stays, since it may be the stratum too."""
    renamed = table
    for name, own in columns.items():
        header = table.header(own)
        if header != name:
            renamed = renamed.with_column(name, table.frame[header], table.value_labels.get(header)).calling(
                name, header
            )
    return renamed
