import click

from dse.cli.options import TableRequest, table_options


@click.command("components")
@table_options
def command(request: TableRequest) -> None:
    """Omissions, erroneous enumerations and the indicators of coverage, with standard errors."""
    import pandas as pd

    from dse.cli.output import emit_result
    from dse.coverage.tables.components import components_table, limit_columns
    from dse.narrative.components import IDENTITIES, definitions
    from dse.narrative.conventions import Conventions
    from dse.narrative.evidence import footnotes

    fits = request.fits()
    table = pd.concat([components_table(fit, request.by) for fit in fits], ignore_index=True)
    beneath = [
        IDENTITIES,
        *definitions(list(table.dropna(axis=1, how="all")), Conventions.of(fits[0].study)),
        *footnotes(fits, request.by),
    ]
    unprinted = limit_columns(table)
    emit_result(fits[0].study, table, request.output_format, request.out, footnotes=beneath, unprinted=unprinted)
