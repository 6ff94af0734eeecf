"""Read a table from a file of any supported format, or from the clipboard."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress
from mgs_gui.survey.limits import MAX_TABLE_BYTES
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question, each_of
from mgs_gui.survey.tables.delimited import read_delimited
from mgs_gui.survey.tables.json_rows import is_json_rows, read_json_rows
from mgs_gui.survey.tables.markup import is_markup_table, read_markup
from mgs_gui.survey.tables.packing import unwrapped
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import decode, plain, tidy
from mgs_gui.survey.tables.vocabulary import suggests
from mgs_gui.survey.tables.workbook import is_workbook, read_workbook

_MOST_SHEETS_TRIED = 8
"""The number of a workbook's first candidate sheets that `fitting_table` reads in search of the right one."""


@dataclass(frozen=True)
class Pasted:
    """Cells copied from a spreadsheet."""

    text: str
    name: str = "Pasted table"


def parse_table(content: bytes | str, name: str, options: ImportOptions, progress: Progress) -> Table:
    """Return the table in CSV, TSV, XLSX, XLS, ODS, HTML or JSON, which may also be compressed.

    `content` is a file's bytes, or text, and shows the format. `name` is the file's name, for messages and to
    refuse unsupported formats by their suffix. Of `options`, only the sheet, the encoding, the delimiter and
    the header line are used. An unclear sheet or a wrong encoding raises a `Question`, and an unreadable file
    `InputError`.
    """
    if isinstance(content, bytes):
        content, was_member = unwrapped(name, content, options.sheet, progress)
        if is_workbook(content):
            sheet = None if was_member and "." in (options.sheet or "") else options.sheet
            return read_workbook(content, name, sheet, options.header_line, progress)
    check_limit("characters", len(content), MAX_TABLE_BYTES, "Split the table.")
    text, warnings = decode(content, options.encoding) if isinstance(content, bytes) else (tidy(content), ())
    if is_markup_table(text):
        table = read_markup(text, name, options.header_line, progress)
    elif is_json_rows(text):
        table = read_json_rows(text, name, progress)
    else:
        table = read_delimited(text, name, options.delimiter, options.header_line, progress)
    return replace(table, warnings=warnings + table.warnings)


def fitting_table(
    content: bytes,
    name: str,
    option: str,
    sheet: str | None,
    fits: Callable[[Table], bool],
    progress: Progress,
    hint: str | None = None,
) -> Table:
    """Return the table in the file `name`, which is not the survey, and choose its sheet if `sheet` is None.

    `option` is the import option that names the sheet: the file's role and "_layer", as in "river_layer". The
    sheets for which `fits` is true are preferred. Among them, the one is taken whose name suggests that role,
    or else equals `hint`. If no single sheet remains, a `Question` about `option` is raised.
    """
    try:
        return parse_table(content, name, ImportOptions(sheet=sheet), progress)
    except Question as question:
        if question.option != "sheet":
            raise InputError(f"{question.cause.partition('.')[0]}. Save it as UTF-8.") from None
        sheets = [choice.value for choice in question.choices]
        asked = Question(question.cause, option, each_of(option, sheets))
    tables = []
    for each in sheets[:_MOST_SHEETS_TRIED] if sheet is None else ():
        with suppress(InputError):
            tables.append(parse_table(content, name, ImportOptions(sheet=each), progress))
    fitting = list(filter(fits, tables)) or tables
    if len(fitting) > 1:
        suggested = [table for table in fitting if suggests(table.sheet, option.removesuffix("_layer"))]
        fitting = suggested or [table for table in fitting if plain(table.sheet) == plain(hint or "")]
    if len(fitting) != 1:
        raise asked
    return fitting[0]


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the file name `source` before the message of any `InputError` that is raised within the block."""
    try:
        yield
    except Question as question:
        question.cause = f"{source}: {question.cause}"
        question.args = (f"{source}: {question}",)
        raise
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
