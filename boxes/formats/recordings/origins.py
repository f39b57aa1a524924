"""What the recorder notes about the box behind each stream, for a replay to use."""

from dataclasses import dataclass

from ....runtime import Clock

# Keys of `Recorded.facts` in a replay of the recorder's file. The first lists the streams whose
# cues waited while the signal was missing. The second lists the boxes whose own recorded output
# comes back as the source's events, because the markers that it was made from were not recorded.
WAITED, FED_OWN_OUTPUT = "streams_that_waited", "boxes_fed_own_output"


@dataclass(frozen=True)
class Origin:
    """The output that gave a recorded stream.

    `place` counts, from 0, among the scenario's boxes of that `type`, and so finds a box that has
    been renamed. `waited` is True if the stream's cues waited while the signal was missing; for a
    signal, if any cues of the run did. Older files have no type, and are taken to have waited.
    """

    box: str
    port: str
    source: str
    decisions: bool = False
    type: str = ""
    place: int = 0
    waited: bool = True


def cues_may_wait(clock: Clock) -> bool:
    """Return True for a live or simulated source, and for a replay of a run whose cues waited."""
    return clock.recorded is None or bool(clock.recorded.facts.get(WAITED))
