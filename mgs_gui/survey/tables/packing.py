"""Files that come compressed, or in an archive."""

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

_COMPRESSED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_STEP = 2**22
_TABLES = (".csv", ".tsv", ".txt", ".json", ".ndjson", ".jsonl", ".xlsx", ".xls", ".ods")
_NO_DATA = ("readme", "licen", "metadata", "citation", "datapackage")
_WORKBOOK_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")


def decompressed(content: bytes, limit: int, progress: Progress) -> bytes:
    """The content itself, if it is not compressed."""
    opener = next((each for signature, each in _COMPRESSED.items() if re.match(signature, content)), None)
    if opener is None:
        return content
    stream = opener(io.BytesIO(content))
    whole = bytearray()
    try:
        while step := stream.read(_STEP):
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
    """The table within, and whether it was a `member` of an archive, which is chosen like a sheet."""
    content = decompressed(content, MAX_TABLE_BYTES, progress)
    refuse_foreign(Path(source), content)
    if not content.startswith(archive.SIGNATURE):
        return content, False
    names = [name for name in archive.names_in(content, 2**62) if "__MACOSX" not in name]
    if any(name.lower() in _WORKBOOK_PARTS for name in names):
        return content, False
    return archive.unpacked(content, MAX_TABLE_BYTES, [_member(names, member)])[0], True


def _member(names: list[str], chosen: str | None) -> str:
    tables = [name for name in names if name.lower().endswith(_TABLES)]
    if chosen in tables:
        return chosen
    tables = [name for name in tables if not PurePosixPath(name).name.lower().startswith(_NO_DATA)]
    if not tables:
        held = listing([quoted(name) for name in names], most=3) or "nothing"
        raise InputError(f"The archive holds {held}, and no table or map that can be read. Export it as CSV.")
    if len(tables) > 1:
        raise Question("Which file in the archive is meant?", "sheet", each_of("sheet", tables))
    return tables[0]
