"""The synthetic surveys that the import offers as examples."""

from mgs_gui.support.resources import resource
from mgs_gui.survey.importer import ImportRequest
from mgs_gui.survey.options import ImportOptions

_FINDS = resource("survey", "synthetic-finds.csv")
"""The path of the synthetic table of finds for the example on paths."""
EXAMPLES = {
    "river": ImportRequest(
        resource("survey", "synthetic-survey.csv"), resource("survey", "synthetic-river.geojson")
    ),
    "paths": ImportRequest(
        _FINDS, resource("survey", "synthetic-paths.geojson"), ImportOptions(ground="paths", items=True)
    ),
    "town": ImportRequest(
        resource("survey", "synthetic-town-reports.csv"),
        resource("survey", "synthetic-town-outline.geojson"),
        existing=resource("survey", "synthetic-town-bins.csv"),
        streets=resource("survey", "synthetic-town-streets.osm"),
    ),
    "area": ImportRequest(
        resource("survey", "synthetic-park-finds.csv"),
        resource("survey", "synthetic-park.geojson"),
        ImportOptions(ground="area", items=True),
    ),
}
"""The import request of each example survey, by its name."""
