"""Checks that the tested versions install without a compiler on every system that we name."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))
from start import PYTHONS  # noqa: E402

PLATFORMS = (
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
    "x86_64-apple-darwin",
    "x86_64-manylinux_2_34",
)

for platform in PLATFORMS:
    for minor in PYTHONS:
        command = ["uv", "pip", "compile", "-q", "pyproject.toml", "--extra", "devices"]
        command += ["-c", "constraints.txt", "--only-binary", ":all:"]
        command += ["--python-platform", platform, "--python-version", f"3.{minor}"]
        environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
        if subprocess.call(command, cwd=ROOT, env=environment, stdout=subprocess.DEVNULL):
            sys.exit(f"A library has no wheel for {platform} with Python 3.{minor}.")
print(f"Wheels exist for {len(PLATFORMS)} systems and {len(PYTHONS)} Pythons.")
