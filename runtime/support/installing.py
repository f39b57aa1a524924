"""The command that adds a library to the environment in which Mindwire runs."""

import re
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path


def install_command(*arguments: str) -> str:
    """Write a command that passes `arguments` to the installer of this very environment.

    A bare `pip` would usually be another Python's, and the environments of uv have no pip.
    """
    python = Path(sys.executable)
    if python.name.lower() == "pythonw.exe":  # It would print nothing.
        python = python.with_name("python.exe")
    if find_spec("pip"):
        words = [str(python), "-m", "pip", "install", *arguments]
    else:
        words = ["uv", "pip", "install", "--python", str(python), *arguments]
    system: str = sys.platform
    if system != "win32":
        return shlex.join(words)
    return " ".join(f'"{word}"' if re.search(r"[ <>&^()]", word) else word for word in words)
