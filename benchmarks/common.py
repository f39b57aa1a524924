"""What the benchmarks share. Importing it keeps LSL on loopback, and the user's state untouched."""

import os
import re
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests/support"))
import loopback  # noqa: E402, F401

_HOME = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
HOME = Path(_HOME.name)
os.environ["MINDWIRE_HOME"] = str(HOME)
# Every process gets cached bytecode, as on any start but the first.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
MINDWIRE = [sys.executable, "-m", "mindwire.cli"]


def print_table(headings, rows):
    print("| " + " | ".join(headings) + " |\n" + "|---" * len(headings) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def put_in_page(page, name, text):
    """Replace what lies between `<!-- name -->` and `<!-- end -->` in a page of the docs."""
    path = ROOT / "docs" / page
    pattern = rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
    new, count = re.subn(pattern, lambda _: f"{text.strip()}\n", path.read_text("utf-8"), count=1)
    assert count == 1, name
    path.write_text(new, "utf-8", newline="\n")


def machine():
    import platform

    about = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", about.read_text()) if about.exists() else None
    processor = named[1] if named else platform.processor()
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"Measured on {os.cpu_count()} cores of {processor}, with {system}."


def least_costs(works, rounds):
    """The least CPU time of each function. They take turns, so that all see the same machine."""
    from threadpoolctl import threadpool_limits

    best = [float("inf")] * len(works)
    with threadpool_limits(1):
        for _ in range(rounds):
            for place, work in enumerate(works):
                began = time.process_time()
                work()
                best[place] = min(best[place], time.process_time() - began)
    return best


def wait(seconds, until=lambda: False):
    """Let the windows run, for that long or until something holds."""
    from PySide6.QtCore import QEventLoop, QTimer

    deadline, loop = time.monotonic() + seconds, QEventLoop()
    while not until() and (left := deadline - time.monotonic()) > 0:
        QTimer.singleShot(int(1000 * min(left, 0.2)), loop.quit)
        loop.exec()


def trained_imagery(channels, rate):
    """`motor-imagery` on simulated noise, and a model of it."""
    from mindwire.runtime import BoxEntry, Job, Scenario, train
    from mindwire.runtime.scenario.replace_source import replace_source

    noise = BoxEntry(type="noise", settings={"channels": channels, "rate": rate})
    scenario = replace_source(Scenario.load("motor-imagery"), noise)
    scenario = scenario.only(scenario.boxes.keys() - {"reaction"})
    return scenario, train(Job(scenario, duration=40), score=False)
