from pathlib import Path

import click

from dse.cli.options import fit_methods, open_study, output_options, study_argument


@click.command("check")
@study_argument
@click.option("--rows", is_flag=True, help="Give only the table that accounts for every row.")
@click.option("--comparison", is_flag=True, help="Give only the table that holds the samples against the census.")
@output_options
def command(study_path: Path | None, rows: bool, comparison: bool, output_format: str | None, out: Path | None) -> None:
    """What was read, whether the tables agree, the settings in force, and every problem found."""
    from dse.cli.output import emit, format_for
    from dse.intake.checks.agreement import comparison_table
    from dse.narrative.conventions import Conventions
    from dse.narrative.presentation import readable
    from dse.narrative.study_summary import description, range_sentences, row_accounts
    from dse.notebook.checks import Checks
    from dse.spec.study_file import toml_text

    if rows and comparison:
        raise click.UsageError("Give --rows or --comparison, not both.")
    study = open_study(study_path)
    if comparison:
        emit(comparison_table(study), output_format, out, synthetic=study.spec.synthetic)
        return
    accounts = row_accounts(study)
    if rows:
        emit(accounts, output_format, out, synthetic=study.spec.synthetic)
        return
    checks = Checks(study, fit_methods(study, variance="linearised"))
    lines = ["", "Every row:"]
    lines += [f"  {table:<9} {count:>11,}  {outcome}" for table, outcome, count in accounts.to_numpy()[:, :3]]
    lines += ["", "The tables against each other:"]
    lines += [f"  {line}".rstrip() for line in readable(checks.comparison).to_string(index=False).splitlines()]
    lines += ["", *description(study)]
    if format_for(output_format, out) == "table" and (unresolved := checks.unresolved) is not None:
        lines += ["", f"The estimate by {unresolved['method'].iloc[0]}, were the unresolved cases all one way:"]
        lines += [f"  {sentence}" for sentence in range_sentences(unresolved, Conventions.of(study))]
    lines += ["", "Settings in force:", *toml_text(checks.settings).splitlines()]
    emit(checks.tables, output_format, out, synthetic=study.spec.synthetic, footnotes=lines)
