"""The list of pages, and the frame that each is drawn in."""

import runpy
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dse.locations import APP, HOME
from dse.narrative.scope import areas_title
from dse.problems import DSEWarning, InputError
from dse.ui import memory, state
from dse.ui.sidebar import draw_sidebar, kept_for
from dse.ui.text import plain, show_problems

# A page's name is its file's and its URL's: a direct link on a cold server finds it by the file.
PAGES = {
    "": {"overview": ("Overview", "home")},
    "1. Set up": {
        "data": ("Data", "database"),
        "methods": ("Methods", "tune"),
        "bandwidths": ("Bandwidths", "linear_scale"),
    },
    "2. Results": {
        "states": ("States", "map"),
        "ages": ("Age and sex", "groups"),
        "curves": ("Curves", "show_chart"),
        "compare": ("Compare", "compare_arrows"),
        "components": ("Tables", "table_chart"),
    },
    "3. Take away": {"report": ("Report and save", "download")},
    "Other errors": {
        "matching": ("Matching", "join_inner"),
        "dependence": ("Dependence", "link"),
        "content": ("Content error", "difference"),
    },
    "Specialist tools": {
        "weights": ("Weights", "balance"),
        "households": ("Households", "family_restroom"),
        "indirect": ("Indirect sampling", "hub"),
        "simulation": ("Simulation lab", "science"),
    },
    "Help": {"how_it_works": ("How it works", "help")},
}
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" opacity="0.8">'
    '<circle cx="12" cy="16" r="11" fill="#0072B2"/><circle cx="20" cy="16" r="11" fill="#E69F00" opacity="0.8"/></svg>'
)
_ROUTED = "routed_by_app"


@cache
def _style_and_script() -> str:
    style, script = (Path(__file__).with_name("static").joinpath(name).read_text() for name in ("page.css", "page.js"))
    return f"<style>{style}</style><script>{script}</script>"


def run() -> None:
    # Without an icon of our own, Streamlit fetches each page's from Google for the browser's tab.
    st.set_page_config("DSE Dashboard", _ICON, "wide", initial_sidebar_state=244)
    # Pages show these themselves, and a server's log is no place for users' labels.
    warnings.simplefilter("ignore", DSEWarning)
    memory.restore_answers()
    titles = {"states": areas_title(state.study())}
    sections = {
        section: [
            st.Page(
                HOME / "pages" / f"{name}.py", title=titles.get(name, title), icon=f":material/{icon}:", url_path=name
            )
            for name, (title, icon) in pages.items()
        ]
        for section, pages in PAGES.items()
    }
    # A default page has no address of its own, so the Overview is not it.
    overview = sections[""][0]
    sections[""].append(st.Page(lambda: st.switch_page(overview), title="Start", default=True, visibility="hidden"))
    chosen = st.navigation(sections, expanded=True)
    st.session_state[_ROUTED] = True
    chosen.run()


@contextmanager
def page(title: str, *, uses_study: bool = True, saves: bool = False) -> Iterator[None]:
    """Wraps a page's script: routes a direct link through `app.py`, and shows bad input as sentences."""
    if not st.session_state.pop(_ROUTED, False):
        runpy.run_path(str(APP), run_name="__main__")
        st.stop()
    memory.drop_stale_callbacks()
    memory.keep_answers()
    draw_sidebar()
    heading = st.container(horizontal=True, vertical_alignment="center")
    heading.header(title, anchor=False, width="content")
    heading.html(_style_and_script() + memory.script_for_other_tabs(), width="content", unsafe_allow_javascript=True)
    try:
        if uses_study:
            study = state.study()
            badges = [f":gray-badge[{plain(study.name)}]"]
            if study.spec.synthetic:
                badges.append(":orange-badge[Synthetic data]")
            heading.markdown(" ".join(badges))
        # Saving does not redraw its page, so the badge would outstay it. It stays only where it guards a reload.
        if saves and memory.idle_seconds() is not None:
            yield
            return
        flagged = _flag_unsaved_work(heading)
        yield
        if not flagged:
            _flag_unsaved_work(heading)
    except InputError as error:
        show_problems(error.problems)
        if uses_study:
            link("methods", "Change the settings on the Methods page")
    finally:
        memory.free_now()


def _flag_unsaved_work(heading: DeltaGenerator) -> bool:
    if unsaved := state.has_unsaved_work():
        with heading.container(key="unkept" if memory.idle_seconds() is None else "unsaved", width="content"):
            st.badge("Not saved", color="blue", help=f"{kept_for()} Save it on 'Report and save'.")
    return unsaved


def link(name: str, label: str) -> None:
    icon = next(pages[name][1] for pages in PAGES.values() if name in pages)
    st.page_link(HOME / "pages" / f"{name}.py", label=label, icon=f":material/{icon}:")
