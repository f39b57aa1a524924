"""Sets Mindwire up in `.venv`, then starts it. Needs only Python 3.11 or later.

python start.py            the designer on the demo; with no display, the demo headless
python start.py test       the tests; further arguments go to pytest
python start.py ARGUMENTS  mindwire ARGUMENTS
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
DEMO = "motor-imagery"


def say(text):
    # Standard output belongs to the command, whose --json must be all that it holds.
    print(text, file=sys.stderr, flush=True)


def succeeds(*command, output=sys.stderr):
    try:
        return subprocess.call(list(map(str, command)), stdout=output, stderr=output) == 0
    except OSError:
        return False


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
    pip = [PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e"]
    tested = [f"{ROOT}{extra}", "-c", ROOT / "constraints.txt"]
    # uv is several times as fast, but does not read pip's settings, such as a mirror.
    uv = shutil.which("uv")
    done = uv and succeeds(uv, "pip", "install", "-q", "--python", PYTHON, "-e", *tested)
    if not done and not succeeds(*pip, *tested):
        say("The tested versions could not be installed; trying the newest that fit.")
        if not succeeds(*pip, f"{ROOT}{extra}"):
            sys.exit("Installation failed; pip's reason is above.")
    stamp.write_text(digest + extra)


def can_show(*arguments):
    """Whether Qt works here. If it does not, the check says what is missing."""
    return succeeds(PYTHON, "-P", "-m", "mindwire.designer.app.display_check", *arguments)


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Mindwire needs Python 3.11 or later, and this is " + sys.version.split()[0])
    testing = arguments[:1] == ["test"]
    install("[dev]" if testing else "")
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
