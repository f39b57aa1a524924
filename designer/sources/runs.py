"""Where the windows keep recorded runs, how much room is left there, and the latest of them."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from platformdirs import user_documents_path

from ...runtime.scenario.scenario import RUN_RECORDING, RUN_SCENARIO
from ...runtime.support.state_folder import user_folder
from ..ui.preferences import preference, set_preference

_MOST_RECENT = 20


def runs_folder() -> Path:
    """Return the folder that the user chose, or else one in Documents, or under MINDWIRE_HOME."""
    if chosen := preference("runs_folder"):
        return Path(chosen)
    if os.environ.get("MINDWIRE_HOME"):
        return user_folder("runs")
    return user_documents_path() / "Mindwire runs"


def free_bytes(folder: Path) -> int | None:
    """Return the space on a folder's disk, even before the folder exists; None if unknown."""
    for each in (folder.absolute(), *folder.absolute().parents):
        with suppress(OSError):
            return shutil.disk_usage(each).free
    return None


def size_text(size: float) -> str:
    if size < 1e6:
        return f"{size / 1e3:.0f} kB"
    if size < 1e9:
        return f"{size / 1e6:.0f} MB"
    return f"{size / 1e9:.1f} GB" if size < 1e10 else f"{size / 1e9:,.0f} GB"


def recent_runs() -> list[Path]:
    """List the folders of the runs that the windows recorded and that still exist, latest first."""
    folders = map(Path, str(preference("recent_runs") or "").splitlines())
    whole = (RUN_RECORDING, RUN_SCENARIO)
    return [f for f in folders if all(os.path.isfile(f / name) for name in whole)]  # noqa: PTH113


def remember_run(folder: Path) -> None:
    folders = list(dict.fromkeys([folder, *recent_runs()]))
    set_preference("recent_runs", "\n".join(map(str, folders[:_MOST_RECENT])))
