"""From a study to a report file."""

from os import PathLike
from pathlib import Path

from dse.atomic import write_atomically
from dse.charts.outlines import Outlines, read_outlines
from dse.coverage.comparison import fit_all
from dse.coverage.lead import lead_fit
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
    """Write the report as `.html`, `.docx` or `.xlsx`.

    `lead` names the method behind the findings, and `basis` what its tables rest on: the study's, or else "auto".
    Groups with fewer than `min_persons` in a sample are suppressed.
    `geojson` gives the outlines of the areas, which US states do not need, and `geojson_property` the property that
    holds the first area's labels, where that is in doubt.
    """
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
