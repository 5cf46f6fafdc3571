from pathlib import Path

import click


@click.command("draft")
@click.argument("files", nargs=-1, required=True, type=click.Path(dir_okay=False, path_type=Path))
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="Write the study file here.")
@click.option(
    "--role", "roles", multiple=True, metavar="ROLE=FILE", help="What a file is, as in match_list=matching.csv."
)
@click.option("--force", is_flag=True, help="Replace the study file if there is one.")
def command(files: tuple[Path, ...], out: Path | None, roles: tuple[str, ...], force: bool) -> None:
    """Guess a study file from the data files. What is in doubt is left as a commented question."""
    from dse.cli.output import write
    from dse.cli.terminal import say
    from dse.coverage.comparison import fit_all
    from dse.coverage.lead import lead_fit
    from dse.intake.guessing.deciding.roles import ROLE_WORDS
    from dse.intake.guessing.draft import draft
    from dse.intake.guessing.files import glances_at
    from dse.intake.guessing.writing import draft_text
    from dse.intake.loading import from_tables
    from dse.narrative.review import assumptions, what_was_guessed
    from dse.problems import InputError, caution, note, raise_errors, refuse, suggestion
    from dse.spec.study_file import checked
    from dse.spec.study_spec import Spec

    if out and out.exists() and not force:
        raise refuse("file-exists", "There is such a file already.", "Choose another name, or give --force.", str(out))
    glances = glances_at(files, out.parent if out else Path())
    answers: dict[tuple[str, ...], str] = {}
    for role, _, name in (given.partition("=") for given in roles):
        titles = [
            title for title in glances if Path(name).name in (Path(title).name, glances[title].table.reading.sheet)
        ]
        if role not in ROLE_WORDS or len(titles) != 1:
            known = suggestion(name, glances) if role in ROLE_WORDS else suggestion(role, ROLE_WORDS)
            raise refuse("bad-setting", f"--role {role}={name} does not name a role and one of the files.", known)
        answers["role", titles[0]] = role
    drafted = draft(glances, answers)
    raise_errors(drafted.problems)
    say(note("guessed", sentence) for sentence in what_was_guessed(drafted))
    if drafted.questions:
        say(
            caution("open-question", f"To answer in the study file, on {one.group}: {one.title}")
            for one in drafted.questions
        )
    else:
        try:
            study = from_tables(checked(Spec, drafted.description), drafted.tables)
            say(note("assumed", sentence) for sentence in assumptions(study))
            say(problem for problem in study.problems if problem.severity == "warning")
            lead = lead_fit(fit_all(study, variance="linearised")[0])
            drafted.description["estimation"] = {"lead": lead.method}
        except InputError as error:
            say(
                caution(one.code, f"The study will be refused until this is mended. {one}")
                for one in error.problems
                if one.severity == "error"
            )
    write(draft_text(drafted), out)
