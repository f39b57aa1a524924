"""Scores on public recordings when packets are lost, with the shipped `bridge_gaps` and without.

MINDWIRE_TEST_DATA names the folder of recordings. The table goes into docs/bad-signal.md.
"""

from bad_signal import DATA, table
from common import put_in_page

from mindwire.runtime import InputError, Job, Scenario, evaluate

# Each packet is lost or not by its number alone, so the losses do not depend on the chunks.
LOSE = """
import numpy as np

LOST = np.random.default_rng(0).random(1_000_000) < {share}

def process(values, index):
    return np.where(LOST[index // {packet}, None], np.nan, values)
"""
# A Cyton sends a sample a packet, and a Muse twelve.
LOSSES = {"None": (0, 1), "1%, in single samples": (0.01, 1), "2%, in packets of 12": (0.02, 12)}
SETS = {
    "ssvep": ("ssvep/muse/*.csv", None),
    "oddball": ("p300/gtec-hackathon/S1.mat", ("-1", "1")),
    "p300-speller": ("p300/bci2000-speller/*.dat", None),
}


def score(name, share, packet, bridged):
    scenario, (pattern, classes) = Scenario.load(name), SETS[name]
    links = [
        x.but(target="lose.signal") if x.target == "gaps.signal" else x for x in scenario.links
    ]
    scenario = scenario.add("lose", "script", code=LOSE.format(share=share, packet=packet))
    scenario = scenario.but(links=tuple(links)).link("lose", "gaps")
    scenario = scenario.with_box("gaps", scenario.boxes["gaps"].but(bypass=not bridged))
    try:
        found = evaluate(Job(scenario, tuple(sorted(DATA.glob(pattern))), classes))
    except InputError:
        return "no score"
    return f"{found['auc']:.2f} of {found['trials']:,}"


if __name__ == "__main__":
    rows = [
        (loss, "yes" if bridged else "no", *(score(name, *lost, bridged) for name in SETS))
        for loss, lost in LOSSES.items()
        for bridged in ((False, True) if lost[0] else (True,))
    ]
    print(text := table(("Lost", "Bridged", *(f"`{name}`" for name in SETS)), rows))
    put_in_page("bad-signal.md", "lost packets", text)
