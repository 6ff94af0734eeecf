"""Decode the text in a shapefile's table, whose encoding is often declared oddly, wrongly or not at all."""

import codecs
import re
from contextlib import suppress

from mgs_gui.survey.tables.code_pages import SAMPLE_BYTES, guess_code_page

AS_BYTES = "ISO-8859-1"
"""The encoding that GDAL is told to use, so that each character that it returns is one byte of the file."""
_LANGUAGE_BYTE = 29
"""The offset of the byte in a .dbf file's header that identifies its code page."""
_LANGUAGES = {
    "cp437": (1, 9, 11, 13, 15, 17, 21, 24, 25, 27),
    "cp850": (2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55),
    "cp852": (31, 34, 35, 64, 100, 135),
    "cp857": (107, 136),
    "cp737": (106, 134),
    "cp860": (36,),
    "cp861": (103,),
    "cp863": (28, 108),
    "cp865": (8, 23, 102),
    "cp866": (38, 101),
    "cp874": (80, 124),
    "cp932": (19, 123),
    "cp936": (77, 122),
    "cp949": (78, 121),
    "cp950": (79, 120),
    "cp1250": (200,),
    "cp1251": (201,),
    "cp1252": (3, 88, 89),
    "cp1253": (203,),
    "cp1254": (202,),
    "cp1255": (125,),
    "cp1256": (126,),
    "cp1257": (204,),
}
"""For each codec, the values of a .dbf header's language byte that declare it.

87 is missing because it only means "the code page of the computer that wrote the file".
"""

Fields = dict[str, list[str]]
"""A layer's attributes: the name of each column, with one cell for each feature."""


def recoded(fields: Fields, cpg: bytes, dbf: bytes) -> tuple[Fields, tuple[str, ...]]:
    """Return the fields that were read `AS_BYTES` as proper text, and a note if their encoding is a guess.

    `cpg` and `dbf` are the contents of the shapefile's .cpg and .dbf files.
    """
    cells = dict.fromkeys(cell for name, own in fields.items() for cell in (name, *own) if not cell.isascii())
    foreign = [cell.encode(AS_BYTES, "replace") for cell in cells]
    if not foreign:
        return fields, ()
    notes: tuple[str, ...] = ()
    declared = [page for page in (_codec_in_cpg(cpg), _codec_in_dbf(dbf)) if page]
    # Text in another encoding is hardly ever valid UTF-8, so that is tried whatever the file declares.
    page = next((page for page in ("utf-8", *declared) if _decodes_cleanly(foreign, page)), None)
    if page is None:
        page = guess_code_page(b"\n".join(foreign)[:SAMPLE_BYTES])
        notes = (
            f"The shapefile names no encoding that fits its text, which was read as {page}. If names are "
            "garbled, write the right one in its .cpg file.",
        )
    text = {cell: _decoded(own, page, "replace") for cell, own in zip(cells, foreign, strict=True)}
    return {
        text.get(name, name): [text.get(cell, cell) for cell in own] for name, own in fields.items()
    }, notes


def _codec_in_cpg(cpg: bytes) -> str | None:
    """Return the codec that a .cpg file names (UTF-8, 65001, ANSI 1250, OEM 866, 88592 or Big5), or None."""
    name = cpg[:100].decode("ascii", "ignore").replace("\0", "").strip().lower()
    if part := re.fullmatch(r"(?:iso)?[ _-]?(?:8859[ _-]?|2859)(\d+)", name):
        name = f"iso8859-{part[1]}"
    elif number := re.fullmatch(r"(?:ansi|oem|cp|windows)?[ _-]?(\d+)", name):
        name = f"cp{number[1]}"
    with suppress(LookupError, ValueError):
        if b"a-z 1".decode(name) == "a-z 1":
            page = codecs.lookup(name).name
            return "cp1252" if page == "iso8859-1" else page  # the same, but for more letters
    return None


def _codec_in_dbf(dbf: bytes) -> str | None:
    """Return the codec that the header of a .dbf file declares, or None."""
    number = dbf[_LANGUAGE_BYTE] if len(dbf) > _LANGUAGE_BYTE else 0
    return next((page for page, numbers in _LANGUAGES.items() if number in numbers), None)


def _decoded(cell: bytes, page: str, errors: str) -> str:
    """Decode a cell with the codec `page`, and drop a last letter that the field's width has cut in two.

    `errors` names the codec's error handler, such as "strict".
    """
    return codecs.getincrementaldecoder(page)(errors).decode(cell)


def _decodes_cleanly(cells: list[bytes], page: str) -> bool:
    """Return whether the codec `page` decodes all cells without error, and gives some non-ASCII text."""
    try:
        return not "".join(_decoded(cell, page, "strict") for cell in cells).isascii()
    except UnicodeError:
        return False
