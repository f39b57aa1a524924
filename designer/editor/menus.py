"""The editor's menus and shortcuts. Each acts on the tab that is in front."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol

from PySide6.QtCore import QPoint
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from ..manual.pages import CONTENTS
from ..manual.window import manual_of
from ..ui.preferences import recent_files, set_preference
from ..ui.theme import apply_theme, theme
from ..ui.widgets import action, ask, literal
from .tab import ScenarioTab

_KEY = QKeySequence.StandardKey


class Editor(Protocol):
    """What the menus ask of the editor: its front tab, and the commands of the File menu."""

    @property
    def tab(self) -> ScenarioTab | None: ...
    def new(self) -> ScenarioTab: ...
    def browse(self) -> None: ...
    def open_file(self, where: Path | str) -> None: ...
    def import_scenario(self) -> None: ...
    def explore(self) -> None: ...
    def compare(self) -> None: ...
    def save(self, tab: ScenarioTab, ask_name: bool = False) -> bool: ...
    def export_bundle(self, tab: ScenarioTab) -> None: ...
    def export(self, tab: ScenarioTab) -> None: ...
    def close_tab(self, tab: ScenarioTab) -> None: ...


class Menus:
    """Fills a window's menu bar with the editor's commands. `named` has the actions by text."""

    def __init__(self, window: QMainWindow, editor: Editor) -> None:
        self._window, self._editor = window, editor
        self.named: dict[str, QAction] = {}
        self._needs: dict[QAction, Callable[[ScenarioTab], object]] = {}
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_view(bar.addMenu("&View"))
        self._run = bar.addMenu("&Run")
        self._fill_help(bar.addMenu("&Help"))

    def refresh(self) -> None:
        tab = self._editor.tab
        for command, needs in self._needs.items():
            command.setEnabled(tab is not None and bool(needs(tab)))
        for name in ("Undo", "Redo"):
            what = getattr(tab.document, f"{name.lower()}_label") if tab else None
            self.named[name].setText(literal(f"{name} {what or ''}".strip()))
        wanted = [*tab.transport.commands, tab.recordings, tab.arrange] if tab and tab.runs else []
        if wanted != self._run.actions():
            for command in self._run.actions():
                self._run.removeAction(command)
            self._run.addActions(wanted)
        self._run.setEnabled(bool(wanted))

    def show_context_menu(self, at: QPoint) -> None:
        names = (
            "Add box,Add comment,Add frame,,Cut,Copy,Paste,Duplicate,Rename,Replace,Bypass,Delete"
        )
        names += ",Delete and reconnect"
        names += ",,Group,Open group,Ungroup"
        menu = QMenu(self._window)
        for name in names.split(","):
            if name:
                menu.addAction(self.named[name])
            else:
                menu.addSeparator()
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(at)

    def _add(
        self,
        menu: QMenu,
        text: str,
        run: Callable[[ScenarioTab], object],
        *keys: Any,
        needs: Callable[[ScenarioTab], object] = lambda tab: True,
        picture: str = "",
    ) -> None:
        window, editor = self._window, self._editor
        made = action(window, text, lambda: editor.tab and run(editor.tab), *keys, picture=picture)
        made.setIconVisibleInMenu(False)
        self.named[text.rstrip("…")], self._needs[made] = made, needs
        menu.addAction(made)

    def _fill_file(self, menu: QMenu) -> None:
        window, editor = self._window, self._editor
        menu.addAction(action(window, "New", editor.new, _KEY.New))
        menu.addAction(action(window, "Open…", editor.browse, _KEY.Open))
        recent = menu.addMenu("Open recent")
        recent.aboutToShow.connect(lambda: self._fill_recent(recent))
        self.named["Import"] = action(
            window, "Import from OpenViBE…", editor.import_scenario, "Ctrl+I"
        )
        menu.addAction(self.named["Import"])
        self.named["Explore"] = action(
            window, "Explore a recording…", editor.explore, "Ctrl+Shift+E"
        )
        self.named["Compare"] = action(window, "Compare methods…", editor.compare, "Ctrl+M")
        menu.addActions([self.named["Explore"], self.named["Compare"]])
        menu.addSeparator()
        self._add(menu, "Save", editor.save, _KEY.Save, picture="save")
        self._add(menu, "Save as…", lambda tab: editor.save(tab, ask_name=True), "Ctrl+Shift+S")
        self._add(menu, "Export bundle…", editor.export_bundle, "Ctrl+Shift+B")
        self._add(menu, "Export picture…", editor.export, "Ctrl+E")
        menu.addSeparator()
        self._add(menu, "Close", editor.close_tab, "Ctrl+W")
        menu.addAction(action(window, "Quit", window.close, "Ctrl+Q"))

    def _fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            menu.addAction(literal(str(path)), partial(self._editor.open_file, path))
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)

    def _fill_edit(self, menu: QMenu) -> None:
        def things(tab: ScenarioTab) -> object:
            return tab.canvas.selection.boxes or tab.canvas.selection.notes

        def one_thing(tab: ScenarioTab) -> object:
            return things(tab) and len(tab.canvas.selection) == 1

        def boxes(tab: ScenarioTab) -> object:
            return tab.canvas.selection.boxes

        add = self._add
        add(
            menu,
            "Undo",
            lambda t: t.document.undo(),
            "Ctrl+Z",
            needs=lambda t: t.document.undo_label,
            picture="undo",
        )
        add(
            menu,
            "Redo",
            lambda t: t.document.redo(),
            "Ctrl+Y",
            "Ctrl+Shift+Z",
            needs=lambda t: t.document.redo_label,
            picture="redo",
        )
        menu.addSeparator()
        add(menu, "Cut", lambda t: t.commands.cut(), _KEY.Cut, needs=things)
        add(menu, "Copy", lambda t: t.commands.copy(), _KEY.Copy, needs=things)
        add(menu, "Paste", lambda t: t.commands.paste(), _KEY.Paste)
        add(menu, "Duplicate", lambda t: t.commands.duplicate(), "Ctrl+D", needs=things)
        add(
            menu,
            "Delete",
            lambda t: t.commands.delete(),
            needs=lambda t: t.canvas.selection,
        )
        # The canvas takes the key itself, so that it deletes no box from inside the inspector.
        self.named["Delete"].setText("Delete\tDel")
        add(
            menu, "Delete and reconnect", lambda t: t.commands.heal(), "Ctrl+Shift+Del", needs=boxes
        )
        add(menu, "Select all", lambda t: t.commands.select_all(), _KEY.SelectAll)
        menu.addSeparator()
        add(menu, "Rename", lambda t: t.begin_typing(), "F2", needs=one_thing)
        add(
            menu,
            "Replace…",
            lambda t: t.offer_replacements(),
            "Ctrl+H",
            needs=lambda t: boxes(t) and one_thing(t),
        )
        add(menu, "Bypass", lambda t: t.commands.bypass(), "Ctrl+B", needs=boxes)
        menu.addSeparator()
        add(menu, "Group", lambda t: t.commands.group(), "Ctrl+Shift+G", needs=boxes)
        add(menu, "Open group", lambda t: t.open_selected(), needs=lambda t: t.selected_group)
        add(
            menu,
            "Ungroup",
            lambda t: t.commands.ungroup(),
            "Ctrl+Shift+U",
            needs=lambda t: t.selected_group,
        )
        menu.addSeparator()
        add(menu, "Add box…", lambda t: t.canvas.add_asked.emit(t.canvas.pointer(), None), "Ctrl+K")
        add(menu, "Add comment", lambda t: t.commands.add_comment(), "Ctrl+T")
        add(menu, "Add frame", lambda t: t.commands.add_frame(), "Ctrl+G")
        add(
            menu,
            "Lay out automatically",
            lambda t: t.commands.lay_out(),
            "Ctrl+L",
            picture="layout",
        )

    def _fill_view(self, menu: QMenu) -> None:
        add = self._add
        add(menu, "Zoom to fit", lambda t: t.canvas.fit(), "Ctrl+0", picture="fit")
        add(menu, "Zoom in", lambda t: t.canvas.zoom_by(1.25), "Ctrl++", "Ctrl+=")
        add(menu, "Zoom out", lambda t: t.canvas.zoom_by(0.8), "Ctrl+-")
        add(menu, "Switch between tags and lines", lambda t: t.canvas.toggle_tags())
        menu.addSeparator()
        add(menu, "Search the palette", lambda t: t.search_palette(), _KEY.Find)
        add(menu, "Find a box…", lambda t: t.find_box(), "Ctrl+Shift+F")
        add(
            menu,
            "Show or hide the palette",
            lambda t: t.boxes.setVisible(t.boxes.isHidden()),
            "Ctrl+1",
        )
        add(
            menu,
            "Show or hide the inspector",
            lambda t: t.inspector.setVisible(t.inspector.isHidden()),
            "Ctrl+2",
            picture="panel",
        )
        menu.addSeparator()
        menu.addAction(
            action(self._window, "Switch between light and dark", _switch_theme, "Ctrl+Shift+T")
        )

    def _fill_help(self, menu: QMenu) -> None:
        window = self._window
        self.named["Manual"] = action(
            window, "Manual", lambda: manual_of(window).show_page(CONTENTS), "F1"
        )
        menu.addAction(self.named["Manual"])
        about = (
            f"Mindwire {version('mindwire')}, under the MIT licence.\n\n"
            "It is research software, not a medical device."
        )
        menu.addAction(action(window, "About Mindwire", lambda: ask(window, about)))


def _switch_theme() -> None:
    apply_theme("light" if theme().name == "dark" else "dark")
    set_preference("theme", theme().name)
