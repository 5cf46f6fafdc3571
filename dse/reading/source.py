"""A file's bytes, and what kind of file they are."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, Literal

from dse.problems import InputError, refuse
from dse.reading import limits

Format = Literal["text", "gzip", "workbook", "parquet", "dta", "sav", "sas7bdat", "xport", "other"]
FORMATS = "CSV or text, Excel, ODS, Parquet, Stata, SPSS or SAS"

SIGNATURE_BYTES = 32
_BLOCK_BYTES = 2**24
_LONGEST_REASON = 200
# Stata before version 13 starts with its format's number, the order of bytes, and a 1.
_SIGNATURES: dict[Format, tuple[bytes, ...]] = {
    "gzip": (b"\x1f\x8b",),
    "workbook": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "parquet": (b"PAR1\x15",),
    "dta": (b"<stata_dta>", *(bytes([version, order, 1]) for version in range(104, 116) for order in (1, 2))),
    "sav": (b"$FL2", b"$FL3"),
    "sas7bdat": (bytes(12) + b"\xc2\xea\x81\x60",),
    "xport": (b"HEADER RECORD*******LIB",),
    "other": (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"ARROW1", b"<?xml", b"<!DOC"),
}


@dataclass(frozen=True)
class Source:
    """A file's name and bytes: an upload, or a file read from disk."""

    name: str
    content: bytes = field(repr=False)

    @classmethod
    def from_path(cls, path: Path) -> "Source":
        try:
            limits.check_file_size(path.stat().st_size, path.name)
            return cls(path.name, path.read_bytes())
        except InputError:
            raise
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            remedy = "Check the name; a study's files are relative to the study file."
            raise refuse("unreadable-file", f"Cannot open the file: {reason}.", remedy, str(path)) from None


def format_of(start: bytes) -> Format:
    """Judged by the first bytes, since a name such as .xls or .dat says little."""
    return next((kind for kind, marks in _SIGNATURES.items() if start.startswith(marks)), "text")


def inner_format(file: BinaryIO) -> Format:
    """Like `format_of`, but of what is inside a gzipped file. A damaged one stays "gzip"."""
    kind = format_of(file.read(SIGNATURE_BYTES))
    if kind != "gzip":
        return kind
    file.seek(0)
    try:
        return format_of(gzip.GzipFile(fileobj=file).read(SIGNATURE_BYTES))
    except (OSError, EOFError, zlib.error):
        return kind


def unpacked(source: Source) -> bytes:
    limits.check_file_size(len(source.content), source.name)
    if format_of(source.content) != "gzip":
        return source.content
    content = io.BytesIO()
    with damage_refused(source.name, "gzip", OSError, EOFError, zlib.error):
        stream = gzip.GzipFile(fileobj=io.BytesIO(source.content))
        while block := stream.read(_BLOCK_BYTES):
            content.write(block)
            limits.check_unpacked_size(content.tell(), source.name)
    return content.getvalue()


@contextmanager
def damage_refused(file: str, kind: str, *errors: type[Exception]) -> Iterator[None]:
    """Turns a library's complaint about a file into a refusal."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # A library written in Rust meets some damage with a panic, which is no Exception and cannot be imported.
        if not isinstance(error, errors) and type(error).__name__ != "PanicException":
            raise
        reason = " ".join(str(error).split())[:_LONGEST_REASON].rstrip(".")
        remedy = "It may be damaged, cut short or locked by a password. Save or copy it again."
        raise refuse("unreadable-file", f"Cannot read this as {kind}: {reason}.", remedy, file) from None
