"""The light and dark themes."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication

from ...runtime import Kind


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    panel: str
    canvas: str
    card: str
    border: str
    text: str
    muted: str
    accent: str
    on_accent: str
    good: str
    warning: str
    error: str
    series: tuple[str, ...]

    def nth(self, number: int) -> str:
        """Return the colour of the nth trace, class or category."""
        return self.series[number % len(self.series)]

    def of_kind(self, kind: Kind | None) -> str:
        order = [Kind.SIGNAL, Kind.STATES, Kind.FRAMES, Kind.EVENTS]
        return self.muted if kind is None else self.nth(order.index(kind))

    def of_level(self, level: str) -> str:
        return {"error": self.error, "warning": self.warning, "good": self.good}.get(
            level, self.muted
        )


THEMES = {
    "dark": Theme(
        "dark",
        window="#1c1f26",
        panel="#23272f",
        canvas="#15171c",
        card="#2b303a",
        border="#3b4250",
        text="#e6e9ef",
        muted="#9aa3b4",
        accent="#5aa2ff",
        on_accent="#0b1220",
        good="#4cc38a",
        warning="#f0b441",
        error="#ff7474",
        series=(
            "#5aa2ff",
            "#f5a742",
            "#4cc38a",
            "#d98bf0",
            "#4fd1d9",
            "#f27d92",
            "#c5cc5a",
            "#9a94ff",
            "#c9a27e",
            "#93a7c4",
        ),
    ),
    "light": Theme(
        "light",
        window="#f1f3f6",
        panel="#ffffff",
        canvas="#f7f8fa",
        card="#ffffff",
        border="#ccd2dc",
        text="#1d2330",
        muted="#5f6b7f",
        accent="#1f6feb",
        on_accent="#ffffff",
        good="#16834f",
        warning="#a86400",
        error="#cf2e2e",
        series=(
            "#1f6feb",
            "#d97a00",
            "#1a9560",
            "#a643c9",
            "#0e9aa7",
            "#d6455f",
            "#7f8a12",
            "#5f55d9",
            "#946338",
            "#56708f",
        ),
    ),
}


class _Current(QObject):
    changed = Signal()
    theme = THEMES["dark"]


current = _Current()


def theme() -> Theme:
    return current.theme


def tint(colour: str, opacity: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def font(pixels: int, bold: bool = False) -> QFont:
    """Return a font sized in pixels, so that drawings keep their proportions on every system."""
    made = QFont(QApplication.font())
    made.setPixelSize(pixels)
    made.setBold(bold)
    return made


def code_font(pixels: int = 13) -> QFont:
    made = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    made.setPixelSize(pixels)
    return made


def apply_theme(name: str | None) -> None:
    """Use a theme by name, or else the one that matches the system."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if name not in THEMES:
        name = "light" if application.styleHints().colorScheme() == Qt.ColorScheme.Light else "dark"
    t = current.theme = THEMES[name]
    role = QPalette.ColorRole
    palette = QPalette(QColor(t.card), QColor(t.window))
    for roles, colour in [
        ([role.Base, role.ToolTipBase], t.panel),
        ([role.AlternateBase], t.window),
        ([role.Text, role.WindowText, role.ButtonText, role.ToolTipText], t.text),
        ([role.PlaceholderText], t.muted),
        ([role.Highlight, role.Link, role.Accent], t.accent),
        ([role.HighlightedText], t.on_accent),
    ]:
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, tint(t.muted, 0.6))
    application.setPalette(palette)
    application.setStyleSheet(_style_sheet(t))
    current.changed.emit()


