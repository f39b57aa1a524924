"""Installs outside the checkout, from a wheel and from a git URL, and runs the main job.

The libraries are borrowed from the environment that runs this script.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = (ROOT / os.environ.get("MINDWIRE_TEST_DATA", "../shared/data")).resolve()
PIP = [sys.executable, "-m", "pip", "-q", "--disable-pip-version-check"]


def output(*command, cwd=None):
    return subprocess.check_output(list(map(str, command)), cwd=cwd, text=True)


def main_job(target, folder):
    output(sys.executable, "-m", "venv", "--without-pip", folder)
    scripts = Path(sysconfig.get_path("scripts", "venv", {"base": folder}))
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    output(*PIP, "--python", folder, "install", "--no-deps", target)
    # A plain path does not run the other environment's .pth files, so not its editable install.
    # Setuptools' own is copied, as it supplies distutils.
    libraries = Path(sysconfig.get_path("purelib"))
    (packages / "borrowed.pth").write_text(str(libraries))
    shutil.copy(libraries / "distutils-precedence.pth", packages)
    where = output(scripts / "python", "-Pc", "import mindwire.runtime as r; print(r.__file__)")
    assert Path(where.strip()).is_relative_to(folder), where

    def mindwire(command, *runs):
        files = [DATA / f"motor-imagery/eegmmidb/S001R{run:02}.edf" for run in runs]
        inputs = [word for file in files for word in ("--input", file)]
        options = ["--classes", "T1,T2", "--model", "m.mwmodel", "--out", "."]
        return output(scripts / "mindwire", *command.split(), *inputs, *options, cwd=folder)

    mindwire("train motor-imagery", 6, 10)
    score = json.loads(mindwire("run motor-imagery --json", 14))["results"]["score"]
    assert score["accuracy"] >= 0.9, score
    mindwire("design motor-imagery --screenshot editor.png", 14)
    assert (folder / "editor.png").stat().st_size > 10_000
    print(f"Installed from {folder.name}: {score['summary']}")


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name).resolve()
    output("git", "clone", "-q", ROOT, scratch / "clone")
    output(*PIP, "wheel", "--no-deps", "-w", scratch, scratch / "clone")
    main_job(next(scratch.glob("*.whl")), scratch / "wheel")
    main_job(f"git+{ROOT.as_uri()}", scratch / "git")
