"""From a study to a report file."""

from os import PathLike
from pathlib import Path

from dse.atomic import write_atomically
from dse.charts.outlines import Outlines, read_outlines
from dse.coverage.comparison import fit_all
from dse.coverage.lead import lead_fit
from dse.coverage.method import require_study
from dse.coverage.settings import shown_basis, with_overrides
from dse.problems import emit_warnings, refuse, suggestion
from dse.reading import Source
from dse.report.content import build_report
from dse.report.html import to_html
from dse.report.word import to_word
from dse.report.workbook import to_workbook
from dse.spec.method_sections import Basis
from dse.study.domains import Cuts
from dse.study.study import Study

_WRITERS = {".html": to_html, ".xlsx": to_workbook, ".docx": to_word}


def report_bytes(study: Study, suffix: str, lead: str | None, outlines: Outlines | None) -> bytes:
    fits, left_out = fit_all(study, basis=shown_basis(study))
    emit_warnings(left_out)
    named = {fit.method: fit for fit in fits}
    if lead and lead not in named:
        raise refuse("unknown-method", f"'{lead}' is not among the study's methods.", suggestion(lead, named))
    leading = named[lead] if lead else lead_fit(fits)
    return _WRITERS[suffix](build_report(fits, leading, left_out, outlines))


def write_report(
    study: Study,
    path: str | PathLike[str],
    *,
    lead: str | None = None,
    basis: Basis | None = None,
    min_persons: int | None = None,
    geojson: str | PathLike[str] | None = None,
    geojson_property: str | None = None,
    level: float | None = None,
    cuts: Cuts | None = None,
) -> None:
    """Write the report, as `dse report` does.

    Parameters
    ----------
    study : Study
        The data and their settings.
    path : str or path
        Ending in `.html`, `.docx` or `.xlsx`.
    lead : str, optional
        The method behind the findings. By default the study's lead, or the recommended one.
    basis : {"model", "assisted", "blend", "auto"}, optional
        What its tables rest on. By default the study's, or "auto".
    min_persons : int, optional
        Groups with fewer persons in a sample are suppressed. By default the study's `tables.min_persons`, or 0.
    geojson : str or path, optional
        The outlines of the areas. US states need none.
    geojson_property : str, optional
        The property that holds the first area's labels. By default the one that matches most of them.
    level : float, optional
        Of the intervals, such as 0.9. By default the study's, or 0.95.
    cuts : dict of str to list of float, optional
        Where the bands of each continuous covariate start. By default the study's.

    Examples
    --------
    >>> from pathlib import Path
    >>> study = dse.example("two-lists").with_estimation(methods=["ps"])
    >>> dse.write_report(study, "report.xlsx")
    >>> Path("report.xlsx").exists()
    True
    """
    require_study(study)
    path = Path(path)
    if path.suffix.lower() not in _WRITERS:
        raise refuse(
            "unknown-format", "The name does not say the format.", "End it in .html, .docx or .xlsx.", path.name
        )
    source = Source.from_path(Path(geojson)) if geojson else None
    outlines = read_outlines(source.content, source.name) if source else None
    if geojson_property:
        if not (outlines and study.spec.covariates.areas):
            raise refuse("map-property", "A joining property needs outlines, and a study with areas.", "Give both.")
        outlines = outlines.choosing(study.spec.covariates.areas[0], geojson_property)
    study = with_overrides(study, basis=basis, level=level, cuts=cuts, min_persons=min_persons)
    write_atomically(path, report_bytes(study, path.suffix.lower(), lead, outlines))
