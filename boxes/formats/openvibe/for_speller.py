"""Conversions of OpenViBE's P300 speller: its stimulator, its display and its scripts."""

import random
from typing import Any

from ....runtime import InputError
from ...bases.speller_layouts import OPENVIBE_ROWS
from .building import Stream, Work, converts, events_of
from .codes import code_of
from .scripts import stock


def _first_codes(work: Work, place: int) -> dict[str, Any]:
    row, column = work.values.label(place, "Label_01"), work.values.label(place + 1, "Label_07")
    if not (row + column).isdigit():
        raise InputError("the numbers of its first row and column are not known.")
    return {"first_row": int(row), "first_column": int(column)}


def _grid(rows: int, columns: int) -> list[str]:
    if (rows, columns) == (6, 6):
        return OPENVIBE_ROWS
    cells = ([str(row * columns + at + 1) for at in range(columns)] for row in range(rows))
    return list(map(" ".join, cells))


@converts("P300 Speller Stimulator", "88857f9af560d3eb")
def _stimulator(work: Work) -> list[Stream]:
    values = work.values
    rows = _grid(*(min(max(int(values.number(place, 6)), 1), 32) for place in (3, 4)))
    trials = min(max(int(values.number(6, 5)), 1), 1000)
    settings = {
        "rows": rows,
        "text": " ".join(random.Random(0).choices(" ".join(rows).split(), k=trials)),
        "always_ask": True,
        "repetitions": values.shared(5, 5),
        "flash": values.number(7, 0.075),
        "interval": round(values.number(7, 0.075) + values.number(8, 0.125), 9),
        "prompt": values.shared(10, 5),
    }
    box = work.add("flash_sequencer", settings, signal=work.clock())
    ends = {port: events_of(box, port) for port in ("flashes", "screen")}
    codes = work.add("speller_codes", _first_codes(work, 1) | {"trials": trials}, "codes", **ends)
    work.differs(
        "It starts by itself, makes no pause between repetitions, and asks for the symbols of its "
        "`text`. The layout is not read from the display's file."
    )
    if not work.off:
        work.graph.speller = box, codes
    return [events_of(codes, sequencer=box)]


@converts("P300 Speller Visualisation", "195e41d66e684d47")
def _display(work: Work) -> list[Stream]:
    flashes, row = work.input(0, "events"), work.optional(2)
    choices = row and row.facts.get("choices")
    if sequencer := flashes.facts.get("sequencer"):
        work.add("keyboard_display", {}, screen=events_of(sequencer, "screen"), choices=choices)
        work.differs("The display is our own, and shows the sequencer's targets.")
        work.tag(flashes)
        return [flashes]
    if not choices:
        raise InputError("its flashes do not come straight from a P300 Speller Stimulator.")
    work.add("event_list", {}, events=choices)
    work.differs("The chosen symbols are listed; recorded flashes are not shown.")
    return []


@stock("p300-speller-launch", 2)
def _launch(work: Work) -> list[Stream]:
    step = {"wait": work.values.number(2), "label": work.values.label(1)}
    return [events_of(work.add("event_timeline", {"opening": [step]}, signal=work.clock()))]


@stock("p300-speller-target", 4)
def _target(work: Work) -> list[Stream]:
    codes = work.input(0, "events")
    if not (sequencer := codes.facts.get("sequencer")):
        raise InputError("its events do not come straight from a P300 Speller Stimulator.")
    if word := work.values.text(1).upper():
        if not {*word} <= {*" ".join(work.graph.boxes[sequencer].settings["rows"]).split()}:
            raise InputError("its word has a symbol that the speller lacks.")
        work.graph.change(sequencer, text=word)
    work.differs("The flash sequencer asks for the targets; random ones are the same in every run.")
    return [_labels_between(work, "Rest")]


def _labels_between(work: Work, period: str) -> Stream:
    label = work.values.label_of
    ends = {"opens": label(f"{period}Start"), "closes": label(f"{period}Stop")}
    gate = events_of(work.add("event_gate", ends, "gate", events=work.input(0, "events")))
    rules = [{"label": f"{label('Label_00')}-{label('Label_FF')}"}]
    return events_of(work.add("event_filter", {"rules": rules, "others": "drop"}, events=gate))


@stock("p300-speller-filter-flash", 0)
def _flash_filter(work: Work) -> list[Stream]:
    return [_labels_between(work, "Segment")]


@stock("p300-speller-filter-target", 0)
def _target_filter(work: Work) -> list[Stream]:
    return [_labels_between(work, "Rest")]


@stock("p300-speller-accumulator", 4, "1d97b95e43436770")
def _accumulator(work: Work) -> list[Stream]:
    decisions, speller = work.input(0, "events"), work.graph.speller
    if speller and (probabilities := decisions.facts.get("probabilities")):
        box = work.add("evidence", {}, frames=probabilities, screen=events_of(speller[0], "screen"))
        work.differs("It adds up the flashes' probabilities, and gives symbols in place of codes.")
        return [events_of(box, "choices", choices=events_of(box, "choices"))]
    settings = _first_codes(work, 1)
    settings |= {"opens": work.values.label(3), "closes": work.values.label(4)}
    if speller:
        settings["rows"] = work.graph.boxes[speller[0]].settings["rows"]
    elif (rows := settings["first_column"] - settings["first_row"]) != 6:
        settings["rows"] = _grid(min(max(rows, 1), 32), min(max(rows, 1), 32))
        work.doubt("give it the speller's rows of symbols; a square layout is assumed.")
    box = work.add("speller_vote", settings, decisions=decisions, codes=work.input(1, "events"))
    work.differs("With no vote for any row or column, it makes no choice.")
    return [events_of(box, port, choices=events_of(box, "choices")) for port in ("row", "column")]


def calibrated_speller(work: Work, features: Stream) -> Stream | None:
    """Put a classifier that learns in the place of a live speller's missing model.

    Returns None unless the features are of epochs at the flashes of this scenario's speller.
    """
    graph, epochs = work.graph, features.facts.get("epochs")
    flash = str(code_of("VisualStimulationStart"))
    if not (graph.speller and epochs and graph.boxes[epochs].settings["labels"] == [flash]):
        return None
    sequencer, codes = graph.speller
    graph.links = [link for link in graph.links if link.target != f"{epochs}.events"]
    graph.link(f"{sequencer}.flashes", f"{epochs}.events")
    graph.link(f"{sequencer}.states", f"{epochs}.states")
    graph.change(epochs, labels=[])
    graph.change(sequencer, always_ask=False)
    graph.change(codes, trials=None)
    box = work.add("lda", {"calibrate": True}, frames=features)
    work.differs("Its model is not there, so it is an LDA that learns. Free spelling follows.")
    work.todo("calibrate it: press Calibrate, or run with --calibrate.")
    work.needs("a calibration")
    return Stream("", "events", facts={"probabilities": Stream(f"{box}.frames", "frames")})
