import click

from dse.cli.options import TableRequest, table_options
from dse.narrative.wording import SIGN


@click.command("components")
@table_options
def command(request: TableRequest) -> None:
    """Erroneous enumerations, imputations and omissions, with standard errors."""
    import pandas as pd

    from dse.cli.output import emit_result
    from dse.coverage.tables.components import components_table, limit_columns
    from dse.narrative.components import DEFINITIONS
    from dse.narrative.evidence import footnotes

    fits = request.fits()
    table = pd.concat([components_table(fit, request.by) for fit in fits], ignore_index=True)
    beneath = [f"{DEFINITIONS} {SIGN}", *footnotes(fits, request.by)]
    unprinted = limit_columns(table)
    emit_result(fits[0].study, table, request.output_format, request.out, footnotes=beneath, unprinted=unprinted)
