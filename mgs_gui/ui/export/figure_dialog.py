"""The dialog that asks for the size and the colours of an exported figure."""

from PySide6.QtWidgets import QDialogButtonBox, QDoubleSpinBox, QWidget

from mgs_gui.ui.export.pictures import PaperSize
from mgs_gui.ui.widgets.controls import Dialog, check_box, form_layout, named


class FigureDialog(Dialog):
    """A form for a figure's width, height and theme. `paper` is the size that it first offers."""

    def __init__(self, parent: QWidget, paper: PaperSize) -> None:
        super().__init__(parent, "Export figure")
        self.sides = [QDoubleSpinBox(minimum=2, maximum=120, decimals=1, suffix=" cm") for _ in paper]
        self.dark = check_box("Dark colours", "For dark slides. Light colours print better.", bool)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = form_layout(self, margin=14)
        for name, control, length in zip(("Width", "Height"), self.sides, paper, strict=True):
            control.setValue(length)
            layout.addRow(name, named(control, name, f"The figure's {name.lower()} on paper"))
        layout.addRow(self.dark)
        layout.addRow(buttons)

    @property
    def paper(self) -> PaperSize:
        """The size that the user has entered, in centimetres."""
        return PaperSize(*(control.value() for control in self.sides))
