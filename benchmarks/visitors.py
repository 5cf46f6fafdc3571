"""Memory with ten sessions open, each of which loads data of its own again and again. Run without a browser."""

from benchmarks.measuring import Line, python_process

_VISITORS, _ROWS = 10, 50_000
_VARIABLES = ["age", "sex", "tenure"]


def _visit(rounds: int) -> None:
    import dse
    from tests.ui.apps import failures, open_page

    tables = {role: table.frame for role, table in dse.demo().tables.items()}
    sample = tables["p_sample"].dropna()[["weight", "match", *_VARIABLES]]
    census = tables["census"].groupby(_VARIABLES, as_index=False)["count"].sum()
    description = {
        "covariates": {"continuous": _VARIABLES[:1], "categorical": _VARIABLES[1:]},
        "p_sample": {"match": "match", "weight": "weight"},
        "census": {"count": "count"},
    }
    sessions = [open_page("how_it_works") for _ in range(_VISITORS)]
    for turn in range(rounds * _VISITORS):
        session = sessions[turn % _VISITORS]
        study = dse.from_frames(description, p_sample=sample.sample(_ROWS, random_state=turn), census=census)
        # What `state.use` leaves in the session; it cannot be called from outside a page.
        for key, value in {"study": study, "study_number": turn + 1, "garbage": True}.items():
            session.session_state[key] = value
        assert not failures(session.switch_page("pages/overview.py").run())


def lines() -> list[Line]:
    script = "from benchmarks.visitors import _visit; _visit({})"
    few, many = (python_process(["-c", script.format(rounds)])[1] for rounds in (2, 4))
    work = f"Peak memory: {_VISITORS} sessions, each loading {_ROWS:,} persons and the Overview four times"
    return [
        Line(
            work, f"{many:,.0f} MB", f"twice: {few:,.0f} MB", f"{many / few:.2f} times", "levels off", many < 1.15 * few
        )
    ]
