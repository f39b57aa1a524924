"""The folder of public recordings, of which a stranger has only those that can be fetched."""

import os
from pathlib import Path

import pytest

from mindwire.runtime.support.state_folder import user_folder

_WHOLE = Path(__file__).parents[2] / os.environ.get("MINDWIRE_TEST_DATA", "../shared/data")
FOLDER = _WHOLE.resolve() if _WHOLE.is_dir() else user_folder("recordings")


class Recordings:
    """A test that asks for a missing file is skipped. In a whole folder, it fails."""

    def __truediv__(self, name):
        return FOLDER / name if (FOLDER / name).exists() else self._lacks(name)

    def glob(self, pattern):
        return iter(list(FOLDER.glob(pattern)) or self._lacks(pattern))

    def _lacks(self, name):
        is_whole = (FOLDER / "MANIFEST.tsv").exists()
        (pytest.fail if is_whole else pytest.skip)(f"{name} is missing; see CONTRIBUTING.md")
