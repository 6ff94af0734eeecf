"""The tabs under the map that Details shows: the containers, the comparison, the evidence and the
assumptions.
"""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTabWidget, QVBoxLayout, QWidget

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.ui.plan.answer import Figures, PlanAnswer
from mgs_gui.ui.widgets.controls import TextPage, line_up, paragraph, row, scrolling
from mgs_gui.ui.widgets.table import ComparisonView, TextTableView
from mgs_gui.wording.assumptions import assumptions
from mgs_gui.wording.evidence import verdict, visits_table, where_next
from mgs_gui.wording.tables import TextTable


def _on_two_lines(heading: str) -> str:
    """Return a column's heading with a line break at the space nearest to its middle, if it has a space."""
    spaces = [at for at, letter in enumerate(heading) if letter == " "]
    if not spaces:
        return heading
    middle = min(spaces, key=lambda at: abs(2 * at - len(heading)))
    return f"{heading[:middle]}\n{heading[middle + 1 :]}"


class _ExplainedTable(QWidget):
    """A paragraph with an optional table beneath it. `name` is the tab's title and `tip` the
    table's tooltip.
    """

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.text = paragraph()
        self.table = TextTableView(name, tip)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.horizontalHeader().setStretchLastSection(False)
        self.text.setContentsMargins(6, 2, 6, 2)
        layout = line_up(QVBoxLayout(self), self.text, spacing=0)
        layout.addWidget(self.table, 100)
        layout.addStretch(1)

    def display(self, text: str, table: TextTable | None = None) -> None:
        """Show the explanation `text` and the `table`. An empty text or a table of None is hidden."""
        self.text.setText(text)
        self.text.setVisible(bool(text))
        self.table.setVisible(table is not None)
        self.table.display(table or [[""]])
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)


class Details(QTabWidget):
    """The tabs with the detailed figures of a plan."""

    def __init__(self, within: QWidget) -> None:
        """Build the tabs. `within` is the row in which the user types a walk, to learn how much litter lies
        that near a container.
        """
        super().__init__(documentMode=True)
        self.setAccessibleName("Details")
        tip = (
            "The litter that each container serves, and how far it can be shifted before the average walk "
            "grows by 1 %. Ctrl+C copies the table."
        )
        self.containers = TextTableView("Containers", tip)
        self.containers.horizontalHeader().setStretchLastSection(False)
        self.comparison = ComparisonView("Comparison", "The plan beside other ways to place the containers")
        self.proof = paragraph()
        self.nearby = paragraph()
        beside = scrolling(self.proof, within, self.nearby)
        for label in (self.proof, self.nearby):
            label.setMargin(6)
        compared = row(self.comparison, beside)
        compared.setAccessibleName("Comparison")
        self.districts = TextTableView("Districts", "Each district's figures today and after the changes")
        self.districts.horizontalHeader().setStretchLastSection(False)
        self.test = _ExplainedTable("Evidence", "How such a plan did on litter that was not used to make it")
        self.visits = _ExplainedTable("Where to survey next", "Where more visits would help the plan most")
        self.assumptions = TextPage("Assumptions", "What the figures take for granted")
        for page in (self.containers, self.districts, compared, self.test, self.visits, self.assumptions):
            self.addTab(page, page.accessibleName())

    def hasHeightForWidth(self) -> bool:
        """Return False, because a page's wrapped text would otherwise take height away from the plots."""
        return False

    def display(self, scenario: Scenario, answer: PlanAnswer | None, busy: bool) -> None:
        """Fill all tabs from `answer`, which is None without containers. `busy` says that missing evidence is
        still being computed.
        """
        nothing = [["No containers yet"]]
        figures = answer.figures if answer and answer.figures else Figures(nothing, nothing, "", "")
        headings, *rows = figures.containers
        self.containers.display([list(map(_on_two_lines, headings)) if rows else headings, *rows])
        self.comparison.display(figures.comparison)
        self.districts.display(figures.districts or nothing)
        self.setTabVisible(self.indexOf(self.districts), figures.districts is not None)
        self.setTabVisible(self.indexOf(self.visits), not (scenario.survey and scenario.survey.of_reports))
        self.proof.setText(figures.worst_case)
        self.nearby.setText(figures.nearby)
        self.assumptions.display(assumptions(scenario))
        if answer is None or answer.summary.evidence is None:
            missing = "Working on it…" if busy else "Press Find best plan."
            for page in (self.test, self.visits):
                impossible = "This needs an imported survey whose litter is estimated, not taken as counted."
                page.display(missing if scenario.estimate else impossible)
            return
        test, visits = answer.summary.evidence
        edited = (
            ""
            if scenario.estimated
            else f"This test ignores your edits of the litter. {'' if scenario.reach else verdict(test)} "
        )
        self.test.display(
            edited + answer.summary.how_tested() if test else verdict(test), answer.summary.back_test()
        )
        self.visits.display(where_next(visits), visits_table(scenario, visits) if len(visits) else None)
