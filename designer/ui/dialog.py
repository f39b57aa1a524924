"""A dialog with OK and Cancel."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QWidget

from .widgets import Item, column


class Dialog(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        standard = QDialogButtonBox.StandardButton
        self._buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self.ok, self.cancel = map(self._buttons.button, (standard.Ok, standard.Cancel))

    def fill(self, *items: Item) -> None:
        self.setLayout(column(*items, self._buttons, margin=14, spacing=10))
        for button in self.findChildren(QPushButton):
            button.setAutoDefault(False)
        self.ok.setDefault(True)
