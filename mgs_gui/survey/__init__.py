"""Tables and river lines in, band out. `Importer` runs the stages; docs/survey.md describes them."""

from mgs_gui.survey.banding import Banding
from mgs_gui.survey.columns import Columns
from mgs_gui.survey.importer import Imported, Importer, ImportRequest
from mgs_gui.survey.locate import LeftOutRow, Located
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Choice, Question
from mgs_gui.survey.reasons import Reason
from mgs_gui.survey.river import River
from mgs_gui.survey.sources import Pasted
from mgs_gui.survey.table import Table

__all__ = [
    "Banding",
    "Choice",
    "Columns",
    "ImportOptions",
    "ImportRequest",
    "Imported",
    "Importer",
    "LeftOutRow",
    "Located",
    "Pasted",
    "Question",
    "Reason",
    "River",
    "Table",
]
