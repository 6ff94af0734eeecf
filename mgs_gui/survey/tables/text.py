"""Text in whatever encoding it was saved, and names compared as people compare them."""

import codecs
import re
import unicodedata

from mgs_gui.support.errors import InputError
from mgs_gui.survey.questions import Question, quoted
from mgs_gui.survey.tables.code_pages import SAMPLE_BYTES, guess_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 2**14
_CELL = re.compile(rb"[^\r\n\t,;]+")
_WORD_BYTES = 200
"""A sample starts this far before the first foreign byte, so that it holds the whole word."""
_SEARCHED_BYTES = 2**20
"""How much of a file is searched for the sample. This much takes no time that a user would notice."""
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


def decode(content: bytes, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text with "\\n" for every line end, and a warning if its code page had to be guessed."""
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
        page = guess_code_page(_foreign_sample(content))
        text = content.decode(page, errors="replace")
        warnings = (
            f"The file is not clean Unicode and was read as {page}. Garbled names mean another encoding.",
        )
    text = tidy(text)
    if _CONTROL.search(text, 0, _SAMPLE):
        raise InputError(
            "This is not a text file, nor in another format that is known. Save it as CSV or XLSX."
        )
    return text, warnings


def tidy(text: str) -> str:
    """Without byte-order marks and the old end-of-file marks, and with "\\n" for every line end."""
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_form(content: bytes) -> str | None:
    """UTF-16 or UTF-32 by its mark, or UTF-16 by the zero bytes of its digits."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    sample = content[:_SAMPLE]
    even = sample[::2].count(0)
    odd = sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _foreign_sample(content: bytes) -> bytes:
    """The first cells of the content that are not plain ASCII. They may be few, and far apart."""
    first = next(re.finditer(rb"[\x80-\xff]", content)).start()
    cells = _CELL.findall(content, max(0, first - _WORD_BYTES), first + _SEARCHED_BYTES)
    return b"\n".join(cell for cell in cells if not cell.isascii())[:SAMPLE_BYTES]


def plain(text: str) -> str:
    """The form in which values are compared: without case, and with single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def words(name: str) -> list[str]:
    """The words of a header, without case or accents: "TotalNumber(m)" gives total, number, m."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", bare).casefold())
