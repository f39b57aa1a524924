"""A part of a page that stays out of the way until its heading is clicked."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QWidget

from .icons import icon
from .widgets import column, row


class Fold(QWidget):
    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self.content, self.button = content, QToolButton()
        self.button.setText(title)
        self.button.setAccessibleName(title)
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.button.clicked.connect(lambda: self.show_content(content.isHidden()))
        self.setLayout(column(row(self.button, None), content, spacing=10))
        self.show_content(False)

    def show_content(self, shown: bool = True) -> None:
        self.content.setVisible(shown)
        self.button.setIcon(icon("down" if shown else "right", "muted"))
