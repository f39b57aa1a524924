"""Long runs, faults and limits, with the results written into docs/faults.md. For Linux.

    python benchmarks/faults [live] [soak] [breaking] [limits]

It takes about 22 minutes, stays on loopback, and ends only processes that it started. The exit
status is 1 if anything that should hold did not.
"""

import sys
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
import common  # isort: skip

import breaking
import limits
import long_runs

PARTS = {
    # First, as the player runs in this process and would be charged with the soak's memory.
    "live": (["Ten minutes, live", "Result", "Held"], long_runs.live),
    "soak": (["Eight hours, accelerated", "Result", "Held"], long_runs.accelerated),
    "breaking": (
        ["Fault", "Recording", "Robot", "Serial device", "The user is told", "Held"],
        breaking.rows,
    ),
    "limits": (["Scenario", "Answer", "Time", "Held"], limits.rows),
}

if set(sys.argv[1:]) - PARTS.keys():
    sys.exit(__doc__)
failed = False
common.put_in_page("faults.md", "machine", common.machine())
for name in sys.argv[1:] or PARTS:
    headings, work = PARTS[name]
    rows = [(*cells, "yes" if held else "**no**") for *cells, held in work()]
    with redirect_stdout(StringIO()) as table:
        common.print_table(headings, rows)
    print(table.getvalue(), flush=True)
    common.put_in_page("faults.md", name, table.getvalue())
    failed |= any(row[-1] != "yes" for row in rows)
sys.exit(failed)
