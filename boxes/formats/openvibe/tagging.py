"""Bringing presented stimulations back among the source's, as OpenViBE's TCP Tagging does.

OpenViBE's displays send their stimulations to the Acquisition Server, and a scenario records them
or cuts epochs at them as they come out of its Acquisition client.
"""

from ....runtime import BoxEntry, Link
from ....runtime.scenario.data import box_of
from ....runtime.support.graph import upstream
from .building import Graph


def merge_tags(graph: Graph) -> list[str]:
    """Give the readers of each LSL source's events the tagged events too. Returns the new boxes."""
    added = []
    for source, entry in list(graph.boxes.items()):
        own, box = f"{source}.events", f"{source}_markers"
        readers = {box_of(link.target) for link in graph.links if link.source == own}
        edges = [(box_of(link.source), box_of(link.target)) for link in graph.links]
        # Events that are made from the source's own would come round for ever.
        tags = [tag for tag in graph.tags if not readers & {*upstream([box_of(tag)], edges)}]
        tags = [tag for tag in dict.fromkeys(tags) if tag != own]
        if entry.type != "lsl_source" or entry.bypass or not (readers and tags):
            continue
        while box in graph.boxes:
            box += "_2"
        graph.boxes[box] = BoxEntry(type="event_filter", position=entry.position)
        graph.links = [
            Link(source=f"{box}.events", target=link.target) if link.source == own else link
            for link in graph.links
        ]
        for address in (own, *tags):
            graph.link(address, f"{box}.events")
        # A multiplexer may be given the same events directly too.
        for each in (box, *readers):
            if graph.boxes[each].type == "event_filter":
                graph.change(each, repeats="drop")
        added.append(box)
    return added
