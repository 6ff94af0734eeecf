"""Where a table comes from: a file of any supported kind, or the clipboard."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from mgs_gui.support.disk import read_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.limits import MAX_TABLE_BYTES
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question
from mgs_gui.survey.tables.delimited import read_delimited
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import decode, tidy
from mgs_gui.survey.tables.workbook import is_workbook, read_workbook


@dataclass(frozen=True)
class Pasted:
    """Cells copied from a spreadsheet."""

    text: str
    name: str = "Pasted table"


def read_table(source: Path | Pasted, options: ImportOptions, progress: Progress = silent) -> Table:
    """The table in a CSV, TSV, XLSX, XLS or ODS file, told apart by content, or in pasted text."""
    content = source.text if isinstance(source, Pasted) else read_bytes(source, MAX_TABLE_BYTES)
    with naming(source.name):
        return parse_table(content, source.name, options, progress)


def parse_table(content: bytes | str, name: str, options: ImportOptions, progress: Progress) -> Table:
    if isinstance(content, bytes) and is_workbook(content):
        return read_workbook(content, name, options.sheet, options.header_line, progress)
    check_limit("characters", len(content), MAX_TABLE_BYTES, "Split the table.")
    text, warnings = decode(content, options.encoding) if isinstance(content, bytes) else (tidy(content), ())
    table = read_delimited(text, name, options.delimiter, options.header_line, progress)
    return replace(table, warnings=warnings + table.warnings)


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the file's name before any message about it."""
    try:
        yield
    except Question as question:
        raise Question(f"{source}: {question.cause}", question.option, question.choices) from None
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
