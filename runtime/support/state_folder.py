"""Where Mindwire keeps its own files."""

import os
from pathlib import Path

from platformdirs import user_state_path


def user_folder(name: str = "") -> Path:
    """Return a folder under the user's state folder, or under MINDWIRE_HOME if that is set."""
    home = os.environ.get("MINDWIRE_HOME")
    return (Path(home) if home else user_state_path("mindwire", appauthor=False)) / name
