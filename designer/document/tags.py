"""Which links are drawn as a named tag at each end, in place of a long line."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ...runtime import DelayBox, Kind, Scenario
from ...runtime.scenario.replace_source import boxes_of_role
from .edits import Point
from .linking import Port

_MANY, _NEXT_COLUMN, _FEW_ROWS, _FAR = 3, 280, 210, 560
_ANOTHER_ROW = 130


@dataclass(frozen=True)
class Tag:
    """The name of a stream. `eager` streams are tagged wherever they pass the next column."""

    name: str
    eager: bool

    def replaces(self, start: Point, end: Point, leaves_frame: bool) -> bool:
        """Return True if the stream's link between these two points is drawn as a tag."""
        across, down = end[0] - start[0], abs(end[1] - start[1])
        if across < 0 or (leaves_frame and down > _ANOTHER_ROW):
            return True
        if self.eager:
            return across > _NEXT_COLUMN or down > _FEW_ROWS
        return across + down > _FAR


def stream_tags(scenario: Scenario, links: Iterable[tuple[Port, Port]]) -> dict[str, Tag]:
    """Name the outputs that feed several boxes, give states or close a loop, by address."""
    delays = set(boxes_of_role(scenario, DelayBox))
    ports: dict[str, Port] = {}
    fed: dict[str, set[str]] = defaultdict(set)
    for source, target in links:
        ports[source.address] = source
        fed[source.address].add(target.box)
    shared = [
        port
        for address, port in ports.items()
        if len(fed[address]) > 1 or port.kind is Kind.STATES or port.box in delays
    ]
    # Each box lends its id to one output. The others go by the port's name, if that is unique.
    main: dict[str, Port] = {}
    for port in sorted(shared, key=lambda p: (p.name not in (p.box, "signal"), p.name != "states")):
        main.setdefault(port.box, port)
    uses = Counter(port.name for port in shared if main[port.box] is not port)

    def name(port: Port) -> str:
        if main[port.box] is port:
            return port.box
        return port.address if uses[port.name] > 1 or port.name in scenario.boxes else port.name

    return {
        port.address: Tag(name(port), len(fed[port.address]) >= _MANY or port.kind is Kind.STATES)
        for port in shared
    }
