"""Decode text in any encoding, and normalise names and values so that they can be compared."""

import codecs
import re
import unicodedata

from mgs_gui.support.errors import InputError
from mgs_gui.survey.questions import Question, quoted
from mgs_gui.survey.tables.code_pages import SAMPLE_BYTES, guess_code_page

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
"""Each byte-order mark with its codec. UTF-32 comes first, since its mark can start with that of UTF-16."""
_INSPECTED_LENGTH = 2**14
"""The number of bytes or characters at the start of a file that are checked for UTF-16 and binary data."""
_CELL = re.compile(rb"[^\r\n\t,;]+")
"""Matches the bytes between two line breaks or usual delimiters."""
_WORD_BYTES = 200
"""The number of bytes before the first non-ASCII byte at which a sample starts, to hold the whole word."""
_SEARCHED_BYTES = 2**20
"""The number of bytes, from the first non-ASCII one, that are searched for non-ASCII cells. This many take no
time that a user would notice.
"""
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
"""Matches the control characters that show a file to be binary."""


def decode(content: bytes, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """Return the text with Unix line ends, and a warning if its code page had to be guessed.

    Without an `encoding`, Unicode is tried first. An `encoding` that is unknown or does not fit raises a
    `Question`, and binary content raises `InputError`.
    """
    warnings: tuple[str, ...] = ()
    named = encoding or _unicode_form(content)
    try:
        text = content.decode(named or "utf-8")
    except LookupError:
        cause = f"There is no encoding {quoted(str(named))}. Name one like cp1252."
        raise Question(cause, "encoding") from None
    except UnicodeError:
        if named:
            raise Question(f"The file is not {named} text. Name its encoding.", "encoding") from None
        page = guess_code_page(_non_ascii_sample(content))
        text = content.decode(page, errors="replace")
        warnings = (
            f"The file is not valid Unicode and was read as {page}. If names look garbled, choose another "
            "encoding.",
        )
    text = tidy(text)
    if _CONTROL.search(text, 0, _INSPECTED_LENGTH):
        raise InputError(
            "This is not a text file, nor in another format that is known. Save it as CSV or XLSX."
        )
    return text, warnings


def tidy(text: str) -> str:
    """Return the text with Unix line ends, and without byte-order marks or old end-of-file marks."""
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_form(content: bytes) -> str | None:
    """Return the codec's name if the content is UTF-16 or UTF-32, and otherwise None.

    Both are recognised by a byte-order mark, and UTF-16 also by the zero byte in each ASCII character.
    """
    for mark, name in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return name
    sample = content[:_INSPECTED_LENGTH]
    even = sample[::2].count(0)
    odd = sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _non_ascii_sample(content: bytes) -> bytes:
    """Return the first cells that are not plain ASCII, joined by line breaks and cut to `SAMPLE_BYTES`.

    Such cells may be few and far apart, but `content` must have at least one.
    """
    first = next(re.finditer(rb"[\x80-\xff]", content)).start()
    cells = _CELL.findall(content, max(0, first - _WORD_BYTES), first + _SEARCHED_BYTES)
    return b"\n".join(cell for cell in cells if not cell.isascii())[:SAMPLE_BYTES]


def plain(text: str) -> str:
    """Return the text in the form in which values are compared: in lower case, and with single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def words(name: str) -> list[str]:
    """Return the words of a header, without case or accents: "TotalNumber(m)" gives total, number and m."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", bare).casefold())
