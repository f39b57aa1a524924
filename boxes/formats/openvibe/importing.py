"""Converting an OpenViBE scenario, box by box in the order of its links."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ....runtime import BoxEntry, InputError, Scenario, check
from ....runtime.scenario.data import Parameter
from ....runtime.scenario.expansion import PLACEHOLDER
from ....runtime.support import graph
from . import (  # noqa: F401 (they register their conversions)
    for_displays,
    for_learning,
    for_outputs,
    for_scripts,
    for_signals,
    for_sources,
)
from .building import CONVERSIONS, Conversion, Graph, Stream, Work, form_of
from .document import DESCRIPTIVE, SIGNAL, Document, End, Original, read_document
from .layout import placed
from .metaboxes import METABOX, OPENED, opened
from .reading import Values
from .report import Imported, Outcome
from .scripts import REWRITE
from .tagging import merge_tags
from .variables import Variables

_SIGNAL_POWER_LOG = "5cc5d488ce5b5128"
# Boxes that are known to have no counterpart, with what to do about them.
_LACKING = {
    "5dc4f669d3fd4d64": ("Python scripting", f"its script is written for OpenViBE. {REWRITE}"),
    "5dc4f669d3fd4d63": ("Python 3 scripting", f"its script is written for OpenViBE. {REWRITE}"),
    "0e382e6f5be1f00c": ("Button VRPN Server", "there is no VRPN. Use an LSL or OSC output."),
    "0ddc3a7e6f6e6401": ("Analog VRPN Server", "there is no VRPN. Use an LSL or OSC output."),
    "488438917bfc57f4": ("Run Command", "a Python script box can start a program."),
    METABOX: ("Metabox", "put its .mxb file beside the scenario, and import again."),
}


def import_scenario(path: str | Path, out: str | Path | None = None) -> Imported:
    """Convert an OpenViBE scenario, with paths relative to the file `out`. Nothing is written."""
    path = Path(path)
    document = read_document(path)
    try:
        variables = Variables(path)
        importer = _Importer(opened(document, variables), variables, Path(out or path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return importer.result(Path(out) if out else path.with_suffix(".json"))


class _Importer:
    def __init__(self, document: Document, variables: Variables, out: Path) -> None:
        self._document, self._variables = document, variables
        self._graph = Graph(out.absolute().parent)
        self._streams: dict[End, Stream | None] = {}
        self._outcomes: list[Outcome] = []
        self._codes: dict[str, str] = {}
        self._parameters: dict[str, Parameter] = {}
        # Outputs that are needed before their box is converted, with the delay that each feeds.
        self._loops: dict[End, str] = {}
        boxes = document.boxes
        edges = [(source[0], target[0]) for target, source in document.links.items()]
        order = graph.order(boxes, edges)[0]
        # Sources come first, so that the boxes that only need the time can take theirs.
        sources = [box for box in boxes if not boxes[box].inputs and SIGNAL in boxes[box].outputs]
        # Stimulators follow, so that a classifier can be tied to the speller that it serves.
        fed = set(graph.reach(sources, edges))
        for box in dict.fromkeys([*sources, *(box for box in order if box not in fed), *order]):
            self._convert(boxes[box])
        for end, port in self._loops.items():
            if stream := self._streams.get(end):
                self._graph.link(stream.address, port)
        for box in merge_tags(self._graph):
            how = "The displays' stimulations join the source's by a link."
            added = Outcome("TCP Tagging", "TCP Tagging", [box], differences=[how], added=True)
            self._outcomes.append(added)

    def result(self, out: Path) -> Imported:
        document = self._document
        scenario = Scenario(
            name=document.name,
            description=document.description,
            parameters=self._parameters,
            boxes=self._graph.boxes,
            links=tuple(self._graph.links),
        )
        scenario = placed(scenario, document.comments).at(out)
        told = {box for each in self._outcomes if each.todo for box in each.became}
        faults = [each for each in check(scenario) if each.level == "error"]
        errors = [str(each) for each in faults if each.box not in told]
        awaited = {box for o in self._outcomes if "a recording" in o.needs for box in o.became}
        stopped = [each.box or "the scenario" for each in faults if each.box not in awaited]
        codes = dict(sorted(self._codes.items(), key=lambda pair: int(pair[0])))
        scenario = scenario.from_elsewhere(scenario.to_json())
        todo = [*document.remarks, *errors]
        return Imported(scenario, self._outcomes, codes, todo, tuple(dict.fromkeys(stopped)))

    def _convert(self, box: Original) -> None:
        passing = CONVERSIONS[for_signals.IDENTITY][1]
        title, conversion = CONVERSIONS.get(box.kind, ("", None))
        title, conversion = ("Metabox", passing) if box.kind == OPENED else (title, conversion)
        title, reason = _LACKING.get(box.kind, (title or box.name, "it has no counterpart."))
        conversion = conversion or _stock_metabox(box)
        outcome = Outcome(box.name, title, within_metabox=box.variables is not None)
        values = Values(box, self._variables, self._document.variables, outcome)
        given = [self._given(box, place) for place in range(len(box.inputs))]
        work = Work(self._graph.copy(), box, values, given, outcome)
        streams: Sequence[Stream | None] | None = None
        before = [*outcome.todo]
        try:
            streams = conversion(work) if conversion else None
        except InputError as error:
            reason = str(error)
        if streams is None:
            outcome.became, outcome.differences, outcome.todo = [], [], before
            outcome.needs, outcome.doubtful = [], False
            work = Work(self._graph, box, values, given, outcome)
            streams = _placeholder(work, reason)
        else:
            self._codes |= values.codes
            self._parameters |= {n: Parameter(value=v) for n, v in values.parameters.items()}
        if work.off and not box.disabled and outcome.became:
            work.todo("it is bypassed, as nothing reaches it.")
        outcome.bypassed = work.off
        self._graph = work.graph
        self._outcomes.append(outcome)
        for place in range(len(box.outputs)):
            stream = streams[place] if place < len(streams) else None
            self._streams[box.id, place] = stream and replace(stream, off=stream.off or work.off)

    def _given(self, box: Original, place: int) -> Stream | None:
        source = self._document.links.get((box.id, place))
        if source is None or source in self._streams:
            return source and self._streams[source]
        form = form_of(self._document.boxes[source[0]].outputs[source[1]])
        delay = f"loop_delay_{len(self._loops) + 1}"
        if source not in self._loops:
            self._graph.boxes[delay] = BoxEntry(type="delay", position=box.position)
            self._loops[source] = f"{delay}.{form}"
            self._document.remarks.append(f"{delay}: a loop needs a delay; check its length.")
        return Stream(self._loops[source], form)


def _stock_metabox(box: Original) -> Conversion | None:
    """Return the conversion of a metabox that is installed with OpenViBE, if the box is one."""
    if box.kind != METABOX or box.settings or (len(box.inputs), len(box.outputs)) != (1, 1):
        return None
    if box.metabox == _SIGNAL_POWER_LOG or box.name.casefold() == "signal power":
        return partial(for_signals.signal_power, logarithm=box.metabox == _SIGNAL_POWER_LOG)
    return None


def _placeholder(work: Work, reason: str) -> list[Stream | None]:
    box, values = work.box, work.values
    inputs = [at for at, kind in enumerate(box.inputs) if kind not in DESCRIPTIVE]
    outputs = [at for at, kind in enumerate(box.outputs) if kind not in DESCRIPTIVE]
    given = {at: work.optional(at) for at in inputs}
    settings = {
        "original": work.outcome.original,
        "inputs": [each.form if each else form_of(box.inputs[at]) for at, each in given.items()],
        "outputs": [form_of(box.outputs[at]) for at in outputs],
        "kept": [{"name": name, "value": values.text(at)} for at, name in enumerate(values.names)],
    }
    ends = {f"in{number}": each for number, each in enumerate(given.values(), 1)}
    made = work.add(PLACEHOLDER, settings, **ends)
    work.outcome.placeholder = True
    work.todo(f"is a placeholder for {work.outcome.original}: {reason}")
    streams: list[Stream | None] = [None] * len(box.outputs)
    for number, at in enumerate(outputs, 1):
        # Nothing is known of its frames, so they are taken to suit whatever they feed.
        form = form_of(box.outputs[at])
        streams[at] = Stream(f"{made}.out{number}", form, epochs=True, flat=form == "frames")
    return streams
