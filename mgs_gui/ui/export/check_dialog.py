"""The "Before and after" dialog, which shows how a plan fared on later reports."""

from PySide6.QtWidgets import QGridLayout, QWidget

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.ui.export.plan_plots import check_plot
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import Dialog, button, heading, paragraph, row
from mgs_gui.wording.check import describe_check, map_caption


class CheckDialog(Dialog):
    """The result of the scenario's last check against new reports, with maps without and with the changes.
    The scenario must have such a check.
    """

    def __init__(self, parent: QWidget, scenario: Scenario, theme: Theme, background: Background) -> None:
        super().__init__(parent, "Before and after")
        check = scenario.facts.check
        assert check is not None
        first, *others = describe_check(scenario)
        self.headline = paragraph(first)
        self.headline.setFont(theme.font(bold=True, size=15))
        self.text = paragraph(" ".join(others))
        grid = QGridLayout(self)
        grid.addWidget(self.headline, 0, 0, 1, 2)
        grid.addWidget(self.text, 1, 0, 1, 2)
        self.maps = []
        for column, after in enumerate((False, True)):
            plot, shown = check_plot(scenario, check, background, after=after)
            grid.addWidget(heading(map_caption(scenario, check, after=after)), 2, column)
            grid.addWidget(plot, 3, column)
            grid.setColumnStretch(column, 1)
            plot.show_frame(Frame(CoverageSubject(shown), theme))
            self.maps.append(plot)
        note = paragraph("The report has these figures and maps too.")
        grid.addWidget(row(note, button("Close", "Back to the plan", self.accept), growing=note), 4, 0, 1, 2)
        grid.setRowStretch(3, 1)
        self.resize(1200, 660)
