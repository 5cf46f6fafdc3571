"""Examples and uploads for the pages that bring their own tables."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from typing import TypeVar

import streamlit as st

from dse.locations import DATA
from dse.memo import Memo
from dse.problems import Problem, listing
from dse.reading import Source, Table, read_table
from dse.ui.text import plain, show_problems
from dse.ui.upload.files import glances, uploaded_sources
from dse.ui.waiting import working

Result = TypeVar("Result")
_EXAMPLES = DATA / "models"


@cache
def example(folder: str, name: str) -> Table:
    return read_table(Source.from_path(_EXAMPLES / folder / f"{name}.csv"))


def example_downloads(folder: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("The example's files, as templates:", width="content")
        for path in sorted((_EXAMPLES / folder).glob("*.csv")):
            st.download_button(
                plain(path.name),
                path.read_bytes,
                f"synthetic-{path.name}",
                "text/csv",
                key=f"example-{folder}-{path.stem}",
                help="Synthetic data in the layout that this page reads.",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )


def uploaded_tables(slot: str, label: str, marks: Mapping[str, Sequence[str]]) -> dict[str, Table]:
    """An uploader, and its tables by role. A table has the first role of whose `marks` it has a column."""
    tables: dict[str, Table] = {}
    help_text = "Files are told apart by their columns. They stay in this session, on this server."
    for name, glance in glances(uploaded_sources(slot, label, help_text)).items():
        role = next((role for role, names in marks.items() if any(map(glance.table.headers_like, names))), None)
        if role is None:
            expected = "; ".join(f"{listing(names[:1])} for {role}" for role, names in marks.items())
            remedy = f"A file needs the column {expected}."
            show_problems([Problem("unknown-table", "This file is not used.", remedy, file=name)])
        else:
            if role in tables:
                message = f"Replaced by {name}, which also holds {role}."
                show_problems([Problem("replaced-table", message, severity="note", file=tables[role].name)])
            tables[role] = glance.table
    return tables


def remembered(label: str, key: Hashable, compute: Callable[[], Result]) -> Result:
    """Kept for this visitor alone, so that a moved slider does not repeat the work."""
    with working(label):
        return st.session_state.setdefault("model-results", Memo(12)).get((label, key), compute)


def show_source(name: str, synthetic: bool) -> None:
    st.markdown(f":gray-badge[{plain(name)}]" + " :orange-badge[Synthetic data]" * synthetic)


def show_doubts(problems: Sequence[Problem]) -> None:
    """Warnings and notes, folded into one line that counts them."""
    warnings = sum(problem.severity == "warning" for problem in problems)
    if problems:
        count, kind = (warnings, "warning") if warnings else (len(problems), "note")
        title = f"**{count} {kind}{'s' * (count > 1)}** about these results"
        with st.expander(f":orange[{title}]" if warnings else title, icon=":material/warning:" if warnings else None):
            show_problems(problems)
