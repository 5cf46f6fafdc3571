"""Which encoding a text file has."""

import codecs
import re
from itertools import islice

from dse.problems import InputError, Problem, listing, refuse
from dse.reading.source import FORMATS

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
}
_REMEDY = "Save it as UTF-8, or set 'encoding'."

# UTF-16 and binary files are told by the share of zeros and of control bytes at the start.
_START_BYTES = 2000
_ZERO_SHARE, _CONTROL_SHARE = 1 / 8, 1 / 50
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19]")
_MUCH_MORE = 4
# A code page is judged on the words near the first byte that is not UTF-8.
_NEARBY_BYTES, _MOST_WORDS = 2**18, 500
# In Latin script, accented letters seldom come three in a row.
_RUN_SHARE = 1 / 10
# What Central European letters turn into when they are read as Western: a symbol inside a word.
_MISREAD = re.compile("\ufffd|[a-z][¡-¬®-³µ-¹»-¿][a-z]|[£¥][a-z]|[a-z][¹³¾]")


def find_encoding(content: bytes, file: str) -> tuple[str, list[Problem]]:
    """The encoding, with a note where it is a guess. `content` may stop in mid-character."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding, []
    start = content[:_START_BYTES]
    # In UTF-16, every other byte of plain letters and digits is zero.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > _ZERO_SHARE * len(start) and min(even, odd) < max(even, odd) / _MUCH_MORE:
        return "utf-16-le" if odd > even else "utf-16-be", []
    if len(_CONTROL_BYTE.findall(start)) > _CONTROL_SHARE * len(start):
        raise refuse("unreadable-file", "This is not a table in a known format.", f"Save it as {FORMATS}.", file)
    try:
        if not content.isascii():
            codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError as error:
        return code_page(content, error.start, file)
    return "utf-8", []


def as_utf8(content: bytes, encoding: str, file: str) -> bytes:
    if encoding == "utf-8" and content.isascii():
        return content
    try:
        return content.decode(encoding).encode().removeprefix(codecs.BOM_UTF8)
    except UnicodeError as error:
        raise not_in_encoding(encoding, file, content.count(b"\n", 0, getattr(error, "start", 0)) + 1) from None


def not_in_encoding(encoding: str, file: str, *rows: int) -> InputError:
    return InputError(Problem("encoding", f"The text is not all in {encoding}.", _REMEDY, file=file, rows=rows))


def code_page(content: bytes, first_fault: int, file: str) -> tuple[str, list[Problem]]:
    """The likeliest code page of text that is not UTF-8, with a note that shows some of it."""
    nearby = content[max(first_fault - _NEARBY_BYTES, 0) : first_fault + _NEARBY_BYTES]
    fields = dict.fromkeys(re.split(rb'[,;\t"\r\n]', nearby))
    words = list(islice((field for field in fields if not field.isascii()), _MOST_WORDS))
    as_unicode = nearby.decode(errors="replace")
    # Mostly sound UTF-8 is a mixture of two encodings, which no one of them can read.
    if len(re.findall("[^\x00-\x7f]", as_unicode)) > _MUCH_MORE * as_unicode.count("\ufffd"):
        raise not_in_encoding("utf-8", file, content.count(b"\n", 0, first_fault) + 1)
    encoding = _likeliest(b" ".join(words))
    if encoding is None:
        raise refuse("encoding", "The text is not UTF-8, and its code page cannot be told.", _REMEDY, file)
    examples = listing([word.decode(encoding, "replace")[:40] for word in words[:3]])
    message = f"The text is not UTF-8. It was read as {CODE_PAGES[encoding]} ({encoding}), which gives {examples}."
    return encoding, [Problem("encoding-guessed", message, "If that is misspelt, set 'encoding'.", "note", file)]


def _likeliest(sample: bytes) -> str | None:
    # A few labels are too little for a statistical guess, but accents among plain letters are a sure sign of Latin.
    if len(re.findall(rb"[\x80-\xff]{3}", sample)) <= _RUN_SHARE * len(re.findall(rb"[\x80-\xff]", sample)):
        for encoding in ("cp1252", "cp1250"):
            if not _MISREAD.search(sample.decode(encoding, "replace")):
                return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best and best.encoding in CODE_PAGES else None
