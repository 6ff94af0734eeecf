"""The numbers of a comparison as CSV, at full precision."""

import csv
import io
from typing import Any

from mgs_gui.subjects.comparison import QUANTILES, SeedStudy


def runs_csv(study: SeedStudy) -> bytes:
    """Return CSV with a row for each run, and a column for each result, set parameter and variable."""
    rows = []
    for run in study.runs:
        data = run.as_data()
        x = {f"x{number}": value for number, value in enumerate(data.pop("x"), 1)}
        rows.append({"method": data.pop("method"), **data.pop("set"), **data, **x})
    return _csv(rows)


def curves_csv(study: SeedStudy) -> bytes:
    """Return CSV with a row for each point of each curve: the quantiles of |f − f_best| over the seeds."""
    best = study.best_value()
    rows = []
    for setting, calls, gaps in study.curves():
        for count, quantiles in zip(calls, gaps.T.tolist(), strict=True):
            named = dict(zip(QUANTILES, quantiles, strict=True))
            rows.append(
                {"method": setting.method, **setting.changes, "njev": int(count), **named, "f_best": best}
            )
    return _csv(rows)


def _csv(rows: list[dict[str, Any]]) -> bytes:
    """Return the rows as UTF-8 CSV, with the first row's keys as headings."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
