import click

from dse.cli.options import TableRequest, table_options


@click.command("estimate")
@table_options
def command(request: TableRequest) -> None:
    """The population and the undercount, with standard errors."""
    import pandas as pd

    from dse.cli.output import emit_result
    from dse.narrative.conventions import Conventions
    from dse.narrative.evidence import caveats, footnotes

    fits = request.fits()
    table = pd.concat([fit.table(request.by) for fit in fits], ignore_index=True)
    beneath = [Conventions.of(fits[0].study).definition, *footnotes(fits, request.by), *caveats(fits)]
    unprinted = ["undercount_pct_low", "undercount_pct_high"]
    emit_result(fits[0].study, table, request.output_format, request.out, footnotes=beneath, unprinted=unprinted)
