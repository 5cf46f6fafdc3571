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
    from dse.notebook.drafts import draft_of
    from dse.problems import refuse

    if out and out.exists() and not force:
        raise refuse("file-exists", "There is such a file already.", "Choose another name, or give --force.", str(out))
    given = [(role, name) for role, _, name in (text.partition("=") for text in roles)]
    drafted = draft_of(files, out.parent if out else Path(), given)
    say(drafted.problems)
    write(drafted.text, out)
