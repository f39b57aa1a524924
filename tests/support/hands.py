"""Working the designer as a user does. Events go to the window, so Qt routes them itself."""

from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMessageBox, QScrollArea

from mindwire.designer.editor.inspector import Inspector

LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
PATIENCE = 90_000


def _aim(widget, point=None):
    top = widget.window()
    return top.windowHandle(), widget.mapTo(top, widget.rect().center() if point is None else point)


def _around(widget, kind):
    parent = widget.parentWidget()
    while parent and not isinstance(parent, kind):
        parent = parent.parentWidget()
    return parent


def _wait_for_pictures(inspector):
    """A box's pictures are drawn in the background, and then take room from its settings."""
    for _ in range(PATIENCE // 10):
        timers = inspector.pictures.findChildren(
            QTimer, options=Qt.FindChildOption.FindDirectChildrenOnly
        )
        if not any(timer.isActive() for timer in timers):
            return
        QTest.qWait(10)


def click(widget, point=None, keys=NO_KEYS, button=LEFT):
    if inspector := _around(widget, Inspector):
        _wait_for_pictures(inspector)
    QApplication.processEvents()
    if area := _around(widget, QScrollArea):
        area.ensureWidgetVisible(widget)
    window, at = _aim(widget, point)
    QTest.mouseMove(window, at)
    QTest.mouseClick(window, button, keys, at)


def double_click(widget, point):
    window, at = _aim(widget, point)
    QTest.mouseDClick(window, LEFT, NO_KEYS, at)


def drag(widget, start, end, onto=None, button=LEFT, release=True):
    (window, first), (_, last) = _aim(widget, start), _aim(onto or widget, end)
    QTest.mouseMove(window, first)
    QTest.mousePress(window, button, NO_KEYS, first)
    for step in range(1, 5):
        QTest.mouseMove(window, first + (last - first) * step / 4)
    if release:
        QTest.mouseRelease(window, button, NO_KEYS, last)


def press(keys):
    """A shortcut or a key, such as "Ctrl+Z"."""
    QApplication.processEvents()
    combination = QKeySequence(keys)[0]
    QTest.keyClick(QApplication.focusWindow(), combination.key(), combination.keyboardModifiers())
    QApplication.processEvents()


def type_text(text):
    QTest.keyClicks(QApplication.focusWidget(), text)


def fill(line, text, enter=True):
    click(line)
    press("Ctrl+A")
    type_text(text) if text else press("Del")
    if enter:
        press("Return")


def click_item(view, item):
    view.scrollToItem(item)
    click(view.viewport(), view.visualItemRect(item).center())


def choose(combo, text):
    combo.setFocus()
    press("Home")
    for _ in range(combo.findText(text)):
        press("Down")
    assert combo.currentText() == text


def pick(button, *texts):
    """Click a button that has a menu, then the items that start so, each once it is there."""
    click(button)
    for text in texts:
        for _ in range(PATIENCE // 20):
            menu = QApplication.activePopupWidget()
            items = [each for each in menu.actions() if each.text().startswith(text)]
            if items:
                break
            QTest.qWait(20)
        click(menu, menu.actionGeometry(items[0]).center())


def pass_check(session):
    """Wait for the signal check of a run on a device, and click Start."""
    for _ in range(PATIENCE // 20):
        if session.check.dialog and session.check.dialog.start.isEnabled():
            break
        QTest.qWait(20)
    window = session.check.dialog.parentWidget()
    click(session.check.dialog.start)
    window.activateWindow()


def on_dialog(act, kind=QDialog):
    """Act on the next modal dialog. The list that is returned gets the result."""
    results = []

    def look():
        if isinstance(dialog := QApplication.activeModalWidget(), kind):
            try:
                results.append(act(dialog))
            except BaseException:
                dialog.done(0)  # Or the test would hang, and not fail.
                raise
        else:
            QTimer.singleShot(10, look)

    QTimer.singleShot(0, look)
    return results


def answer(button):
    """Press a button of the next message box. The list that is returned gets its text."""

    def choose(box):
        QTest.mouseClick(box.button(QMessageBox.StandardButton[button]), LEFT)
        return box.text()

    return on_dialog(choose, QMessageBox)


class Hands:
    def __init__(self, qtbot, tab):
        self.qtbot, self.tab = qtbot, tab
        self.canvas, self.document, self.session = tab.canvas, tab.document, tab.session
        self.view = tab.canvas.viewport()

    @property
    def scenario(self):
        return self.document.scenario

    @property
    def page(self):
        return self.tab.inspector.page

    def links(self):
        return [f"{link.source} > {link.target}" for link in self.scenario.links]

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def spot(self, what):
        """Where `box`, `box.port>` (an output), `>box.port` (an input) or a link's place is."""
        drawing = self.canvas.drawing
        if isinstance(what, QPoint):
            return what
        if isinstance(what, int):
            (item,) = (each for each in drawing.links.values() if each.place == what)
            return self.canvas.mapFromScene(item.path().pointAtPercent(0.6))
        box, _, port = what.strip(">").partition(".")
        if port:
            return self.canvas.mapFromScene(drawing.boxes[box].dots[port, what[-1] == ">"].centre)
        return self.canvas.mapFromScene(drawing.boxes[box].pos() + QPointF(80, 18))

    def click(self, what, keys=NO_KEYS):
        click(self.view, self.spot(what), keys)

    def drag(self, start, end, **options):
        drag(self.view, self.spot(start), self.spot(end), **options)

    def wire(self, source, target):
        self.drag(f"{source}>", f">{target}")

    def place(self, search, x, y, name=None):
        """Search the palette, drag the best match to the canvas, and name it."""
        palette = self.tab.boxes
        fill(palette.search, search, enter=False)
        start = palette.tree.visualItemRect(palette.tree.topLevelItem(0)).center()
        drag(palette.tree.viewport(), start, QPoint(x, y), onto=self.view)
        if name:
            press("F2")
            type_text(name)
            press("Return")

    def field(self, box, setting):
        self.click(box)
        form = self.page.form
        if not form.rows[setting].isVisibleTo(form):
            click(form.more.button)
        return form.rows[setting].field

    def set(self, box, setting, text):
        fill(self.field(box, setting).line, text)

    def tool(self, name):
        transport = self.tab.transport
        if name == "recordings":
            pick(transport.source, "Recordings…")
            return
        click(transport.widgetForAction(getattr(transport, name, None) or getattr(self.tab, name)))

    def logged(self):
        lines = self.tab.log.lines
        rows = map(lines.topLevelItem, range(lines.topLevelItemCount()))
        return "\n".join(f"{row.text(1)}: {row.text(2)}" for row in rows)
