"""The shipped scenarios as the start page groups them, each with a small picture."""

from ...runtime.scenario.scenario import shipped_scenarios

_HEAD = "M12 4.5a8.5 8.5 0 1 0 .01 0M10.5 4.6L12 2.5l1.5 2.1"
_SCREEN = "M2.5 4h19v13h-19zM9 21h6M12 17v4"
_GRID = "M3 3h18v18H3zM3 9h18M3 15h18M9 3v18M15 3v18"
_BARS = "M3 21h18M6 21v-7h4v7M14 21V5h4v16"
# By what one wants to do. A picture is an SVG path on a 24-unit square.
EXAMPLES = {
    "Neurofeedback": {
        "alpha-feedback": "M2 12q1.2-4 2.5 0t2.5 0q1.2-16 2.5 0t2.5 0 2.5 0 2.5 0q1.2-4 2.5 "
        "0t2.5 0",
        "smr-feedback": "M2 20l6-9 4 5 3-3 7 7zM17 3.5a2.5 2.5 0 1 0 .01 0",
        "theta-beta": "M2 17q2.5-8 5 0t5 0 5 0 5 0M2 6l2-2 2 4 2-4 2 4 2-4 2 4 2-4 2 4 2-4 2 2",
        "mu-bars": _BARS,
    },
    "Control something": {
        "blink-switch": "M2 11q10 9 20 0M5 13.5L3.5 16M9.5 15.3L9 18M14.5 15.3L15 18M19 13.5l1.5 "
        "2.5",
        "hand-imagery": "M8 13V6a1.3 1.3 0 0 1 2.6 0v5V4a1.3 1.3 0 0 1 2.7 0v7V5a1.3 1.3 0 0 1 "
        "2.7 0v6V8a1.3 1.3 0 0 1 2.6 0v7q0 6.5-6 6.5-3.5 0-5.5-3L4 13.5q1.5-2 4 1",
        "browser-game": "M3 17h18l-3 4H6zM12 17V6l6 8h-6M5 3v4M3 5h4",
        "motor-imagery": f"{_HEAD}M6.5 13l1-2 1 4 1-2M14.5 13h3",
        "mu-robot": "M6 8h12v9H6zM12 8V4M10 12v.5M14 12v.5M3 11v9M21 11v9M3 15h3M18 15h3",
        "ssvep": "M2 9h4V4h4v5h4V4h4v5h4M2 20h2v-5h2.7v5h2.6v-5H12v5h2.7v-5h2.6v5H20v-5h2",
    },
    "Type and point": {
        "p300-desktop": f"{_SCREEN}M6 13l2-6 2 6M6.7 11h2.6M14 7v6l1.7-1.5H18z",
        "p300-speller": f"{_GRID}M10.5 12h3M4.5 12h3M16.5 12h3",
        "p300-pointer": "M3 3h18v18H3zM3 12h18M12 3v18M15 14v5l1.5-1.3H18.5z",
    },
    "Look at the signal": {
        "monitor-and-record": f"{_SCREEN}M5 11h3l1.5-4 3 7 1.5-3h5",
        "oddball": "M2 14h20M2 14q3-2 5 1 1.5 2 3-4 2-10 4.5-1 1.5 6 7.5 4",
        "travelling-wave": f"{_HEAD}M7 14l3-4M10 17l4-6M14 17l3-4",
    },
}
OTHER_PICTURE = "M3 9h6v6H3zM15 3h6v6h-6zM15 15h6v6h-6zM9 12h3V6h3M12 12v6h3"


def other_examples() -> list[str]:
    """List the demonstrations and benchmarks, which belong to no group."""
    return [name for name in shipped_scenarios() if not any(name in g for g in EXAMPLES.values())]
