"""Import a survey onto each kind of ground: a line, two banks, paths or an area.

Read `protocol` first. Each ground has a `GroundImport`, which reads its lines and places the rows on them,
and a `GroundMarks`, which places marks (existing containers, candidate sites, forbidden places and bridges).
`choosing` guesses the ground when the user names none.
"""

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.survey.grounds.banks import BankImport
from mgs_gui.survey.grounds.line.importing import LineImport
from mgs_gui.survey.grounds.paths.importing import PathImport
from mgs_gui.survey.grounds.plane.importing import PlaneImport
from mgs_gui.survey.grounds.protocol import GroundImport, GroundMarks

IMPORTS: dict[str, GroundImport] = {
    "line": LineImport(),
    "banks": BankImport(),
    "paths": PathImport(),
    "area": PlaneImport(),
}
"""The importer of each ground, by the value of `ImportOptions.ground`."""


def marks_of(scenario: Scenario) -> GroundMarks:
    """Return the `GroundMarks` for the scenario's ground.

    It places existing containers, candidate sites, forbidden places and bridges, and converts positions to
    and from degrees.
    """
    return IMPORTS[scenario.ground_kind].marks(scenario)