def _style_sheet(t: Theme) -> str:
    wash = tint(t.accent, 0.18).name(QColor.NameFormat.HexArgb)
    levels = "".join(
        f'QLabel[role="{level}"] {{ color: {t.of_level(level)}; }}'
        for level in ("muted", "good", "warning", "error")
    )
    return f"""
    {levels}
    QLabel[role="hint"] {{ color: {t.muted}; font-size: 11px; }}
    QLabel[role="heading"] {{ font-size: 15px; font-weight: bold; }}
    QLabel[role="title"] {{ font-size: 28px; font-weight: bold; }}
    QLabel[role="section"] {{ color: {t.muted}; font-weight: bold; }}
    QLabel[role="toast"], QFrame[role="card"] {{
        background: {t.card}; border: 1px solid {t.border}; border-radius: 6px; }}
    QLabel[role="toast"] {{ padding: 6px 10px; }}
    QLabel[role="done"] {{ background: {t.good}; color: {t.on_accent}; padding: 8px 12px; }}
    QLabel[role="results"] {{ padding: 6px 8px; border-bottom: 1px solid {t.border}; }}
    QLabel[role="summary"] {{ background: {wash}; padding: 8px 12px; font-size: 14px; }}
    QLabel[role="fixation"] {{ color: {t.muted}; font-size: 96px; }}
    QLabel[role="alarm"] {{ background: {t.error}; color: {t.on_accent}; padding: 8px 12px; }}
    QToolTip {{ color: {t.text}; background: {t.card}; border: 1px solid {t.border};
        padding: 4px; }}
    QToolBar {{ border: 0; border-bottom: 1px solid {t.border}; padding: 3px 6px; spacing: 3px;
        background: {t.panel}; }}
    QToolBar::separator {{ background: {t.border}; width: 1px; margin: 5px 6px; }}
    QToolButton {{ border: 0; border-radius: 5px; padding: 4px; background: transparent; }}
    QToolButton:hover, QToolButton:checked {{ background: {wash}; }}
    QToolButton:focus {{ border: 1px solid {t.accent}; padding: 3px; }}
    QPushButton {{ background: {t.card}; border: 1px solid {t.border}; border-radius: 5px;
        padding: 5px 12px; }}
    QPushButton:hover, QPushButton:focus {{ border-color: {t.accent}; }}
    QPushButton:default, QPushButton:checked {{ background: {t.accent}; color: {t.on_accent};
        border-color: {t.accent}; }}
    QLineEdit, QPlainTextEdit, QComboBox, QDoubleSpinBox {{ background: {t.panel};
        border: 1px solid {t.border};
        border-radius: 4px; padding: 3px 5px; }}
    QLineEdit:focus, QPlainTextEdit:focus, QComboBox:focus, QDoubleSpinBox:focus {{
        border-color: {t.accent}; }}
    QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
    QComboBox::drop-down {{ border: 0; }}
    QPushButton:disabled, QComboBox:disabled {{ color: {t.muted}; background: {t.window}; }}
    QCheckBox::indicator:unchecked, QListView::indicator:unchecked {{
        border: 1px solid {t.muted}; border-radius: 2px; width: 12px; height: 12px; }}
    QTreeView, QListView, QTableView, QScrollArea {{ border: 0; outline: 0; }}
    QScrollArea[role="footer"] {{ border-top: 1px solid {t.border}; }}
    QTreeView::item, QListView::item {{ padding: 3px 4px; }}
    QTreeView::item:selected, QListView::item:selected {{ background: {wash}; color: {t.text}; }}
    QHeaderView::section {{ background: {t.window}; color: {t.muted}; border: 0;
        padding: 3px 6px; }}
    QTabWidget::pane {{ border: 0; border-top: 1px solid {t.border}; }}
    QTabBar::tab {{ background: transparent; color: {t.muted}; padding: 6px 12px;
        border-bottom: 2px solid transparent; }}
    QTabBar::tab:selected {{ color: {t.text}; border-bottom-color: {t.accent}; }}
    QSplitter::handle {{ background: {t.border}; }}
    QProgressBar {{ background: {t.border}; border: 0; border-radius: 3px; max-height: 6px; }}
    QProgressBar::chunk {{ background: {t.accent}; border-radius: 3px; }}
    QScrollBar {{ background: transparent; width: 10px; height: 10px; }}
    QScrollBar::handle {{ background: {t.border}; border-radius: 3px; margin: 2px;
        min-height: 24px; min-width: 6px; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
    """
