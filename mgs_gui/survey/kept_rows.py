"""Save a survey's rows in the scenario (`KeptRows`), and restore them for an update or another ground."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from mgs_gui.coverage.provenance import MAX_KEPT_ROWS, KeptRows
from mgs_gui.survey.maps.geodesy import DEGREE_DIGITS
from mgs_gui.survey.meaning.columns import Columns
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import KILOMETRES, ImportOptions
from mgs_gui.survey.placing.located import Located, counted_reasons
from mgs_gui.survey.placing.projecting import in_degrees_of
from mgs_gui.survey.tables.table import Table

SAVED_OPTIONS = (
    *("confidence", "cells", "bins", "as_counted", "searched_all"),
    *("max_offset", "path_gap", "all_paths", "width", "upstream"),
)
"""The import options that are saved with the rows, so that a later estimate is made in the same way."""
TOO_MANY_ROWS_WARNING = (
    f"The scenario cannot keep more than {MAX_KEPT_ROWS:,} rows, so it cannot be updated with later ones or "
    "moved to another map. To allow that, import a shorter period or a smaller area."
)
"""The warning shown when a survey has too many rows to be saved in its scenario."""


def keep_rows(located: Located, options: ImportOptions) -> KeptRows | None:
    """Return the survey's rows in the form that is saved in the scenario.

    Return None if more than `MAX_KEPT_ROWS` are used, or if they give lower and upper bounds instead of
    counts. Rows too far from this ground are saved too if there is room, since another ground may pass near
    them.
    """
    rows = located.rows
    if rows.kind == "bounds" or located.used.sum() > MAX_KEPT_ROWS:
        return None
    if np.count_nonzero(rows.reasons == Reason.USED) > MAX_KEPT_ROWS:
        rows = replace(rows, reasons=located.reasons)
    return as_kept(rows, options, KILOMETRES[located.written_unit or "km"] / KILOMETRES[located.unit])


def as_kept(rows: Rows, options: ImportOptions, scale: float) -> KeptRows:
    """Return the usable rows in the form that is saved, with the `SAVED_OPTIONS` among the `options`.

    `scale` is the factor that converts their distances to the scenario's unit. Coordinates are saved in
    degrees.
    """
    kept = np.flatnonzero(rows.reasons == Reason.USED)
    if rows.columns.lat:
        places = np.nan_to_num(in_degrees_of(rows, options)).clip(-999, 999).round(DEGREE_DIGITS)
    else:
        places = np.column_stack(rows.place)[kept] * scale
    dates, date = np.unique(rows.date[kept], return_inverse=True)

    def column(values: Any) -> Any:
        """Return the usable rows' entries of an array as a tuple, with 0 for NaN. None stays None."""
        return None if values is None else tuple(np.nan_to_num(values[kept]).tolist())

    settings = {name: getattr(options, name) for name in SAVED_OPTIONS}
    return KeptRows(
        form=cast(Any, rows.kind),
        located=bool(rows.columns.lat),
        lines=column(rows.table.lines),
        first=tuple(places[:, 0].tolist()),
        second=tuple(places[:, 1].tolist()),
        amount=column(rows.amount),
        amount_columns=tuple(name[:200] for name in rows.columns.amount),
        date=tuple(date.tolist()),
        date_labels=tuple(rows.date_labels[at][:200] for at in dates),
        effort=column(rows.effort),
        litter_type=column(rows.litter_type),
        bank=column(rows.bank),
        bank_column=rows.bank_column[:200],
        left_out=counted_reasons(rows.table, rows.reasons),
        warnings=tuple(warning[:2000] for warning in rows.warnings[:100]),
        settings=tuple((name, float(value)) for name, value in settings.items() if value is not None),
    )


def rows_of(kept: KeptRows, source: str, unit: str) -> Rows:
    """Return the saved rows as if just read from the file named `source`, with distances in `unit`.

    Their table has only line numbers, and no columns or cells.
    """
    lines = np.array(kept.lines)
    none = np.empty(0, dtype=np.intp)
    table = Table(source, (), lines, (), np.zeros(len(lines), dtype=bool), 0, (), none)
    place = {"lat": "latitude", "lon": "longitude"} if kept.located else {"position": "km"}
    effort = None if kept.effort is None else np.where(np.array(kept.effort) > 0, kept.effort, np.nan)
    return Rows(
        table,
        Columns(**place, amount=kept.amount_columns),
        kept.form,
        unit,
        np.zeros(len(lines), dtype=np.uint8),
        (np.array(kept.first), np.array(kept.second)),
        np.array(kept.amount),
        None,
        effort,
        np.array(kept.date),
        kept.date_labels,
        None if kept.litter_type is None else np.array(kept.litter_type),
        kept.warnings,
        None if kept.bank is None else np.array(kept.bank),
        kept.bank_column,
    )


def options_of(kept: KeptRows, **more: Any) -> ImportOptions:
    """Return the import options saved with the rows, overridden by those in `more`."""
    return ImportOptions.of({name: value for name, value in kept.settings if name in SAVED_OPTIONS} | more)
