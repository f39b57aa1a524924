"""Names by which a screen reader announces controls."""

from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QPlainTextEdit, QWidget


def name_controls(parent: QWidget, name: str) -> None:
    """Name the fields within `parent` that have no text, with numbers if there are several."""
    fields = [
        each
        for each in parent.findChildren(QWidget)
        if isinstance(each, QLineEdit | QPlainTextEdit | QComboBox)
        or (isinstance(each, QAbstractButton) and not each.text() and each.icon().isNull())
    ]
    for number, field in enumerate(fields, 1):
        field.setAccessibleName(name if len(fields) == 1 else f"{name} {number}")
