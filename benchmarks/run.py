"""Runs the benchmarks, and writes their tables into docs/speed.md. For Linux, with a display.

    python benchmarks/run.py [NAME ...]

The workbench's needs the public recordings, in the folder that MINDWIRE_TEST_DATA names.
"""

import os
import subprocess
import sys

from common import ROOT, machine, put_in_page

DATA = ROOT / os.environ.get("MINDWIRE_TEST_DATA", "../shared/data") / "motor-imagery/eegmmidb"
BENCHMARKS = {
    "band_power": [],
    "engine": [],
    "latency": [],
    "flashes": [],
    "long_file": [],
    "windows": [],
    "neurofeedback": [],
    "riemann": [],
    "workbench": [DATA / f"S001R{run:02}.edf" for run in (6, 10, 14)],
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - BENCHMARKS.keys():
        sys.exit(f"{__doc__}\nThe names are: {', '.join(BENCHMARKS)}.")
    put_in_page("speed.md", "machine", machine())
    for name in sys.argv[1:] or BENCHMARKS:
        table = "Not measured: its recordings are missing."
        if all(path.exists() for path in BENCHMARKS[name]):
            command = [sys.executable, ROOT / f"benchmarks/{name}.py", *BENCHMARKS[name]]
            table = subprocess.check_output(command, encoding="utf-8")
        print(name, table, sep="\n", flush=True)
        put_in_page("speed.md", name, table)
