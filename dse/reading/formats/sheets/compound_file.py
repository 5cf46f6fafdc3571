"""The container round an .xls workbook: sectors of one size, chained by a table. See Microsoft's MS-CFB."""

from collections.abc import Collection, Sequence
from struct import unpack_from

_HEADER_BYTES, _ENTRY_BYTES, _SMALL_SECTOR_BYTES = 512, 128, 64
# The header lists the first 109 sectors of the table, from this byte on.
_FIRST_LISTED = 76
# Numbers from here on are marks, such as the end of a chain.
_NO_SECTOR = 0xFFFFFFFA


def stream_of(content: bytes, names: Collection[str]) -> bytes:
    """The first stream with one of these names."""
    size = 2 ** unpack_from("<H", content, 30)[0]
    directory_start, _, small_below, small_table_start, _, more_listed = unpack_from("<6I", content, 48)
    if size not in (512, 4096):
        raise ValueError("its sectors have no usual size")
    sectors = _cut(content[size:], size)

    listed = _numbers(content[_FIRST_LISTED:_HEADER_BYTES])
    while more_listed < _NO_SECTOR and len(listed) < len(sectors):
        *further, more_listed = _numbers(sectors[more_listed])
        listed += further
    table = _numbers(b"".join(sectors[number] for number in listed if number < len(sectors)))

    root, *entries = _cut(_chain(sectors, table, directory_start), _ENTRY_BYTES)
    for entry in entries:
        if entry[:64].decode("utf-16-le", "replace").partition("\0")[0].capitalize() in names:
            start, length = unpack_from("<II", entry, 116)
            if length >= small_below:
                return _chain(sectors, table, start)[:length]
            # Short streams share the root's own, in smaller sectors with a table of their own.
            shared = _chain(sectors, table, unpack_from("<I", root, 116)[0])
            small_table = _numbers(_chain(sectors, table, small_table_start))
            return _chain(_cut(shared, _SMALL_SECTOR_BYTES), small_table, start)[:length]
    raise ValueError("it holds no sheets")


def _chain(sectors: Sequence[bytes], table: Sequence[int], number: int) -> bytes:
    chained: list[bytes] = []
    while number < min(len(sectors), len(table)):
        if len(chained) == len(sectors):
            raise ValueError("its sectors run in a circle")
        chained.append(sectors[number])
        number = table[number]
    return b"".join(chained)


def _cut(content: bytes, size: int) -> list[bytes]:
    return [content[start : start + size] for start in range(0, len(content), size)]


def _numbers(content: bytes) -> list[int]:
    return list(unpack_from(f"<{len(content) // 4}I", content))
