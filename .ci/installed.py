"""Builds a wheel from the git URL, installs it outside the checkout, and runs the main job.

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
sys.path.insert(0, str(ROOT / "tests/support"))
from simulated import imagery_edf  # noqa: E402

PIP = [sys.executable, "-m", "pip", "-q", "--disable-pip-version-check"]


def output(*command, cwd=None):
    return subprocess.check_output(list(map(str, command)), cwd=cwd, text=True)


def installed(target, folder):
    """The command of a new environment in that folder."""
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

    return scripts / "mindwire"


def main_job(command, folder):
    """Train in the checkout's environment, and play the bundle from the new one."""

    def inputs(*runs):
        files = [DATA / f"motor-imagery/eegmmidb/S001R{run:02}.edf" for run in runs]
        if not DATA.is_dir():
            files = [imagery_edf(here / f"{run}.edf", run, labels=["T1", "T2"]) for run in runs]
        return [word for file in files for word in ("--input", file)]

    own, here = [sys.executable, "-m", "mindwire.cli"], folder.parent
    options = ["motor-imagery", "--classes", "T1,T2", "--model", "m.mwmodel"]
    output(*own, "train", *options, *inputs(6, 10), cwd=here)
    output(*own, "run", *options, *inputs(14), "--dump", "lda.signal=p.csv", cwd=here)
    output(*own, "pack", *options, *inputs(14), "--out", folder / "b.mindwire", cwd=here)
    os.environ["MINDWIRE_HOME"] = str(folder)
    result = output(
        command, "run", "b.mindwire", "--json", "--dump", "lda.signal=p.csv", cwd=folder
    )
    score = json.loads(result)["results"]["score"]
    assert score["accuracy"] >= 0.9, score
    assert (folder / "p.csv").read_bytes() == (here / "p.csv").read_bytes()
    output(command, "design", "b.mindwire", "--screenshot", "editor.png", cwd=folder)
    assert (folder / "editor.png").stat().st_size > 10_000
    manual = "from mindwire.designer.manual.pages import FOLDER; print(FOLDER)"
    pages = Path(output(command.with_name("python"), "-Pc", manual).strip())
    assert pages.is_relative_to(folder), pages
    assert (pages / "index.md").is_file() and (pages / "pictures/words.svg").is_file()
    print(f"A bundle gives the same from a new install: {score['summary']}")


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name).resolve()
    os.environ["MINDWIRE_HOME"] = name
    output(*PIP, "wheel", "--no-deps", "-w", scratch, f"git+{ROOT.as_uri()}")
    main_job(installed(next(scratch.glob("*.whl")), scratch / "new"), scratch / "new")
