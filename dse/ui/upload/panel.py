"""The guided path from files to a study: files, what they are, what their codes mean, review."""

from collections.abc import Callable, Mapping

import streamlit as st

from dse.intake import archive
from dse.intake.guessing.carrying import KEEP_TUNING
from dse.intake.guessing.draft import Draft
from dse.intake.loading import from_sources, from_tables
from dse.narrative.review import what_was_guessed
from dse.problems import InputError, listing
from dse.reading import Source
from dse.reading.source import FORMATS
from dse.spec.study_file import checked, parse_spec
from dse.spec.study_spec import Spec
from dse.study.study import Study
from dse.ui import state
from dse.ui.memory import kept
from dse.ui.text import plain, show_problems
from dse.ui.upload import answers
from dse.ui.upload.files import drop_what_was_read, glances, held_sources, once, uploaded_sources
from dse.ui.upload.meaning import ask_about_meaning
from dse.ui.upload.questions import ask_about_codes, ask_about_files
from dse.ui.upload.review import checksums, review, switch_to
from dse.ui.waiting import working

STEPS = {"files": "2. What they are", "codes": "3. What the codes mean", "review": "4. Review"}


def upload_panel() -> None:
    uploads = uploaded_sources(
        "study",
        "**1. Your files**, as they are: from the matching step, and from the census",
        f"{FORMATS}, up to 2 GB each, or a zip of them. Add a study file (.toml) if you have one, or a saved study "
        "(.dse). Your files stay in this server's memory, for your browser alone.",
    )
    _offer_the_rest()
    if not uploads:
        if not held_sources("study"):
            st.caption(
                "A match list, or P and E samples, or persons and their links, with any file of weights and a census "
                "table. Or one file of two lists. You are asked only what the files leave in doubt."
            )
        return
    try:
        sources, whole = _unzipped(uploads)
    except InputError as error:
        show_problems(error.problems)
        return
    if study_files := [source for name, source in sources.items() if name.lower().endswith(".toml")]:
        _with_study_file(sources, study_files[-1], saved=whole)
    else:
        _guided(sources)


def _offer_the_rest() -> None:
    """Whoever opened a saved study may have only the corrected file at hand."""
    study, held = state.study(), held_sources("study")
    own = {one.name: one for table in study.files.values() for one in (table.source, table.catalog) if one}
    rest = {name: source for name, source in own.items() if name not in held}
    if rest and len(rest) < len(own) and not study.spec.synthetic:
        label = f"Add the current study's other files: {listing(rest, quote='')}"
        st.button(plain(label), on_click=held.update, args=(rest,), icon=":material/add:")


def _unzipped(uploads: Mapping[str, Source]) -> tuple[dict[str, Source], bool]:
    """The files, and whether they are just one saved study's. Such a study sets aside what was uploaded before it."""
    sources: dict[str, Source] = {}
    whole = False
    for name, upload in uploads.items():
        if name.lower().endswith((archive.SUFFIX, ".zip")):
            members = once(upload, "[members]", lambda upload=upload: archive.members_of(upload))  # type: ignore[misc]
            whole = any(member.lower().endswith(".toml") for member in members)
            sources = dict(members) if whole else sources | members
        else:
            sources[name], whole = upload, False
    kept()["sources-unzipped"] = sources
    return sources, whole


def _with_study_file(sources: Mapping[str, Source], file: Source, *, saved: bool) -> None:
    about = [f"{file.name} says what the files and columns are."]
    # The settings may have been changed since the study file was first used.
    again = kept().get("study-file-in-use") == (file.content, checksums(state.study()))
    current = state.study().spec if again else None
    if again:
        about.append("The current study's settings are kept.")

    def load() -> Study:
        return from_sources(current or parse_spec(file.content, file.name), sources)

    review((tuple(sources.values()), repr(current)), load, about, saved=saved and not again, study_file=file.content)


