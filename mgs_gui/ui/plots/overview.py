"""The arrangement of a run's plots, as Explore shows them and as they are exported."""

from mgs_gui.ui.drawing.board import Board, Layout
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.grounds.line.stage import LineStage
from mgs_gui.ui.grounds.plane.stage import PlaneStage
from mgs_gui.ui.plots.landscape import LandscapePlot
from mgs_gui.ui.plots.lens import Lens
from mgs_gui.ui.plots.progress_plots import ConvergencePlot, PositionsPlot, ProgressPlot
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.work.jobs import Jobs


class Overview(Board):
    """The board with all plots of a run. `band` is the stage for a line, and `plane` that for the plane."""

    def __init__(self, band: LineStage, plane: PlaneStage, jobs: Jobs | None) -> None:
        self.landscape = LandscapePlot(jobs)
        self.lens = Lens(jobs)
        self.progress = ProgressPlot()
        self.positions = PositionsPlot()
        self.convergence = ConvergencePlot()
        over_time = {"progress": self.progress, "positions": self.positions, "convergence": self.convergence}
        super().__init__(band=band, plane=plane, landscape=self.landscape, lens=self.lens, **over_time)

    def suit(self, frame: Frame) -> None:
        """Arrange the plots for the frame's scene of the story, or else for the view that the user chose."""
        stage = view_of(frame.scenario).run_plot
        layout = _layout_of(frame)
        slots = {stage if name == "stage" else name: slot for name, slot in layout.slots.items()}
        self.arrange(layout._replace(slots=slots))
        _set_lens_reference(self)

    def twin(self, jobs: Jobs | None) -> Board:
        twin = super().twin(jobs)
        _set_lens_reference(twin)
        return twin


def _set_lens_reference(board: Board) -> None:
    """Tell the board's lens which plot its magnification refers to: the first that shows the same ball."""
    if isinstance(lens := board.widgets.get("lens"), Lens):
        with_a_ball = (LineStage, PlaneStage, LandscapePlot)
        lens.beside = next((plot for plot in board.plots if isinstance(plot, with_a_ball)), None)


def _layout_of(frame: Frame) -> Layout:
    """Return the layout for a frame. The name "stage" stands for whichever stage the ground has."""
    if scene := frame.viewpoint.scene:
        return _with_a_column(*scene.plots, share=74 if scene.plots[0] == "stage" else 60)
    if frame.focus == "time":
        if frame.dimensions == 2 or frame.scenario is None:
            return _with_a_column("convergence", "stage" if frame.scenario else "positions", "lens", share=62)
        slots = {"stage": (0, 0), "lens": (0, 1), "positions": (1, 0), "convergence": (1, 1)}
        return Layout(dict(slots), (52, 48), (66, 34))
    if frame.scenario is None:
        return _with_a_column("landscape", "lens", "progress", share=68)
    if frame.focus == "plane":
        slots = {"lens": (0, 1), "progress": (0, 2)}
        return Layout({"landscape": (0, 0, 2, 1), **slots, "stage": (1, 1, 1, 2)}, (56, 44), (50, 27, 23))
    return _with_a_column("stage", "lens", "progress", share=76)


def _with_a_column(large: str, *small: str, share: int) -> Layout:
    """Return a layout in which `large` takes `share` per cent of the width, and the rest stack beside it."""
    if not small:
        return Layout({large: (0, 0)})
    slots: dict[str, tuple[int, ...]] = {name: (row, 1) for row, name in enumerate(small)}
    rows = (66, 34) if small[1:] == ("progress",) else (1,) * len(small)
    return Layout({large: (0, 0, len(small), 1), **slots}, rows, (share, 100 - share))
