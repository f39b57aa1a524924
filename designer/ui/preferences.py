"""What the designer remembers between starts."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

from ...runtime.support.state_folder import user_folder

_MOST_RECENT = 10


def _store() -> QSettings:
    return QSettings(str(user_folder("preferences.ini")), QSettings.Format.IniFormat)


def preference(name: str) -> Any:
    return _store().value(name)


def set_preference(name: str, value: object) -> None:
    store = _store()
    store.setValue("version", 1)
    store.setValue(name, value)


def recent_files() -> list[Path]:
    paths = map(Path, str(preference("recent") or "").splitlines())
    return [path for path in paths if path.is_file()]


def remember_file(path: Path) -> None:
    paths = dict.fromkeys([path.absolute(), *recent_files()])
    set_preference("recent", "\n".join(map(str, list(paths)[:_MOST_RECENT])))
