from contextlib import closing
from typing import Any

import pandas as pd
import streamlit as st

from dse.charts.simulation import performance_chart
from dse.narrative.experiments import finding
from dse.narrative.scope import scope_sentences
from dse.narrative.wording import column_title
from dse.nouns import counted
from dse.simulation.experiments import all_experiments
from dse.simulation.findings import as_text, method_title
from dse.simulation.runner import DEFAULT_SEED
from dse.simulation.summary import EXPLANATION, averages, failures
from dse.ui import state
from dse.ui.display import download, show_chart
from dse.ui.memory import kept
from dse.ui.navigation import page
from dse.ui.simulation import Run, choose_settings
from dse.ui.text import answer, plain, show_problems
from dse.ui.waiting import working

REPLICATIONS = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
RUNS = "Runs on every core. Stopping keeps the samples that are done."
ROWS_WITHOUT_SCROLLING, TABLE_PIXELS = 15, 563  # the height of that many rows and a header


def draw(run: Run, table: pd.DataFrame, scope: str, key: str) -> None:
    done = min(len(run.done), total)
    rows = averages(table[table["scope"] == scope])
    bar.progress(done / total, f"{done:,} of {total:,} replications")
    with sentence:
        answer(finding(run.experiment, table, scope))
    with picture:
        if rows["bias_pct"].notna().any():
            notes = [f"From {counted(done, 'sample')}.", EXPLANATION, "Bars reach two Monte Carlo errors."]
            chart = performance_chart(rows)
            show_chart(chart, "simulation", run.experiment.title, notes, synthetic=True, key=f"lab-chart-{key}")


def choose_scope(table: pd.DataFrame) -> str:
    names = list(table["scope"].unique())
    if len(names) == 1:
        return names[0]
    return scopes.segmented_control(
        "Judge by",
        names,
        default=names[0],
        required=True,
        format_func=lambda scope: plain(column_title(scope)),
        key=f"lab-scope-{'-'.join(names)}",
        persist_state="session",
        help="The whole population, or the average over its groups or areas.",
    )


def go_or_stop(run: Run, total: int) -> None:
    st.button(
        "Stop here" if run.going else f"Run all {total:,}",
        on_click=setattr,
        args=(run, "going", not run.going),
        type="secondary" if run.going else "primary",
        icon=f":material/{'stop' if run.going else 'play_arrow'}:",
        help=RUNS,
    )


with page("Simulation lab", uses_study=False):
    experiments = all_experiments()
    sentence = st.empty()
    about = st.empty()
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
            sorted({*REPLICATIONS, kind.replications}),
            kind.replications,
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
    of_study = [f"The study is {study.name}.", *scope_sentences(study)] if study else []
    about.caption(plain(" ".join([kind.summary, *of_study])))

    status = st.container(horizontal=True, vertical_alignment="center")
    scopes, picture = st.container(), st.empty()
    button, bar = status.empty(), status.empty()
    identity = name, settings, seed, study
    if "lab-run" not in kept() or kept()["lab-run"].key != identity:
        with sentence:
            answer("Which method comes closest where the truth is known, and do its intervals hold? Run it and see.")
        if not button.button(f"Run {total:,} samples", type="primary", icon=":material/play_arrow:", help=RUNS):
            st.caption(f"For each method the chart will show three things. {EXPLANATION}")
            st.stop()
        with bar, working("Preparing the experiment"):
            kept()["lab-run"] = Run(identity, kind.build(study, **settings), seed, going=True)
    run: Run = kept()["lab-run"]
    if len(run.done) < total:
        with button:
            go_or_stop(run, total)
    with closing(run.advance(total)) as pauses:
        if not run.done:
            with bar, working("Drawing the first sample"):
                next(pauses)
        table = run.table(total)
        scope = choose_scope(table)
        draw(run, table, scope, "start")
        if run.going and len(run.done) < total:
            for _ in pauses:
                draw(run, run.table(total), scope, str(len(run.done)))
            table = run.table(total)
            draw(run, table, scope, "end")
    if len(run.done) >= total:
        run.going = False
        button.empty()

    show_problems([*run.experiment.problems, *failures(table)])
    rows = table[table["scope"] == scope]
    if len(averages(rows)) < len(rows) and not st.toggle("Show each level", help="Not only the average over them."):
        rows = averages(rows)
    shown = as_text(rows).drop(columns="scope")
    shown = shown.assign(method=shown["method"].map(method_title)).rename(columns=column_title)
    height: Any = "content" if len(shown) <= ROWS_WITHOUT_SCROLLING else TABLE_PIXELS
    st.dataframe(shown, hide_index=True, height=height, key=f"lab-table-{name}-{scope}-{len(run.done)}-{len(shown)}")
    st.caption(f"{EXPLANATION} Monte Carlo errors are in brackets; the chart's bars reach two of them.")
    download(table, f"simulation-{name}", synthetic=True)
    given = settings | {"replications": min(len(run.done), total), "seed": seed}
    options = "".join(f" --{key.replace('_', '-')} {value}" for key, value in given.items() if value is not None)
    study_file = " study.toml" if kind.uses_study else ""
    st.code(f"dse simulate {name}{study_file}{options}", "bash")
