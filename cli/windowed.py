"""The entry point that shortcuts start: the editor, with no terminal to print to."""

import os
import sys
from pathlib import Path


def main() -> None:
    """Open the editor, on a file if one is named. A fault in that file is shown in the window."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # As in any windowed program on Windows.
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    from ..designer.app.display_check import prepare_display
    from ..runtime.support import gc_tuning
    from .terminal import clear_errors

    gc_tuning.starting()
    with clear_errors():
        prepare_display()
    from ..designer.app.launch import open_editor

    sys.exit(open_editor(None, None, False, files=list(map(Path, sys.argv[1:]))))


if __name__ == "__main__":
    main()
