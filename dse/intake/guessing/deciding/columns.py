"""What each column is for, decided in the order that leaves least to chance."""

from collections.abc import Mapping, Sequence
from typing import Any

from dse.intake.guessing.deciding import design
from dse.intake.guessing.deciding.cross_tabs import Dimension, decide_cross_tab
from dse.intake.guessing.deciding.roles import SURVEYS
from dse.intake.guessing.deciding.statuses import decide_statuses
from dse.intake.guessing.deciding.variables import GROUP, DraftVariable, as_columns, decide_variables, paired_columns
from dse.intake.guessing.interview import the_only
from dse.intake.guessing.sheet import Sheet
from dse.intake.guessing.vocabulary import means, stem_of


def decide_columns(sheets: Mapping[str, Sheet], description: dict[str, Any]) -> list[DraftVariable]:
    """Names first, then what the census shares with the survey, and only then what the rest look like."""
    survey = next(sheets[role] for role in SURVEYS if role in sheets)
    census, samples = sheets.get("census"), design.samples_of(sheets)
    decide_statuses(sheets)
    for sheet in samples:
        design.decide_named_design(sheet)
        design.decide_weight_parts(sheet)
    if "links" not in sheets:
        for role in (*SURVEYS, "e_sample"):
            if role in sheets:
                design.decide_named_count(sheets[role])
    dimensions: list[Dimension] = []
    if census:
        for key in ("imputed", *(key for key in ("non_private", "late_return") if key in survey.section)):
            census.decide(key, the_only(census.free_among(census.glance.named(key))), needed=key != "imputed")
        dimensions = [] if "imputed" in census.section else decide_cross_tab(census, survey.glance)
    extra = as_columns(dimensions)

    reserved = {
        sheet.role: set(paired_columns(sheet, census, extra)) - sheet.taken if census else set() for sheet in samples
    }
    for sheet in samples:
        sheet.taken |= reserved[sheet.role]
    design.decide_other_design(samples)
    for sheet in samples:
        sheet.taken -= reserved[sheet.role]

    # Samples are often stratified by the area that is reported on, which the census then has too.
    strata = [(sheet, name) for sheet in samples if census and (name := sheet.section.get("stratum"))]
    for sheet, name in strata:
        if not means(name, "stratum"):
            sheet.taken.discard(name)
    variables = decide_variables(survey, [sheets[role] for role in ("e_sample", "census") if role in sheets], extra)
    for sheet, name in strata:
        sheet.taken.add(name)
    _describe_variables(variables, sheets, description)
    if census and dimensions:
        names = {one.columns["census"].name: one.name for one in variables}
        census.section["wide"] = {
            names.get(column.name, column.name): list(one.levels) for column, one in zip(extra, dimensions, strict=True)
        }
    elif census:
        design.decide_census_count(census)
    if "dwellings" in sheets and "census_dwellings" in sheets:
        _decide_dwelling_classes(sheets["dwellings"], sheets["census_dwellings"])
    return variables


def _describe_variables(
    variables: Sequence[DraftVariable], sheets: Mapping[str, Sheet], description: dict[str, Any]
) -> None:
    covariates = description["covariates"]
    for variable in variables:
        for kind in ("categorical", "areas") if variable.kind == "both" else (variable.kind,):
            covariates.setdefault(kind, []).append(variable.name)
        for role, column in variable.columns.items():
            if column.name != variable.name and column.is_in_a_file:
                sheets[role].section.setdefault("columns", {})[variable.name] = column.name
        if (survey := sheets.get("p_sample")) and "times_counted" in survey.section:
            _decide_as_counted(survey, variable)
    if checked_records := sheets.get("e_sample"):
        options = [column.name for column in checked_records.free if 1 < column.size <= 10]
        help_text = (
            "Categories, such as follow-up status, that help to predict errors. They matter "
            "only without a census table."
        )
        if options and (
            names := checked_records.interview.decide_many(
                ("covariates", "e_only"), GROUP, "Known in the E sample alone", options, [], help_text
            )
        ):
            covariates["e_only"] = names
            checked_records.taken |= set(names)


def _decide_as_counted(survey: Sheet, variable: DraftVariable) -> None:
    own = variable.columns[survey.role].name
    alike = [
        one.name
        for one in survey.free
        if (means(one.name, "in_census") and stem_of(one.name) == stem_of(own))
        or stem_of(one.name) == f"{stem_of(own)}_as_counted"
    ]
    options: dict[str | None, str] = {None: "(the same)"} | {name: name for name in survey.glance.columns}
    help_text = "The value under which the census holds the person, where it can differ from the survey's."
    key = (survey.role, "as_counted", variable.name)
    if name := survey.interview.decide(
        key, "files", survey.title, f"{own} as the census has it", options, the_only(alike), help_text
    ):
        survey.section.setdefault("as_counted", {})[variable.name] = name
        survey.taken.add(name)


def _decide_dwelling_classes(dwellings: Sheet, census: Sheet) -> None:
    """A fine variable is one that only the census knows, so it is blank for the dwellings that the census missed."""
    shared = [column for column in dwellings.free if census.glance.table.headers_like(column.name)]
    census.taken |= {header for column in shared for header in census.glance.table.headers_like(column.name)}
    design.decide_census_count(census)
    for key, title, guess in (
        ("broad", "Broad post-strata", [column.name for column in shared if not column.blank_share]),
        (
            "fine",
            "Fine post-strata",
            [column.name for column in shared if column.blank_share],
        ),
    ):
        names = dwellings.interview.decide_many(
            ("dwellings", key), dwellings.title, title, [column.name for column in shared], guess
        )
        dwellings.section[key] = names
        dwellings.taken |= set(names)
