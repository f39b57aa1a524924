"""Checking that Qt can open a window, since Qt aborts the process when it cannot."""

import ctypes
import os
import sys
from importlib.util import find_spec
from pathlib import Path

from ...runtime import InputError

DEBIAN_PACKAGES = (
    "libdbus-1-3 libegl1 libfontconfig1 libgl1 libglib2.0-0 libx11-xcb1 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 "
    "libxcb-shape0 libxcb-xinerama0 libxcb-xkb1 libxkbcommon-x11-0"
)


def prepare_display(offscreen_will_do: bool = False) -> None:
    """On Linux, raise an error that names the display or the libraries that Qt lacks."""
    if sys.platform != "linux":
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if not platform and not os.environ.get("WAYLAND_DISPLAY"):
        if _x_server_answers():
            platform = "xcb"
        elif offscreen_will_do:
            platform = os.environ["QT_QPA_PLATFORM"] = "offscreen"
        else:
            raise InputError("There is no display for a window. `mindwire run` needs none.")
    spec = find_spec("PySide6")
    folder = Path(spec.origin).parent / "Qt" if spec and spec.origin else Path()
    for library in ("lib/libQt6Widgets.so.6", f"plugins/platforms/libq{platform}.so"):
        try:
            if (folder / library).exists():
                ctypes.CDLL(str(folder / library))
        except OSError as error:
            raise InputError(
                f"Qt needs a system library ({str(error).partition(':')[0]}). On Debian or "
                f"Ubuntu, run:\n  sudo apt install {DEBIAN_PACKAGES}"
            ) from None


def _x_server_answers() -> bool:
    if not os.environ.get("DISPLAY"):
        return False
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # The later check of Qt's libraries reports the missing libxcb.
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed


if __name__ == "__main__":
    try:
        prepare_display(offscreen_will_do="offscreen" in sys.argv)
    except InputError as missing:
        sys.exit(str(missing))
