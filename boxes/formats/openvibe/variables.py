"""The variables in OpenViBE's settings, and the files that its paths stand for."""

import os
import re
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ....runtime import InputError
from ....runtime.support.files import read_text

_VARIABLE = re.compile(r"\$(\w{0,20})\{([^${}]*)\}")
_FOLDER_TOKENS = "player_scenariodirectory", "__volatile_scenariodir"
_DEEPEST, _LONGEST = 32, 1 << 20
# Stands for the scenario's folder, whose real name might look like a variable.
_HERE = "\0"


class Variables:
    """Expands OpenViBE's variables: scenario settings, and tokens from nearby .conf files."""

    def __init__(self, path: Path) -> None:
        self.folder = path.absolute().parent
        self._tokens = {"acquisitionserver_hostname": "localhost"}
        for name in ("openvibe-workspace.conf", "scenario.conf", f"{path.stem}.conf"):
            if (self.folder / name).is_file():
                text = re.sub(r"\\[ \t]*\r?\n\s*", "", read_text(self.folder / name, _LONGEST)[0])
                pairs = (line.partition("#")[0].partition("=") for line in text.splitlines())
                self._tokens |= {k.strip().casefold(): v.strip() for k, has, v in pairs if has}
        self._tokens |= dict.fromkeys(_FOLDER_TOKENS, _HERE)
        self._tokens["player_scenariofilename"] = f"{_HERE}/{path.name}"

    def expanded(self, text: str, settings: dict[str, str]) -> str:
        """Replace the variables in a text. Unknown ones stay as they are."""
        return self._expanded(text, settings).replace(_HERE, "${Player_ScenarioDirectory}")

    def place(self, text: str, settings: dict[str, str]) -> tuple[Path | None, PurePosixPath]:
        """Return the file that a text names (None if absent), and its likeliest relative path.

        A path from another computer is looked for by its last parts.
        """
        whole = self._expanded(text, settings).replace("\\", "/")
        path = PurePosixPath(whole.removeprefix(f"{_HERE}/").replace(_HERE, "."))
        elsewhere = path.is_absolute() or bool(re.match(r"[A-Za-z]:|\$\w*\{", str(path)))
        tails = [Path(*path.parts[-count:]) for count in (3, 2, 1) if count < len(path.parts)]
        # Even looking for a file on another host would use the network.
        own = [] if whole.startswith("//") else [Path(path)]
        # The environment only helps to find a file, as its values might be private.
        known = re.sub(r"\$env\w*\{(\w+)\}", lambda found: os.environ.get(found[1], ""), str(path))
        if own and not known.startswith(("//", "\\\\")):
            own.append(Path(known))
        for candidate in (self.folder / each for each in (own + tails if elsewhere else own)):
            with suppress(OSError, ValueError):
                if candidate.is_file():
                    return candidate, path
        return None, PurePosixPath(path.name) if elsewhere else path

    def _expanded(self, text: str, settings: dict[str, str]) -> str:
        room = _LONGEST + len(text)

        def value(found: re.Match[str]) -> str:
            nonlocal room
            prefix, name = found[1].casefold(), found[2]
            known = {
                "var": settings.get(name),
                "": self._tokens.get(name.casefold()),
            }.get(prefix)
            if (room := room - len(known or "")) < 0:
                raise InputError("its variables make a setting too large.")
            return found[0] if known is None else known

        for _ in range(_DEEPEST):
            text, before = _VARIABLE.sub(value, text), text
            if text == before:
                return text
        raise InputError("its variables refer to each other without end.")
