"""Unpack files that are compressed with gzip, bzip2 or xz, and take a table out of a ZIP archive."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress
from mgs_gui.survey.limits import MAX_TABLE_BYTES
from mgs_gui.survey.questions import Question, each_of, listing, quoted
from mgs_gui.survey.tables import archive
from mgs_gui.survey.tables.foreign import refuse_foreign

_DECOMPRESSORS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
"""The function that opens each kind of compressed file, keyed by a pattern for the file's first bytes."""
_CHUNK_BYTES = 2**22
"""The number of bytes that are unpacked between two checks of the size limit."""
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".ndjson", ".jsonl", ".xlsx", ".xls", ".ods")
"""The suffixes by which a file in a ZIP archive is taken for a table."""
_DOCUMENTATION_PREFIXES = ("readme", "licen", "metadata", "citation", "datapackage")
"""The beginnings of the names of files in an archive that only describe the data."""
_WORKBOOK_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
"""The files by which a ZIP archive is recognised as an XLSX, XLSB or ODS workbook."""


def decompressed(content: bytes, limit: int, progress: Progress) -> bytes:
    """Return the content decompressed if it is gzip, bzip2 or xz. Anything else, even a ZIP, is unchanged.

    Raise `InputError` if it is damaged, or unpacks to more than `limit` bytes.
    """
    opener = next((each for signature, each in _DECOMPRESSORS.items() if re.match(signature, content)), None)
    if opener is None:
        return content
    stream = opener(io.BytesIO(content))
    whole = bytearray()
    try:
        while step := stream.read(_CHUNK_BYTES):
            whole += step
            progress(0.0, "Unpacking the file")
            if len(whole) > limit:
                raise InputError(
                    f"The file unpacks to more than the limit of {limit // 2**20} MB. Export only what you "
                    "need, or OpenStreetMap's data as .osm.pbf."
                )
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError("The compressed file is damaged or incomplete. Download it again.") from None
    return bytes(whole)


def unwrapped(source: str, content: bytes, member: str | None, progress: Progress) -> tuple[bytes, bool]:
    """Return the bytes of the table in the file named `source`, and whether they came out of a ZIP archive.

    `member` chooses among an archive's files, as a sheet's name does in a workbook. A workbook stays packed.
    Raise a `Question` if it is unclear which file is meant, and `InputError` for a known but unsupported
    format.
    """
    content = decompressed(content, MAX_TABLE_BYTES, progress)
    refuse_foreign(Path(source), content)
    if not content.startswith(archive.SIGNATURE):
        return content, False
    names = [name for name in archive.names_in(content, 2**62) if "__MACOSX" not in name]
    if any(name.lower() in _WORKBOOK_PARTS for name in names):
        return content, False
    return archive.unpacked(content, MAX_TABLE_BYTES, [_table_member(names, member)])[0], True


def _table_member(names: list[str], chosen: str | None) -> str:
    """Return the name of the archive's file to read: `chosen` if it is a table there, or else the only one.

    Files such as a README are skipped unless chosen. Several tables raise a `Question`, and none an
    `InputError`.
    """
    tables = [name for name in names if name.lower().endswith(_TABLE_SUFFIXES)]
    if chosen in tables:
        return chosen
    tables = [
        name for name in tables if not PurePosixPath(name).name.lower().startswith(_DOCUMENTATION_PREFIXES)
    ]
    if not tables:
        held = listing([quoted(name) for name in names], most=3) or "nothing"
        raise InputError(f"The archive holds {held}, and no table or map that can be read. Export it as CSV.")
    if len(tables) > 1:
        raise Question("Which file in the archive is meant?", "sheet", each_of("sheet", tables))
    return tables[0]
