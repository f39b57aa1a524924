"""A text area for Python: line numbers, colours, indenting, and a mark on the line at fault."""

import keyword
import re

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QSyntaxHighlighter,
    QTextCursor,
    QTextFormat,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QWidget

from .theme import code_font, theme, tint

_INDENT, _GUTTER = "    ", 44
_TRIPLES = '"""', "'''"
_PIECE = re.compile(
    r"(?P<comment>#.*)|(?P<triple>\"{3}|'{3})"
    r"|(?P<text>\"(?:\\.|[^\"\\])*\"|'(?:\\.|[^'\\])*')"
    rf"|(?P<word>\b(?:{'|'.join(keyword.kwlist)})\b)|(?P<number>\b\d[\d_.]*)"
)


class _Colours(QSyntaxHighlighter):
    """Colours Python code. A line's state is the triple quote left open at its end, or -1."""

    def highlightBlock(self, text: str) -> None:
        t, at, start, quote = theme(), 0, 0, self.previousBlockState()
        colours = {"comment": t.muted, "word": t.accent, "number": t.warning}
        while quote >= 0 or (found := _PIECE.search(text, at)):
            if quote >= 0:
                end = text.find(_TRIPLES[quote], at)
                self.setFormat(start, len(text) if end < 0 else end + 3 - start, QColor(t.good))
                if end < 0:
                    break
                at, quote = end + 3, -1
            elif found:
                start, at = found.span()
                quote = _TRIPLES.index(found[0]) if found.lastgroup == "triple" else -1
                self.setFormat(
                    start, at - start, QColor(colours.get(found.lastgroup or "", t.good))
                )
        self.setCurrentBlockState(quote)


class _Numbers(QWidget):
    def __init__(self, view: "CodeView") -> None:
        super().__init__(view)
        self._view = view

    def paintEvent(self, event: QPaintEvent) -> None:
        view, block = self._view, self._view.firstVisibleBlock()
        with QPainter(self) as painter:
            painter.setFont(view.font())
            while block.isValid():
                line = view.blockBoundingGeometry(block).translated(view.contentOffset()).toRect()
                if line.top() > self.height():
                    break
                number = block.blockNumber() + 1
                painter.setPen(QColor(theme().error if number == view.marked else theme().muted))
                room = QRect(0, line.top(), _GUTTER - 10, line.height())
                painter.drawText(room, Qt.AlignmentFlag.AlignRight, str(number))
                block = block.next()


class CodeView(QPlainTextEdit):
    def __init__(self, text: str, read_only: bool = False) -> None:
        super().__init__(readOnly=read_only)
        self.marked: int | None = None
        self.setFont(code_font())
        # Wrap lines, so that no code that the user approves is hidden beyond the right edge.
        self.setLineWrapMode(
            self.LineWrapMode.WidgetWidth if read_only else self.LineWrapMode.NoWrap
        )
        self._colours, self._numbers = _Colours(self.document()), _Numbers(self)
        self.setViewportMargins(_GUTTER, 0, 0, 0)
        self.updateRequest.connect(lambda *_: self._numbers.update())
        self.setPlainText(text)

    def mark(self, line: int | None) -> None:
        self.marked, marks = line, []
        if line and (block := self.document().findBlockByNumber(line - 1)).isValid():
            marks.append(QTextEdit.ExtraSelection())
            marks[0].cursor = QTextCursor(block)
            marks[0].format.setBackground(tint(theme().error, 0.25))
            marks[0].format.setProperty(QTextFormat.Property.FullWidthSelection, True)
        self.setExtraSelections(marks)
        self._numbers.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        room = self.contentsRect()
        self._numbers.setGeometry(room.left(), room.top(), _GUTTER, room.height())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        cursor = self.textCursor()
        before = cursor.block().text()[: cursor.positionInBlock()]
        indent = before[: len(before) - len(before.lstrip())]
        if self.isReadOnly():
            super().keyPressEvent(event)
        elif event.key() in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab):
            self._shift(event.key() == Qt.Key.Key_Tab)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.insertPlainText("\n" + indent + _INDENT * before.rstrip().endswith(":"))
            self.ensureCursorVisible()
        else:
            super().keyPressEvent(event)

    def _shift(self, right: bool) -> None:
        """Indent the selected lines, or take an indent off."""
        cursor, document = self.textCursor(), self.document()
        first, last = cursor.selectionStart(), cursor.selectionEnd()
        ends = (document.findBlock(at).blockNumber() for at in (first, max(first, last - 1)))
        cursor.beginEditBlock()
        for number in range(next(ends), next(ends) + 1):
            block = document.findBlockByNumber(number)
            line = QTextCursor(block)
            if right:
                line.insertText(_INDENT)
            for _ in range(0 if right else min(4, len(block.text()) - len(block.text().lstrip()))):
                line.deleteChar()
        cursor.endEditBlock()
