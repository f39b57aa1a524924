"""Shortcuts that start the editor, and that open `.mindwire` files with it."""

import os
import plistlib
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path, user_desktop_path

from ..runtime.support.errors import InputError, cause
from ..runtime.support.files import write_atomically

_ARGUMENTS = "-P", "-m", "mindwire.cli.windowed"
_TYPE = "application/x-mindwire"
_MIME_FILE = f"""<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{_TYPE}">
    <comment>Mindwire bundle</comment><glob pattern="*.mindwire"/>
  </mime-type>
</mime-info>
"""
# The paths come through the environment, so that no character in them is read as PowerShell.
_MAKE_LINK = (
    "$s = (New-Object -ComObject WScript.Shell).CreateShortcut($env:MINDWIRE_LINK); "
    "$s.TargetPath = $env:MINDWIRE_PYTHON; $s.Arguments = $env:MINDWIRE_ARGUMENTS; $s.Save()"
)
_COMMAND_KEY = r"Software\Classes\Mindwire.Bundle\shell\open\command"
_SUFFIX_KEY = r"Software\Classes\.mindwire"


def add_shortcuts() -> list[Path]:
    add = {"win32": _add_on_windows, "darwin": _add_on_macos}.get(sys.platform, _add_on_linux)
    try:
        add(places := _places())
    except (OSError, subprocess.SubprocessError) as error:
        raise InputError(f"The shortcut could not be made: {cause(error)}") from None
    return places


def remove_shortcuts() -> list[Path]:
    present = [path for path in _places() if path.exists()]
    for path in present:
        shutil.rmtree(path) if path.suffix == ".app" else path.unlink()
    if sys.platform == "win32":
        import winreg

        for key in (_SUFFIX_KEY, *(_COMMAND_KEY.rsplit("\\", up)[0] for up in range(4))):
            with suppress(OSError):
                winreg.DeleteKey(winreg.HKEY_CURRENT_USER, key)
    elif sys.platform == "linux":
        _refresh_linux()
    return present


def _places() -> list[Path]:
    desktop = [user_desktop_path()] if user_desktop_path().is_dir() else []
    if sys.platform == "win32":
        menu = Path(os.environ["APPDATA"], "Microsoft/Windows/Start Menu/Programs")
        return [folder / "Mindwire.lnk" for folder in (menu, *desktop)]
    if sys.platform == "darwin":
        return [Path.home() / "Applications/Mindwire.app"]
    entries = [each / "mindwire.desktop" for each in (user_data_path("applications"), *desktop)]
    return [user_data_path("mime") / "packages/mindwire.xml", *entries]


def _add_on_linux(places: list[Path]) -> None:
    # A desktop entry's quoting is read twice: as a string, and then as a command.
    escapes = {"\\": "\\\\\\\\", '"': '\\\\"', "`": "\\\\`", "$": "\\\\$", "%": "%%"}
    python = "".join(escapes.get(character, character) for character in sys.executable)
    entry = (
        "[Desktop Entry]\nType=Application\nName=Mindwire\nComment=Brain-computer interfaces\n"
        f'Exec="{python}" {" ".join(_ARGUMENTS)} %F\nIcon=applications-science\n'
        f"MimeType={_TYPE};\nCategories=Science;\n"
    )
    write_atomically(places[0], _MIME_FILE.encode())
    for path in places[1:]:
        write_atomically(path, entry.encode())
        path.chmod(0o755)
    _refresh_linux()


def _refresh_linux() -> None:
    for tool, folder in (
        ("update-mime-database", "mime"),
        ("update-desktop-database", "applications"),
    ):
        with suppress(OSError):  # A desktop that lacks these tools does not read their caches.
            subprocess.run([tool, user_data_path(folder)], capture_output=True)


def _add_on_windows(places: list[Path]) -> None:
    if sys.platform == "win32":
        import winreg

        python, arguments = str(Path(sys.executable).with_name("pythonw.exe")), " ".join(_ARGUMENTS)
        for path in places:
            given = {"LINK": str(path), "PYTHON": python, "ARGUMENTS": arguments}
            environment = os.environ | {f"MINDWIRE_{name}": value for name, value in given.items()}
            command = ["powershell", "-NoProfile", "-NonInteractive", "-Command", _MAKE_LINK]
            subprocess.run(command, env=environment, check=True, capture_output=True)
        values = {_SUFFIX_KEY: "Mindwire.Bundle", _COMMAND_KEY: f'"{python}" {arguments} "%1"'}
        for key, value in values.items():
            winreg.SetValue(winreg.HKEY_CURRENT_USER, key, winreg.REG_SZ, value)


def _add_on_macos(places: list[Path]) -> None:
    """Make an AppleScript application, as only an application is told which file to open."""
    (application,) = places
    start = shlex.join([sys.executable, *_ARGUMENTS]).replace("\\", "\\\\").replace('"', '\\"')
    quietly = '" > /dev/null 2>&1 &"'
    script = (
        f'on run\ndo shell script "{start}" & {quietly}\nend run\non open chosen\n'
        f'do shell script "{start} " & quoted form of POSIX path of item 1 of chosen & {quietly}\n'
        "end open"
    )
    application.parent.mkdir(exist_ok=True)
    subprocess.run(["osacompile", "-o", application, "-e", script], check=True, capture_output=True)
    about = application / "Contents/Info.plist"
    kind = {"CFBundleTypeExtensions": ["mindwire"], "CFBundleTypeRole": "Editor"}
    contents = plistlib.loads(about.read_bytes()) | {"CFBundleDocumentTypes": [kind]}
    write_atomically(about, plistlib.dumps(contents))
    subprocess.run(["codesign", "--force", "--sign", "-", application], capture_output=True)
