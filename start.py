"""Sets Mindwire up in `.venv`, then starts it. Needs only Python 3.11 to 3.13.

python start.py            the designer on the demo; with no display, the demo headless
python start.py test       the tests; further arguments go to pytest
python start.py ARGUMENTS  mindwire ARGUMENTS
"""

import hashlib
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
DEMO = "hand-imagery"
PYTHONS = 11, 12, 13  # The minor versions for which every library has wheels.


def say(text):
    # Standard output belongs to the command, whose --json must be all that it holds.
    print(text, file=sys.stderr, flush=True)


def succeeds(*command, output=sys.stderr):
    try:
        return subprocess.call(list(map(str, command)), stdout=output, stderr=output) == 0
    except OSError:
        return False


def installs(*command):
    """Run an installer, and say every few seconds that it is still at work."""
    try:
        child = subprocess.Popen(list(map(str, command)), stdout=sys.stderr)
    except OSError:
        return False
    began = time.monotonic()
    while True:
        try:
            return child.wait(8) == 0
        except subprocess.TimeoutExpired:
            count = len(
                list(
                    VENV.glob(
                        "Lib/site-packages/*.dist-info"
                        if os.name == "nt"
                        else "lib/*/site-packages/*.dist-info"
                    )
                )
            )
            stage = f"{count} libraries are in place" if count > 3 else "downloading"
            say(f"  {time.monotonic() - began:.0f} s: {stage}")


def unfit_python():
    """Say why the libraries cannot be installed for this Python, or return ''."""
    version, kind = sys.version_info[:2], sysconfig.get_platform()
    if version not in [(3, minor) for minor in PYTHONS]:
        return f"this is Python {platform.python_version()}"
    if sys.maxsize < 2**32 or kind == "win-arm64":
        return f"this Python is built for {kind}, and some libraries exist only for x64"
    return "this Python is free-threaded" if sysconfig.get_config_var("Py_GIL_DISABLED") else ""


def install(extra):
    """Install the project, unless it is there and its requirements have not changed."""
    files = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(files + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "installed.txt"
    if (
        PYTHON.exists()
        and stamp.exists()
        and stamp.read_text() in (digest + extra, digest + "[dev]")
    ):
        return
    if not succeeds(PYTHON, "-m", "pip", "--version", output=subprocess.DEVNULL):
        say("Making a virtual environment in .venv")
        if not succeeds(sys.executable, "-m", "venv", VENV):
            sys.exit("That failed. On Debian or Ubuntu, first run: sudo apt install python3-venv")
    say("Installing Mindwire and its libraries. The first time, this takes a minute or two.")
    pip = [PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check"]
    # Nothing is compiled: an older version with a wheel is taken, or the failure is quick.
    project = ["-e", f"{ROOT}{extra}", *([] if extra == "[dev]" else ["--only-binary", ":all:"])]
    tested = ["-c", ROOT / "constraints.txt"]
    # uv is several times as fast, but does not read pip's settings, such as a mirror.
    uv = shutil.which("uv")
    done = uv and installs(uv, "pip", "install", "-q", "--python", PYTHON, *project, *tested)
    if not done and not installs(*pip, *project, *tested):
        say("The tested versions could not be installed; trying the newest that fit.")
        if not installs(*pip, *project):
            sys.exit("Installation failed; pip's reason is above.")
    if sys.platform == "linux":  # Without evdev, which would need a compiler.
        installs(*pip, "--no-deps", "pynput", *tested)
    stamp.write_text(digest + extra)


def can_show(*arguments):
    """Whether Qt works here. If it does not, the check says what is missing."""
    return succeeds(PYTHON, "-P", "-m", "mindwire.designer.app.display_check", *arguments)


def main(arguments):
    if why := unfit_python():
        sys.exit(
            f"Mindwire needs a 64-bit Python from 3.{PYTHONS[0]} to 3.{PYTHONS[-1]}, and {why}. "
            "Install one from python.org, or see docs/install.md for a way without Python."
        )
    testing = arguments[:1] == ["test"]
    install("[dev]" if testing else "[devices]")
    if testing:
        # Three even on two cores, as many tests spend their time waiting for real time to pass.
        command = ["pytest", "-n", "3", "--dist", "worksteal", *arguments[1:]]
        if not can_show("offscreen"):
            say("Leaving out the tests of windows.")
            command += ["-p", "no:pytest-qt", "--ignore", "tests/designer"]
    elif arguments:
        command = ["mindwire.cli", *arguments]
    elif can_show():
        command = ["mindwire.cli", "design", DEMO, "--play"]
    else:
        say("Running the demo without windows.")
        command = ["mindwire.cli", "run", DEMO]
    child = subprocess.Popen([PYTHON, "-P", "-m", *command], cwd=ROOT if testing else None)
    # The terminal sends Ctrl-C to the child too, which ends cleanly by itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    return child.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
