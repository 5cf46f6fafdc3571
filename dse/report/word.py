"""The report as a Word document, for an office to edit: real tables, and Word's own styles, captions and fields."""

import io
import re
from collections.abc import Sequence

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from dse.charts.pictures import WIDTH, UndrawableLabels
from dse.report.document import (
    MOST_PRINTED_COLUMNS,
    SYNTHETIC,
    Block,
    Bullets,
    Code,
    Figure,
    Findings,
    Heading,
    Headline,
    Report,
    Table,
)
from dse.report.word_tables import add_grid, add_table_styles, printable

_PAGE = Mm(210), Mm(297)
_MARGIN = Mm(23)
_INK = RGBColor(0x1F, 0x3A, 0x5F)
# Our own paragraph styles: their size in points, and the space after them.
_STYLES = {"Headline": (13, 8), "Notes": (8, 10), "Code": (8, 6), "TOC 1": (11, 3), "Table of Figures": (9, 1)}
_NO_PICTURE = (
    "The figure is left out, since its labels are in a script that cannot be drawn here. The HTML report has it."
)


def to_word(report: Report) -> bytes:
    writer = _Writer(report)
    writer.front_page()
    for number, chapter in enumerate(report.chapters, 1):
        # The summary has a page to itself, and the annex starts one.
        writer.chapter_heading(number, chapter.title, new_page=number in (1, 2, len(report.chapters)))
        for block in chapter.blocks:
            writer.block(block)
    content = io.BytesIO()
    writer.document.save(content)
    return content.getvalue()


class _Writer:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._tables = report.table_numbers
        self._figures = report.figure_numbers(pictures_only=True)
        self.document = docx.Document()
        self._set_page()
        self._set_styles()

    def _set_page(self) -> None:
        section = self.document.sections[0]
        section.page_width, section.page_height = _PAGE
        section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = _MARGIN
        footer = section.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        if self._report.synthetic:
            footer.add_run("Synthetic data · ")
        _add_field(footer, "PAGE", "1")
        # The template's own properties name its author.
        properties = self.document.core_properties
        properties.author = properties.comments = ""
        properties.title = printable(self._report.title)[:255]

    def _set_styles(self) -> None:
        styles = self.document.styles
        normal = styles["Normal"]
        normal.font.name, normal.font.size = "Calibri", Pt(10.5)
        normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(6), 1.05
        for name, (size, after) in _STYLES.items():
            style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name in ("TOC 1", "Table of Figures"))
            style.base_style, style.font.size, style.paragraph_format.space_after = normal, Pt(size), Pt(after)
        styles["Headline"].font.bold = True
        styles["Code"].font.name = "Consolas"
        styles["Notes"].paragraph_format.space_before = Pt(3)
        styles["Notes"].paragraph_format.keep_together = True
        for name in ("Heading 1", "Heading 2", "Caption", "TOC Heading"):
            styles[name].font.color.rgb = _INK
        caption = styles["Caption"].paragraph_format
        caption.keep_with_next, caption.space_before, caption.space_after = True, Pt(8), Pt(3)
        add_table_styles(self.document)

    def _paragraph(self, text: str = "", style: str | None = None) -> Paragraph:
        return self.document.add_paragraph(_prose(text), style)

    def front_page(self) -> None:
        report = self._report
        self._paragraph(report.title, "Title")
        if report.synthetic:
            self._paragraph().add_run(SYNTHETIC).bold = True
        chapters = [f"{number}. {chapter.title}" for number, chapter in enumerate(report.chapters, 1)]
        self._contents("Contents", r'TOC \o "1-1" \h \z', chapters, "TOC 1")
        for word, numbers in (("Table", self._tables), ("Figure", self._figures)):
            entries = [f"{word} {number}. {block.title}" for block, number in numbers.items()]
            self._contents(f"{word}s", rf'TOC \h \z \c "{word}"', entries, "Table of Figures")

    def _contents(self, title: str, instruction: str, entries: Sequence[str], style: str) -> None:
        """A field, so that Word adds the page numbers and follows any edits when it is updated."""
        if not entries:
            return
        self._paragraph(title, "TOC Heading")
        paragraphs = [self._paragraph(style=style) for _ in entries]
        _open_field(paragraphs[0], instruction)
        for paragraph, entry in zip(paragraphs, entries, strict=True):
            paragraph.add_run(printable(entry))
        _field_mark(paragraphs[-1], "end")

    def chapter_heading(self, number: int, title: str, *, new_page: bool) -> None:
        self._paragraph(f"{number}. {title}", "Heading 1").paragraph_format.page_break_before = new_page

    def block(self, block: Block) -> None:
        match block:
            case str():
                self._paragraph(block)
            case Heading():
                self._paragraph(block.text, "Heading 2")
            case Headline():
                self._paragraph(block.text, "Headline")
            case Bullets():
                if block.lead_in:
                    self._paragraph().add_run(block.lead_in).bold = True
                for item in block.items:
                    self._paragraph(item, "List Bullet")
            case Findings():
                for heading, sentence in block.items.items():
                    paragraph = self._paragraph()
                    paragraph.add_run(heading if heading.endswith("?") else f"{heading}.").bold = True
                    paragraph.add_run(f" {_prose(sentence)}")
            case Code():
                self.document.add_paragraph("\n".join(map(printable, block.text.splitlines())), "Code")
            case Table():
                self._table(block)
            case Figure():
                self._figure(block)

    def _caption(self, word: str, number: int, title: str) -> None:
        paragraph = self._paragraph(f"{word} ", "Caption")
        _add_field(paragraph, rf"SEQ {word} \* ARABIC", str(number))
        paragraph.add_run(f". {printable(title)}")

    def _table(self, table: Table) -> None:
        if table.grid is None:
            return
        self._caption("Table", self._tables[table], table.title)
        for place, panel in enumerate(table.grid.in_panels(MOST_PRINTED_COLUMNS)):
            if place:
                self._paragraph(f"Table {self._tables[table]}, continued", "Caption")
            add_grid(self.document, panel)
        self._paragraph(" ".join(table.notes), "Notes")

    def _figure(self, figure: Figure) -> None:
        if figure.picture is None:
            return
        self._caption("Figure", self._figures[figure], figure.title)
        try:
            picture = figure.picture()
        except UndrawableLabels:
            self._paragraph(_NO_PICTURE, "Notes")
            return
        paragraph = self._paragraph()
        paragraph.paragraph_format.keep_with_next = True
        shape = paragraph.add_run().add_picture(io.BytesIO(picture), width=Inches(WIDTH))
        shape._inline.docPr.set("descr", printable(figure.title))
        self._paragraph(" ".join(figure.notes), "Notes")


def _prose(text: str) -> str:
    """With true minus signs, since Word would break a line between a hyphen and its number."""
    return re.sub(r"(?<=[ (])-(?=\d)", "−", printable(text))


def _field_mark(paragraph: Paragraph, kind: str) -> None:
    paragraph.add_run().element.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))


def _open_field(paragraph: Paragraph, instruction: str) -> None:
    _field_mark(paragraph, "begin")
    code = OxmlElement("w:instrText", {qn("xml:space"): "preserve"})
    code.text = instruction
    paragraph.add_run().element.append(code)
    _field_mark(paragraph, "separate")


def _add_field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    _open_field(paragraph, instruction)
    paragraph.add_run(shown)
    _field_mark(paragraph, "end")
