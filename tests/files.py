"""Tables saved in each supported way."""

import gzip
import io
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
import pyreadstat

from dse.reading import Source, read_table
from dse.spec.file_section import Reading


def text(frame, encoding="utf-8", **options):
    return frame.to_csv(index=False, **options).encode(encoding)


def workbook(engine, **sheets):
    content = io.BytesIO()
    options = {"options": {"strings_to_formulas": False, "strings_to_urls": False}} if engine == "xlsxwriter" else {}
    with pd.ExcelWriter(content, engine=engine, engine_kwargs=options) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    return content.getvalue()


def statistical(kind, frame, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        getattr(pyreadstat, f"write_{kind}")(frame, path, **options)
        return path.read_bytes()


WRITERS = {
    "csv": text,
    "semicolons": partial(text, sep=";", decimal=",", lineterminator="\r\n", encoding="utf-8-sig"),
    "tabs in UTF-16": partial(text, sep="\t", encoding="utf-16"),
    "UTF-16 without a mark": partial(text, encoding="utf-16-be"),
    "bars, all quoted": partial(text, sep="|", quoting=1),
    "spaces": partial(text, sep=" ", quoting=2),
    "Windows 1252": partial(text, encoding="cp1252"),
    "gzip": lambda frame: gzip.compress(text(frame)),
    "xlsx": lambda frame: workbook("xlsxwriter", data=frame),
    "ods": lambda frame: workbook("odf", data=frame),
    "parquet": lambda frame: frame.to_parquet(),
    "stata": partial(statistical, "dta"),
    "spss": partial(statistical, "sav"),
    "spss, compressed": partial(statistical, "sav", compress=True),
    "sas transport": partial(statistical, "xport"),
}


def read(content, **keys):
    source = Source("data", content.encode() if isinstance(content, str) else content)
    return read_table(source, Reading(**keys))
