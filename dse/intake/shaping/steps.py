"""From the files as they were read to tidy tables, by one route for files, uploads, DataFrames and saved studies."""

from collections.abc import Mapping
from dataclasses import dataclass

from dse.intake.shaping.bands import in_common_bands
from dse.intake.shaping.coded_totals import without_coded_totals
from dse.intake.shaping.labels import with_labels
from dse.intake.shaping.matching.derived import with_erroneous, with_one_weight
from dse.intake.shaping.matching.links import accepted_links, with_correct_shares, with_matches
from dse.intake.shaping.matching.lists import with_two_lists
from dse.intake.shaping.matching.match_list import CORRECT, MATCH, split_match_list
from dse.intake.shaping.one_table import columns_in_use, tidied
from dse.intake.shaping.reconciling import label_variables, places_of, reconciled
from dse.intake.shaping.scope import scoped
from dse.intake.shaping.shaped import Shaped, collecting
from dse.problems import Problem, raise_errors
from dse.reading import Table
from dse.spec.file_section import TableSection
from dse.spec.study_spec import Spec
from dse.spec.table_sections import ESampleSection, SampleSection


@dataclass(frozen=True, eq=False)
class Tidy:
    """Tables with one row for each person or count, the same names in each, and the spec that describes them."""

    spec: Spec
    tables: dict[str, Shaped]
    links: Shaped | None = None


def shape(spec: Spec, files: Mapping[str, Table]) -> Tidy:
    tables: dict[str, Shaped] = {}
    sections: dict[str, TableSection] = {}
    problems: list[Problem] = []
    for role in spec.inputs:
        with collecting(problems):
            tables[role], sections[role] = tidied(spec, role, files)
    raise_errors(problems)
    tidy = _as_samples_or_lists(spec.model_copy(update=sections), tables)
    spec, tables = _with_derived_columns(tidy.spec, tidy.tables)
    return Tidy(spec, _with_shared_meanings(spec, tables), tidy.links)


def _with_derived_columns(spec: Spec, tables: dict[str, Shaped]) -> tuple[Spec, dict[str, Shaped]]:
    changes: dict[str, TableSection] = {}
    for role, section in spec.inputs.items():
        if isinstance(section, ESampleSection):
            tables[role], section = with_erroneous(tables[role], section)
        if isinstance(section, SampleSection):
            tables[role], changes[role] = with_one_weight(tables[role], section)
    return spec.model_copy(update=changes), tables


def _as_samples_or_lists(spec: Spec, tables: dict[str, Shaped]) -> Tidy:
    changes: dict[str, TableSection | None] = {}
    links = None
    if spec.match_list:
        p_table, p_section, e_table, e_section = split_match_list(tables.pop("match_list"), spec.match_list)
        tables = {"p_sample": p_table, "e_sample": e_table, **tables}
        changes = {"match_list": None, "p_sample": p_section, "e_sample": e_section}
    elif spec.links and spec.p_sample:
        links = accepted_links(tables.pop("links"), spec.links)
        links, tables["p_sample"] = with_matches(links, spec.links, tables["p_sample"], spec.p_sample)
        changes = {"links": None, "p_sample": spec.p_sample.model_copy(update={"match": MATCH})}
        if spec.e_sample:
            links, tables["e_sample"] = with_correct_shares(links, spec.links, tables["e_sample"], spec.e_sample)
            changes["e_sample"] = spec.e_sample.model_copy(update={"correct": CORRECT})
    elif spec.lists:
        tables["lists"], changes["lists"] = with_two_lists(
            tables["lists"], spec.lists, columns_in_use(spec, spec.lists)
        )
    return Tidy(spec.model_copy(update=changes), tables, links)


def _with_shared_meanings(spec: Spec, tables: dict[str, Shaped]) -> dict[str, Shaped]:
    """Labels, spellings, bands and scope, which are the same in every table."""
    for name, labels in spec.labels.items():
        if name in spec.content and name not in spec.covariates.shared:
            continue  # its columns are labelled when they are compared
        tables = with_labels(tables, name, places_of(spec, name), labels)
    tables = reconciled(tables, label_variables(spec))
    if spec.census:
        tables["census"] = without_coded_totals(spec, tables["census"], tables["p_sample"])
    counts = {"census": spec.census.count} if spec.census else {}
    for name in spec.covariates.continuous:
        places = [(role, column) for role, column in places_of(spec, name) if tables[role].headers_like(column)]
        tables = in_common_bands(tables, name, places, counts)
    return scoped(spec, tables)
