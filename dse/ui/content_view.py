"""Where the Content error page finds its pairs of answers, and how it shows them."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from dse.charts.matching import agreement_chart
from dse.models.content import ContentError, content_error
from dse.models.content.from_study import content_variables, is_linked
from dse.narrative.conventions import Conventions
from dse.narrative.grids import content_grid, cross_grid
from dse.narrative.matching import content_notes
from dse.narrative.wording import column_title
from dse.reading import Table
from dse.spec.roles import words_of
from dse.study.study import Study
from dse.ui import state
from dse.ui.display import download, download_excel, show_chart, show_grid
from dse.ui.method_forms.fields import typed_numbers
from dse.ui.models.inputs import remembered
from dse.ui.text import show_captions
from dse.ui.waiting import working

_OTHER = ""


def _column(title: str, table: Table, help_text: str, usual: Sequence[str] = ()) -> str | None:
    # A shaped table's own columns are in brackets.
    names = [name for name in dict.fromkeys(table.frame.columns) if not name.startswith("(")]
    likely = [place for place, name in enumerate(names) if not set(usual).isdisjoint(words_of(name))]
    first = likely[0] if len(likely) == 1 else None
    key = state.key(f"content-{title}-{table.name}")
    return st.selectbox(title, names, first, key=key, placeholder="(none)", persist_state="session", help=help_text)


def _cuts() -> list[str] | None:
    help_text = "For answers that are numbers, such as ages. Leave it empty for categories."
    text = st.text_input("Bands start at", key=state.key("content-cuts"), placeholder="5, 15, 65", help=help_text)
    return typed_numbers(text) or None


def from_study(study: Study) -> ContentError | None:
    """A variable that the study knows from both sources, or any two of its columns."""
    known = content_variables(study)
    name = st.selectbox(
        "Variable",
        [*known, _OTHER],
        format_func=lambda name: column_title(name) or "Two other columns",
        key=state.key(f"content-variable-{list(known)}"),
        persist_state="session",
        width=250,
        help="Those listed by name go into the report.",
    )
    if name != _OTHER:
        with working("Comparing the answers"):
            return content_error(study, name)
    survey = study.tables["p_sample"]
    census = study.tables["e_sample"] if is_linked(study) else survey
    theirs = _column("The census's answer", census, "The column that holds what the census recorded.")
    own = _column("The survey's answer", survey, "The column that holds what the survey recorded.")
    cuts = _cuts()
    if not (theirs and own):
        return None
    name = next((name for name in study.spec.covariates.shared if _is_column_of(study, name, own)), own)
    pair = {"census": theirs, "survey": None if name != own else own, "cuts": cuts}
    with working("Comparing the answers"):
        result = content_error(study, name, **pair)  # type: ignore[arg-type]  # the cuts are checked as typed
    keep = partial(state.change_settings, content=study.spec.content | {name: pair})
    st.button("Keep", on_click=keep, icon=":material/push_pin:", help="In the study, and so in the report.")
    return result


def _is_column_of(study: Study, variable: str, column: str) -> bool:
    section = study.spec.match_list or study.spec.p_sample
    own = section.columns.get(variable, variable) if section else variable
    return column == variable or column in study.tables["p_sample"].headers_like(own)


def from_file(table: Table, level: float) -> ContentError | None:
    columns = {
        "census": _column("The census's answer", table, "What the census recorded.", ["census"]),
        "survey": _column("The survey's answer", table, "What the survey recorded.", ["survey", "pes"]),
        "count": _column("Count", table, "How many persons a row stands for. Without it, one.", ["count"]),
    }
    with st.popover("More", help="Weights, clusters and bands."):
        columns |= {
            key: _column(key.capitalize(), table, "With a weight or a cluster, the limits follow the design.", [key])
            for key in ("weight", "cluster", "stratum")
        }
        cuts = _cuts()
    if not (columns["census"] and columns["survey"]):
        return None
    options: dict = columns | {"cuts": cuts, "level": level}
    return remembered("Comparing the answers", (table, repr(options)), lambda: content_error(table, **options))


def show_content(result: ContentError, synthetic: bool | None) -> None:
    counts, notes = result.cross_table(), content_notes(result)
    grid = content_grid(result.table(), Conventions(result.level))
    title = f"Matched persons by {result.variable}, in the census and in the survey"
    show_grid(grid)
    show_captions(notes)
    with st.container(horizontal=True):
        download_excel(lambda: grid, "content-error", f"Content error in {result.variable}", notes, synthetic=synthetic)
        download(result.table(), "content-error", synthetic=synthetic)
    st.subheader("The two answers against each other", anchor=False)
    show_chart(agreement_chart(counts), "census-against-survey", title, ["Unweighted."], synthetic=synthetic)
    download_excel(lambda: cross_grid(counts), "census-against-survey", title, ["Unweighted."], synthetic=synthetic)
