"""The checks of `mindwire doctor`. Each runs in a process of its own, as a library may crash."""

import os
import platform
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from typing import Any

from ..runtime.support.errors import cause
from ..runtime.support.state_folder import user_folder

_LIBRARIES = "numpy scipy numba scikit-learn mne PySide6-Essentials pylsl pynput brainflow"
_PATIENCE_SECONDS = 90


def facts() -> dict[str, str]:
    """List the versions and the places that a bug report needs."""
    found = {
        "mindwire": _version("mindwire"),
        "system": f"{platform.platform()}, {os.cpu_count()} cores",
        "python": f"{platform.python_version()} at {sys.executable}",
        "state folder": str(user_folder("")),
    }
    return found | {name: _version(name) for name in _LIBRARIES.split()}


def checks() -> dict[str, dict[str, Any]]:
    with ThreadPoolExecutor() as pool:
        return dict(zip(_CHECKS, pool.map(_apart, _CHECKS), strict=True))


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"


def _apart(name: str) -> dict[str, Any]:
    command = [sys.executable, "-P", "-X", "utf8", "-m", __spec__.name, name]
    try:
        done = subprocess.run(
            command,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return {"ok": False, "says": f"gave no answer in {_PATIENCE_SECONDS} s."}
    crash = f"crashed with status {done.returncode}. {done.stderr.strip()[-300:]}"
    return {"ok": done.returncode == 0, "says": " ".join((done.stdout.strip() or crash).split())}


def _windows() -> str:
    from ..designer.app.display_check import prepare_display

    prepare_display()
    from ..designer.app.launch import application
    from ..designer.displays.stimuli.surface import has_opengl

    made = application()
    screens = (
        f"{s.size().width()} x {s.size().height()} at {s.refreshRate():.0f} Hz"
        for s in made.screens()
    )
    flashes = "follow the monitor's frames" if has_opengl() else "follow a timer (no graphics card)"
    return f"Qt on {made.platformName()}; {', '.join(screens)}; flashes {flashes}."


def _filters() -> str:
    from ..runtime.dsp.iir import compiled_kernel

    return (
        "compiled."
        if compiled_kernel()
        else "numba cannot compile them, so SciPy's slower ones run."
    )


def _lsl() -> str:
    import pylsl

    version = f"{pylsl.library_version() / 100:.2f}"
    return f"liblsl {version} loads. `mindwire streams` looks for headsets."


def _sound() -> str:
    from ..designer.displays.mixer import Mixer
    from ..designer.displays.speaker import play

    device = play(Mixer())
    if device is None:
        raise OSError("No sound device could be opened, so tones and chimes are silent.")
    device.close()
    return f"plays through {device.backend}."


def _serial() -> str:
    from ..boxes.bases.serial_ports import serial_ports

    ports = [f"{name} ({description})" for name, description in serial_ports()]
    return ", ".join(ports) or "there are none. An OpenBCI Cyton's dongle would be one."


def _keys() -> str:
    from ..boxes.control.desktop import obstacle

    if why := obstacle():
        raise OSError(why)
    return "nothing is known to stop Mindwire from pressing keys and clicking."


_CHECKS = {
    "windows": _windows,
    "filters": _filters,
    "LSL": _lsl,
    "sound": _sound,
    "serial ports": _serial,
    "keys and mouse": _keys,
}

if __name__ == "__main__":
    try:
        print(_CHECKS[sys.argv[1]]())
    except Exception as error:
        print(str(error) or cause(error))
        sys.exit(1)
