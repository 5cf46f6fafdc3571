from contextlib import closing

import pandas as pd
import streamlit as st

from dse.charts.simulation import performance_chart
from dse.simulation.experiments import all_experiments
from dse.simulation.findings import as_text, method_title
from dse.simulation.runner import DEFAULT_SEED
from dse.simulation.summary import EXPLANATION, averages, failures
from dse.ui import state
from dse.ui.display import download, show_chart
from dse.ui.navigation import page
from dse.ui.simulation import Run, choose_settings
from dse.ui.text import answer, plain, show_problems
from dse.ui.waiting import working
from dse.wording import column_title

REPLICATIONS = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000)


def draw(run: Run, table: pd.DataFrame, scope: str | None, key: str) -> None:
    rows = averages(table)
    rows = rows[rows["scope"] == (scope or rows["scope"].iloc[0])]
    with sentence:
        answer(run.experiment.finding(table))
    with picture:
        if rows["bias_pct"].notna().any():
            show_chart(performance_chart(rows), "simulation", synthetic=True, key=key)


def stop_or_go(run: Run) -> None:
    run.stopped = not run.stopped


with page("Simulation lab", uses_study=False):
    experiments = all_experiments()
    sentence, scopes, picture = st.empty(), st.container(), st.empty()
    status = st.container(horizontal=True, vertical_alignment="center")
    with st.container(horizontal=True):
        name = st.selectbox(
            "Experiment",
            list(experiments),
            format_func=lambda name: experiments[name].title,
            key="lab-experiment",
            persist_state="session",
            help="Each draws many samples from a population whose true size is known, and estimates it from each.",
        )
        kind = experiments[name]
        total = st.select_slider(
            "Replications",
            REPLICATIONS,
            max(count for count in REPLICATIONS if count <= max(kind.replications // 10, REPLICATIONS[0])),
            key=f"lab-{name}-replications",
            persist_state="session",
            help="How many samples to draw. Four times as many halve the Monte Carlo error. Those done are kept.",
        )
        seed = st.number_input(
            "Seed",
            0,
            value=DEFAULT_SEED,
            key="lab-seed",
            persist_state="session",
            width=130,
            help="The same seed gives the same results, here and from the command line.",
        )
    with st.container(horizontal=True, gap="medium"):
        settings = choose_settings(kind)
    study = state.study() if kind.uses_study else None
    st.caption(plain(kind.summary + (f" The study is {study.name}." if study else "")))

    identity = name, settings, seed, study
    if "lab-run" not in st.session_state or st.session_state["lab-run"].key != identity:
        with sentence, working("Preparing the experiment"):
            st.session_state["lab-run"] = Run(identity, kind.build(study, **settings), seed)
    run: Run = st.session_state["lab-run"]
    bar = status.empty()
    button = status.empty()
    if len(run.done) < total:
        text, icon = ("Go on", "play_arrow") if run.stopped else ("Stop", "stop")
        help_text = "Stopping keeps the replications that are done."
        button.button(text, on_click=stop_or_go, args=[run], icon=f":material/{icon}:", help=help_text)

    def show_progress() -> None:
        done = min(len(run.done), total)
        bar.progress(done / total, f"{done:,} of {total:,} replications")

    show_progress()
    if not run.done and not run.stopped:
        with sentence:
            answer("Drawing the first sample…")
        list(run.advance(1))
    if not run.done:
        with sentence:
            answer("Stopped before the first replication.")
        st.stop()
    table = run.table(total)
    names = list(table["scope"].unique())
    scope = None
    if len(names) > 1:
        scope = scopes.segmented_control(
            "Judge by",
            names,
            default=names[0],
            required=True,
            format_func=lambda scope: plain(column_title(scope)),
            key=f"lab-scope-{'-'.join(names)}",
            persist_state="session",
            help="The whole population, or the average over its groups or areas.",
        )
    draw(run, table, scope, "lab-start")
    if len(run.done) < total and not run.stopped:
        show_progress()
        with closing(run.advance(total)) as pauses:
            for _ in pauses:
                show_progress()
                draw(run, run.table(total), scope, f"lab-{len(run.done)}")
        table = run.table(total)
        draw(run, table, scope, "lab-end")
        button.empty()
    show_progress()

    show_problems(failures(table))
    each = st.toggle("Show every group and area", key="lab-levels", help="Not only the averages over them.")
    shown = as_text(table if each else averages(table))
    shown = shown.assign(method=shown["method"].map(method_title)).rename(columns=column_title)
    st.dataframe(shown, hide_index=True, height="content" if len(shown) <= 25 else 563)
    st.caption(f"{EXPLANATION} Monte Carlo errors are in brackets; the chart's bars reach two of them.")
    download(table, f"simulation-{name}", synthetic=True)
    given = settings | {"replications": min(len(run.done), total), "seed": seed}
    options = "".join(f" --{key.replace('_', '-')} {value}" for key, value in given.items() if value is not None)
    st.code(f"dse simulate {name}{' study.toml' * kind.uses_study}{options}", "bash")
