"""Sharing out a recording's markers between the source and the boxes that first gave them."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from ...runtime import Events, Kind
from ...runtime.toolkit import CHANGES, RUN_RECORDING, RUN_SCENARIO, Context, Recorded
from ..formats.recordings import Recording
from ..formats.recordings.markers import as_events, from_events
from ..formats.recordings.origins import FED_OWN_OUTPUT, WAITED, Origin


def share_markers(recording: Recording, source: str, context: Context) -> tuple[Recorded, Events]:
    """Return what the boxes may know of a recording, and the events that its source plays.

    If the source's own events were recorded and there were any, it plays those. Otherwise it plays
    every stream that no box of the scenario will give again, so that another scenario can take
    the run's cues from it. Markers from a file beside the recording are always played.
    """
    origins = recording.origins
    streams = {name: recording.inside(each) for name, each in recording.streams.items()}
    recorded_source = next((origin.source for origin in origins.values()), source)
    own = f"{recorded_source}.events"
    givers = {
        name: box
        for name, origin in origins.items()
        if name in streams and name != own and (box := _giver(origin, recording, context))
    }
    relays = _relays(source, context)
    if streams.get(own):
        withheld = streams.keys() - {own, CHANGES}
    else:
        withheld = {n for n, box in givers.items() if box not in relays or origins[n].decisions}
    markers = recording.inside(recording.markers)
    played = _without(markers, [_as_merged(n, streams[n], origins.get(n)) for n in withheld])

    # A renamed box finds its stream under its new id.
    new_names = {name: f"{box}.{name.partition('.')[2]}" for name, box in givers.items()}
    streams = {new_names.get(name, name): events for name, events in streams.items()}
    facts = dict(recording.facts)
    if origins:
        facts[WAITED] = [new_names.get(name, name) for name in origins if origins[name].waited]
        facts[FED_OWN_OUTPUT] = [
            box
            for name, box in givers.items()
            if own not in streams
            and name not in withheld
            and origins[name].type == context.boxes[box].name
        ]
    return Recorded(_name(recording.path), recording.fingerprint, markers, streams, facts), played


def _name(path: Path) -> str:
    """Name a recording for messages. Those of recorded runs differ only in their folders."""
    is_run = path.name == RUN_RECORDING and path.with_name(RUN_SCENARIO).is_file()
    return f"{path.absolute().parent.name}/{path.name}" if is_run else path.name


def _giver(origin: Origin, recording: Recording, context: Context) -> str | None:
    """Find the box of the scenario that gave a stream: by its id, or else by its type and place."""
    kind = context.boxes.get(origin.box)
    if kind and origin.port in kind.outputs:
        return origin.box
    alike = [box for box, kind in context.boxes.items() if kind.name == origin.type]
    if not 0 <= origin.place < len(alike):
        return None
    box = alike[origin.place]
    has_own_stream = any(
        (other.box, other.type) == (box, origin.type) for other in recording.origins.values()
    )
    return None if has_own_stream else box


def _relays(source: str, context: Context) -> set[str]:
    """Find the boxes that get all of their events from the source, directly or through others."""
    senders: dict[str, set[str]] = defaultdict(set)
    for output, target in context.links:
        box, _, port = output.partition(".")
        declared = context.boxes[box].outputs.get(port) if box in context.boxes else None
        if declared and declared.kind is Kind.EVENTS:
            senders[target.partition(".")[0]].add(box)
    found = {source}
    while more := {box for box in senders.keys() - found if senders[box] <= found}:
        found |= more
    return found - {source}


def _as_merged(name: str, events: Events, origin: Origin | None) -> Events:
    """Label a stream's events as they are among all of the recording's markers."""
    if origin and origin.decisions:
        return replace(events, label=f"{name}/" + events.label)
    return events


def _without(markers: Events, streams: list[Events]) -> Events:
    if not streams:
        return markers
    unwanted = Counter(marker[:3] for stream in streams for marker in from_events(stream))
    kept = []
    for marker in from_events(markers):
        unwanted[marker[:3]] -= 1
        if unwanted[marker[:3]] < 0:
            kept.append(marker)
    return as_events(kept)
