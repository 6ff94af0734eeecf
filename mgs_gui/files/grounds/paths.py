"""A network of paths in files: the scenario's "paths" key, and the exported columns of a
container on a path.
"""

from collections.abc import Sequence
from typing import Annotated, Any

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.cells import PathBand
from mgs_gui.coverage.paths.network import MAX_JOINTS, MAX_LINES, Network
from mgs_gui.coverage.placement import Container
from mgs_gui.files.grounds.keys import Row, rounded, without_control_characters
from mgs_gui.files.grounds.line import CourseKey, LineKeys, course_to_data
from mgs_gui.support.arrays import frozen
from mgs_gui.support.schema import Field, Number, Numbers


class PathsKey(CourseKey):
    """The "paths" key: the network's lines, laid end to end on one axis of positions."""

    starts: Numbers
    """The positions on the axis that separate the lines."""
    names: Annotated[list[Annotated[str, Field(max_length=200)]], Field(max_length=MAX_LINES, fail_fast=True)]
    joints: Annotated[list[tuple[Number, Number, Number]], Field(max_length=MAX_JOINTS, fail_fast=True)]
    """The connections between lines, each as two positions and the length of the walk between them."""
    littered: Annotated[int, Field(strict=True)]
    """The number of lines that are planned for. They come first, and the rest are only walked on."""

    def network(self) -> Network:
        origins = frozen([0] * len(self.names))
        joints = frozen(self.joints).reshape(-1, 3)
        return Network(self.course(), frozen(self.starts), tuple(self.names), origins, joints, self.littered)


class PathKeys(LineKeys):
    """The file keys and the exported columns of a network of paths."""

    since = 2
    precedes = ""

    @staticmethod
    def read(file: Any) -> dict[str, Any]:
        return {"paths": file.paths.network(), "river": None} if file.paths else {}

    @property
    def _network(self) -> Network:
        assert self.scenario.paths is not None
        return self.scenario.paths

    def estimated(self, edges: Any, *densities: Any) -> Band:
        return PathBand.of(self._network, Band(edges, *densities), self.scenario.band.detail)

    def written(self) -> dict[str, Any]:
        paths = self._network
        lines = {"starts": paths.starts.tolist(), "names": list(paths.names), "littered": paths.littered}
        return {"paths": course_to_data(paths.course) | lines | {"joints": paths.joints.tolist()}}

    def row(self, container: Container, degrees: Row) -> Row:
        own = {
            "path": without_control_characters(container.path),
            "served_length": rounded(container.served or 0.0, 6),
        }
        return super().row(container, degrees) | own

    def _along(self, distance: float, digits: int) -> float:
        """Round a distance along a path for export, to six decimals whatever `digits` is."""
        return round(distance, 6) + 0.0  # never -0.0

    def described(self, row: Row) -> str:
        """Return the path's name, if it has one, and the share of litter. A path's start is not known."""
        where = f"On {row['path']}. " if row["path"] in self._network.names else ""
        serves = f"{where}Serves about {row['expected_share']:.0%} of the litter."
        if row["move_to"] is None:
            return serves
        back = row["position"] - row["move_from"]
        ahead = row["move_to"] - row["position"]
        room = rounded(min(back, ahead), 3)
        return f"{serves} Can move by up to {room} {row['unit']} along the path." if room > 0 else serves

    def figures(self, containers: Sequence[Container]) -> dict[str, Any]:
        return {"addresses": [[each.path, round(each.position - each.origin, 6)] for each in containers]}
