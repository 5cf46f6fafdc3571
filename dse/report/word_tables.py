"""A grid as a Word table.

The rows are written as XML, since python-docx takes a millisecond for each cell and a report has thousands.
"""

import re
from collections.abc import Sequence
from xml.sax.saxutils import escape

import numpy as np
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Pt

from dse.arrays import Ints
from dse.narrative.grids import Column, Grid

# In twentieths of a point: the width between the margins, a cell's padding at either side, and a letter of a wide font.
_WIDTH, _PADDING, _LETTER = 9290, 50, 115
# A column's width in letters.
_NARROWEST, _WIDEST = 5, 36
# A table of no more rows than this stays on one page.
_KEPT_TOGETHER = 25
_ALIGNMENTS = {"Words": WD_ALIGN_PARAGRAPH.LEFT, "Figure": WD_ALIGN_PARAGRAPH.RIGHT, "Span": WD_ALIGN_PARAGRAPH.CENTER}
_RULE = '<w:{} w:val="single" w:sz="{}" w:space="0" w:color="{}"/>'
_TABLE_STYLE = f"""<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="ReportTable">
<w:name w:val="Report Table"/><w:basedOn w:val="TableNormal"/>
<w:tblPr><w:tblBorders>{_RULE.format("top", 8, "555555")}{_RULE.format("bottom", 8, "555555")}
{_RULE.format("insideH", 2, "D9D9D9")}</w:tblBorders>
<w:tblCellMar><w:left w:w="{_PADDING}" w:type="dxa"/><w:right w:w="{_PADDING}" w:type="dxa"/></w:tblCellMar></w:tblPr>
</w:style>"""


def printable(text: str) -> str:
    """XML cannot hold control characters."""
    return re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def add_table_styles(document: Document) -> None:
    document.styles.element.append(parse_xml(_TABLE_STYLE))
    for name, alignment in _ALIGNMENTS.items():
        style = document.styles.add_style(f"Table {name}", WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = document.styles["Normal"], Pt(8.5)
        style.paragraph_format.alignment = alignment
        style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)
    document.styles["Table Words"].paragraph_format.left_indent = Pt(3)


def add_grid(document: Document, grid: Grid) -> None:
    columns = grid.columns
    widths = _widths(columns)
    styles = ["Words" if column.values is None else "Figure" for column in columns]
    rows = []
    if grid.spans:
        cells = [_cell(title, "Span", bold=True, with_next=True, span=width) for title, width in grid.spans]
        rows.append(_row(cells, heading=True))
    titles = [_cell(one.title, style, bold=True, with_next=True) for one, style in zip(columns, styles, strict=True)]
    rows.append(_row(titles, heading=True))
    body = grid.rows
    for place, texts in enumerate(body):
        # The last two rows stay with the notes beneath them.
        look = {"bold": place in grid.totals, "with_next": len(body) <= _KEPT_TOGETHER or place >= len(body) - 2}
        rows.append(_row([_cell(text, style, **look) for text, style in zip(texts, styles, strict=True)]))
    layout = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    table = parse_xml(
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblStyle w:val="ReportTable"/><w:tblW w:w="{widths.sum()}" w:type="dxa"/>'
        f'<w:tblLayout w:type="fixed"/></w:tblPr><w:tblGrid>{layout}</w:tblGrid>{"".join(rows)}</w:tbl>'
    )
    document.element.body.sectPr.addprevious(table)


def _widths(columns: Sequence[Column]) -> Ints:
    """Each has room for its longest word or figure, and lines of words share what is left."""
    least = np.array([_room(" ".join([one.title, *one.text]).split()) for one in columns])
    wanted = np.maximum(least, [_room(one.text) for one in columns])
    spare, lacking = _WIDTH - least.sum(), (wanted - least).sum()
    widths = least + (wanted - least) * np.clip(spare / max(lacking, 1), 0, 1)
    return (_WIDTH * widths / widths.sum()).astype(np.int64)


def _room(texts: Sequence[str]) -> int:
    letters = max(map(len, [*texts, ""]))
    return _LETTER * min(max(letters, _NARROWEST), _WIDEST) + 2 * _PADDING


def _row(cells: list[str], *, heading: bool = False) -> str:
    repeated = "<w:tblHeader/>" if heading else ""
    return f"<w:tr><w:trPr><w:cantSplit/>{repeated}</w:trPr>{''.join(cells)}</w:tr>"


def _cell(text: str, style: str, *, bold: bool, with_next: bool, span: int = 1) -> str:
    across = f'<w:gridSpan w:val="{span}"/>' if span > 1 else ""
    kept = "<w:keepNext/>" if with_next else ""
    weight = "<w:rPr><w:b/></w:rPr>" if bold else ""
    return (
        f'<w:tc><w:tcPr>{across}<w:vAlign w:val="bottom"/></w:tcPr><w:p><w:pPr><w:pStyle w:val="Table{style}"/>{kept}'
        f'</w:pPr><w:r>{weight}<w:t xml:space="preserve">{escape(printable(text))}</w:t></w:r></w:p></w:tc>'
    )