def _guided(sources: Mapping[str, Source]) -> None:
    path, reading = st.container(), st.container()
    current = state.study()
    with reading:
        tables = glances(
            sources, {table.name: table.reading for table in current.files.values() if not current.spec.synthetic}
        )
    if not tables:
        return
    draft = answers.current_draft(tables)
    with path:
        step = _choose_step(draft, tuple(tables))
        show_problems(draft.problems)
        if step == "files":
            ask_about_files(draft, tables)
        elif step == "codes":
            ask_about_codes(draft)
            if not draft.problems and not any(question.step == "files" for question in draft.questions):
                ask_about_meaning(draft)
        elif draft.questions:
            st.info("Some questions are still open. They are marked in the steps above.", icon=":material/help:")
        elif not draft.problems:
            _review(draft, inherited=answers.inherits(tables))
        _next_button(draft, step)


def _first_step(draft: Draft) -> str:
    if draft.problems:
        return "files"
    return next((step for step in STEPS if any(question.step == step for question in draft.questions)), "review")


def _choose_step(draft: Draft, titles: tuple[str, ...]) -> str:
    """Other files lead to the first step with a question, or else straight to the review."""
    if kept().get("upload-step", (None,))[0] != titles:
        kept()["upload-step"] = titles, _first_step(draft)
    current = kept()["upload-step"][1]
    with st.container(horizontal=True, vertical_alignment="center"):
        for step, title in STEPS.items():
            open_here = sum(question.step == step for question in draft.questions)
            label = f"{title} :orange-badge[{open_here} to answer]" if open_here else title
            label = label.replace(".", "\\.", 1)
            st.button(
                f"**{label}**" if step == current else label,
                f"step-{step}",
                on_click=_go_to,
                args=(step,),
                type="secondary" if step == current else "tertiary",
            )
        st.space("stretch")
        help_text = "Removes the files and forgets the answers. The next study takes no settings from the current one."
        st.button("Start afresh", help=help_text, on_click=_forget, type="tertiary", icon=":material/restart_alt:")
    return current


def _go_to(step: str) -> None:
    kept()["upload-step"] = kept()["upload-step"][0], step


def _forget() -> None:
    held_sources("study").clear()
    drop_what_was_read()
    answers.start_afresh(inherit=False)


def _next_button(draft: Draft, step: str) -> None:
    if step != "review":
        waiting = bool(draft.problems) or any(question.step == step for question in draft.questions)
        following = _first_step(draft) if not waiting else step
        st.button("Next", type="primary", disabled=waiting, on_click=_go_to, args=(following,))


def _review(draft: Draft, *, inherited: bool) -> None:
    about = what_was_guessed(draft)
    if inherited:
        afresh = any(choice.key == KEEP_TUNING and not choice.value for choice in draft.choices)
        but = " Those of the methods are chosen afresh." if afresh else ""
        about.append(f"The current study's settings are kept, where they still apply.{but}")
    if draft.lapsed:
        about.append(f"These no longer apply, and go back to their defaults: {listing(draft.lapsed, 10, quote='')}.")
    review(draft, lambda: from_tables(checked(Spec, draft.description), draft.tables), about)


def offer(label: str, load: Callable[[], Study], *, saved: bool = False, shared: bool = False) -> None:
    """A button that switches to what `load` gives. `saved` and `shared` are as in `switch_to`."""
    if not st.button(label, type="primary"):
        if saved and state.has_unsaved_work():
            st.caption("This replaces the current study, which is not saved.")
        return
    try:
        with working("Reading and checking the data"):
            study = load()
    except InputError as error:
        st.markdown(plain(f"Nothing was changed: the current study is still {state.study().name}."))
        show_problems(error.problems)
    else:
        switch_to(study, saved=saved, shared=shared)
        st.rerun()


def has_unfinished_upload() -> bool:
    return bool(held_sources("study")) and "study-file-in-use" not in kept()
