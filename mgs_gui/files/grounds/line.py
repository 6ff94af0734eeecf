"""A line in files: the scenario's "river" key, and the exported columns of a container on a line."""

from typing import Any

from mgs_gui.coverage.line.band import Band, check_edges
from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.placement import Container
from mgs_gui.files.form_keys import NumberPairs
from mgs_gui.files.grounds.keys import GroundKeys, Row, rounded, shares, status, without_control_characters
from mgs_gui.support.arrays import frozen
from mgs_gui.support.schema import BaseModel, Number, Numbers


class CourseKey(BaseModel):
    """The "river" key: the vertices of a line in degrees, and the distance along the line
    (chainage) at each.
    """

    longitude: Numbers
    latitude: Numbers
    chainage: Numbers

    def course(self) -> Course:
        return Course(self.longitude, self.latitude, self.chainage)


def course_to_data(course: Course) -> dict[str, Any]:
    """Return a line on Earth as JSON values in the form of `CourseKey`."""
    return {name: getattr(course, name).tolist() for name in CourseKey.model_fields}


class LineKeys(GroundKeys):
    """The file keys and the exported columns of a single line. Paths and banks build on them."""

    types = (Number, Numbers, NumberPairs)
    since = 1
    precedes = "sites"

    @staticmethod
    def read(file: Any) -> dict[str, Any]:
        return {"river": file.river.course()} if file.river else {}

    @staticmethod
    def band(file: Any, bounds: tuple[Any, ...]) -> Band:
        if bounds:
            return Band(file.edges, *bounds)
        check_edges(frozen(file.edges))
        return Band.even(frozen(file.edges))

    def estimated(self, edges: Any, *densities: Any) -> Band:
        return Band(edges, *densities)

    def edges(self) -> list[Any]:
        return self.scenario.line.edges.tolist()

    def written(self) -> dict[str, Any]:
        return {"river": course_to_data(self.scenario.river)} if self.scenario.river else {}

    def row(self, container: Container, degrees: Row) -> Row:
        def along(position: float | None, digits: int) -> float | None:
            return None if position is None else self._along(position - container.origin, digits)

        low, high = container.leeway or (None, None)
        return {
            "container": container.number,
            "position": along(container.position, 12),
            "unit": without_control_characters(self.scenario.unit),
            **degrees,
            "status": status(container),
            "serves_from": along(container.serves_from, 12),
            "serves_to": along(container.serves_to, 12),
            **shares(container),
            "move_from": along(low, 9),
            "move_to": along(high, 9),
            "surveyed": container.surveyed,
            "place": without_control_characters(container.name),
        }

    def _along(self, distance: float, digits: int) -> float:
        """Round a distance along the line for export, to `digits` significant digits."""
        return rounded(distance, digits)

    def described(self, row: Row) -> str:
        where = f"At {row['position']:.7g} {row['unit']} along {self._line_phrase(row)}."
        if row["move_to"] is None:
            return where
        return f"{where} Can move from {row['move_from']:.7g} to {row['move_to']:.7g}."

    def _line_phrase(self, row: Row) -> str:
        """Return the words that follow "along" in a GPX description: the line, and the stretch that is
        served.
        """
        return f"the line; serves {row['serves_from']:.7g} to {row['serves_to']:.7g}"
