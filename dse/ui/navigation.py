"""The list of pages, and the frame that each is drawn in."""

import runpy
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dse.locations import APP, HOME
from dse.problems import DSEWarning, InputError
from dse.ui import state
from dse.ui.text import plain, show_problems

# A page's name is its file's and its URL's: a direct link on a cold server finds it by the file.
PAGES = {
    "": {"overview": ("Overview", "home")},
    "1. Set up": {"data": ("Data", "database"), "methods": ("Methods", "tune")},
    "2. Results": {
        "states": ("States", "map"),
        "ages": ("Age and sex", "groups"),
        "curves": ("Curves", "show_chart"),
        "compare": ("Compare", "compare_arrows"),
        "components": ("Components", "waterfall_chart"),
    },
    "3. Take away": {"report": ("Report and save", "download")},
    "Specialist tools": {
        "bandwidths": ("Bandwidths", "linear_scale"),
        "weights": ("Weights", "balance"),
        "dependence": ("Dependence", "link"),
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
# Less blank space, so that a page's answer and chart fit on a projector's first screen.
_STYLE = """<style>
[data-testid=stMainBlockContainer] {padding: 1.5rem 2.5rem 4rem}
[data-testid=stHeader] {background: transparent; pointer-events: none}
[data-testid=stHeader] * {pointer-events: none}
[data-testid=stHeader] button {pointer-events: auto}
[data-testid=stSidebarHeader] {height: 2rem; margin: 0}
</style>
<script>
// The badge is on the page while there is unsaved work.
window.onbeforeunload = (event) => {
  if (document.querySelector(".st-key-unsaved")) event.preventDefault();
};
</script>"""


def run() -> None:
    # Without an icon of our own, Streamlit fetches each page's from Google for the browser's tab.
    st.set_page_config("DSE Dashboard", _ICON, "wide")
    # Pages show these themselves, and a server's log is no place for users' labels.
    warnings.simplefilter("ignore", DSEWarning)
    sections = {
        section: [
            st.Page(HOME / "pages" / f"{name}.py", title=title, icon=f":material/{icon}:", url_path=name)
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
def page(title: str, *, uses_study: bool = True) -> Iterator[None]:
    """Wraps a page's script: routes a direct link through `app.py`, and shows bad input as sentences."""
    if not st.session_state.pop(_ROUTED, False):
        runpy.run_path(str(APP), run_name="__main__")
        st.stop()
    state.free_replaced_study()
    heading = st.container(horizontal=True, vertical_alignment="bottom")
    heading.header(title, anchor=False, width="content")
    heading.html(_STYLE, width="content", unsafe_allow_javascript=True)
    try:
        if uses_study:
            study = state.study()
            badges = [f":gray-badge[{plain(study.name)}]"]
            if study.spec.synthetic:
                badges.append(":orange-badge[Synthetic data]")
            heading.markdown(" ".join(badges))
        flagged = _flag_unsaved_work(heading)
        yield
        if not flagged:
            _flag_unsaved_work(heading)
    except InputError as error:
        show_problems(error.problems)
        if uses_study:
            link("methods", "Change the settings on the Methods page")


def _flag_unsaved_work(heading: DeltaGenerator) -> bool:
    if unsaved := state.has_unsaved_work():
        with heading.container(key="unsaved", width="content"):
            help_text = "Reloading or closing this tab loses your data and settings. Save them on 'Report and save'."
            st.badge("Not saved", color="blue", help=help_text)
    return unsaved


def link(name: str, label: str) -> None:
    icon = next(pages[name][1] for pages in PAGES.values() if name in pages)
    st.page_link(HOME / "pages" / f"{name}.py", label=label, icon=f":material/{icon}:")
