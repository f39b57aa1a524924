"""Conversions of OpenViBE's boxes for stimulations."""

from dataclasses import replace
from typing import Any

from ....runtime import InputError
from .building import Stream, Work, converts, events_of
from .side_files import read_keys


def all_events(work: Work) -> list[Stream]:
    """Return the box's linked event inputs; at least one is required."""
    linked = [place for place in range(len(work.given)) if work.optional(place)]
    return [work.input(place, "events") for place in linked or [0]]


@converts("Player Controller", "5f426dce08456e13")
def _player_controller(work: Work) -> list[Stream]:
    action = work.values.choice(1, "pause")
    if not work.optional(0):
        work.differs("Nothing here would set it off; training ends by itself.")
    elif action not in ("stop", "pause"):
        work.differs("A run's speed is set in the player.")
    else:
        work.add("stop_on_event", {"labels": [work.values.label(0)]}, events=all_events(work))
        late = "The run ends up to 0.1 s after the event."
        work.differs(late if action == "stop" else "It ends the run, and does not pause it.")
    return []


@converts("Stimulation Filter", "02f961015e647cb8")
def _stimulation_filter(work: Work) -> list[Stream]:
    values = work.values

    def action(place: int) -> str:
        return "keep" if values.choice(place) == "select" else "drop"

    def rule(place: int) -> dict[str, str]:
        ends = sorted({values.label(place + 1), values.label(place + 2)}, key=lambda e: (len(e), e))
        return {"label": "-".join(ends), "action": action(place)}

    rules = [rule(place) for place in range(3, len(values) - 2, 3)]
    settings: dict[str, Any] = {"rules": rules, "others": action(0)}
    if values.number(1) != values.number(2):
        settings["during"] = [values.number(1), values.number(2)]
    return [events_of(work.add("event_filter", settings, events=work.input(0, "events")))]


@converts("Stimulation multiplexer", "07db4efa472b0938")
def _multiplexer(work: Work) -> list[Stream]:
    return [events_of(work.add("event_filter", {}, events=all_events(work)))]


@converts("Timeout", "24fcd2925c8f6aa8")
def _timeout(work: Work) -> list[Stream]:
    given = work.input(0)
    settings = {"delay": work.values.shared(0, 5), "label": work.values.label(1)}
    work.differs("At the end of a recording it fires at once.")
    return [events_of(work.add("timeout", settings, **{given.form: given}))]


@converts("Clock stimulator", "4f756d3f29ff0b96")
def _clock(work: Work) -> list[Stream]:
    settings = {"interval": work.values.shared(0, 1), "label": work.values.label(1)}
    return [events_of(work.add("event_clock", settings, signal=work.clock()))]


@converts("Keyboard stimulator", "00d317b96324c3ff")
def _keyboard(work: Work) -> list[Stream]:
    found, likely = work.values.file(0)
    keys = [{"key": key, "marker": str(code)} for key, code in read_keys(found)] if found else []
    if not keys:
        work.todo(f"give it its keys, as {likely} has none or is not there.")
    work.differs("Releasing a key gives no event.")
    settings = {"keys": keys} if keys else {}
    return [events_of(work.add("keyboard_markers", settings, signal=work.clock()))]


@converts("Stream Switch", "556a2c3261df49fc")
def _stream_switch(work: Work) -> list[Stream]:
    values, ways = work.values, len(work.box.outputs)
    switch, given = work.input(0, "events"), work.input(1)
    first = max(0, len(values) - ways)  # Old versions lack the first setting.
    settings = {
        "labels": [values.label(first + way) for way in range(ways)],
        "start_on_first": bool(first) and values.flag(0),
        "takes": given.form,
    }
    if given.form == "signal":
        work.differs("It switches at the event's own sample, and idle outputs give missing values.")
    box = work.add("stream_switch", settings, switch=switch, **{given.form: given})
    return [
        replace(given, address=f"{box}.out{way + 1}", twin="", regular=False) for way in range(ways)
    ]


@converts("Voting Classifier", "faf62c2b0b75d1b3")
def _voting(work: Work) -> list[Stream]:
    values, given = work.values, work.inputs()
    if not (base := values.label(4, "Label_01")).isdigit():
        raise InputError(f"the number of its stimulation {base} is not known.")
    settings = {
        "repetitions": values.shared(0, 12),
        "target": values.label(1, "Target"),
        "labels": [str(int(base) + place) for place in range(len(given))],
        "tie": None if values.flag(5) else values.label(3),
    }
    given = given if given[0].form == "events" else list(map(work.frames, given))
    if values.flag(5):
        work.differs("A tie goes to the first of the candidates.")
    return [events_of(work.add("vote", settings, **{given[0].form: given}))]


@converts("Confusion Matrix", "1ab625da3b2502ce")
def _confusion_matrix(work: Work) -> list[Stream]:
    values = work.values
    classes = [values.label(place) for place in range(2, len(values))]
    settings = {"classes": classes, "shares": values.flag(0, True)}
    ends = {"truth": work.input(0, "events"), "decisions": work.input(1, "events")}
    work.differs("It has no row or column of sums, and was not compared with OpenViBE's.")
    return [Stream(f"{work.add('confusion_matrix', settings, **ends)}.frames", "frames")]


@converts("Classifier Accuracy Measure", "48395ce717d62550")
def _accuracy_measure(work: Work) -> list[Stream]:
    truth = work.input(0, "events")
    for decisions in work.inputs(1):
        if "classes" not in decisions.facts:
            raise InputError("its decisions do not come straight from a classifier.")
        settings = {"classes": decisions.facts["classes"]}
        box = work.add("confusion_matrix", settings, truth=truth, decisions=decisions)
        work.add("matrix_display", {}, "display", frames=Stream(f"{box}.frames", "frames"))
    work.differs("It shows a confusion matrix, whose diagonal has each class's accuracy.")
    return []


@converts("Threshold Crossing Detector", "04fa78cdafe45de7")
def _threshold_crossing(work: Work) -> list[Stream]:
    values, given = work.values, work.signal(work.input(0))
    if not 2 <= len(values) <= 4:
        raise InputError(f"it has {len(values)} settings, where 2 to 4 are known.")
    first = int(len(values) == 4)  # As the Sign Change Detector, it had no threshold.
    settings = {
        "level": values.shared(0) if first else 0,
        "rising": values.label(first),
        "falling": values.label(first + 1, "Label_01"),
    }
    channel = int(values.number(first + 2, 1))
    picked = work.add(
        "select_channels", {"channels": [f"{channel}:{channel}"]}, "channel", signal=given
    )
    return [events_of(work.add("threshold_crossing", settings, signal=given.from_box(picked)))]
