"""Conversions of the Lua scripts of OpenViBE's motor-imagery and SSVEP examples."""

import re
from typing import Any

from ....runtime import InputError
from .building import Stream, Work, events_of
from .scripts import stock

_GRAZ = "6865b5fa8cf39e90", "4388043a9680c897"
_CUE = "{cue}"  # Stands for the trial's cue in an event timeline.
_LAST_SEPARATED = 0x1F


@stock("motor-imagery-bci-graz-stimulator", 10, *_GRAZ)
def _graz_stimulator(work: Work) -> list[Stream]:
    values = work.values
    baseline, to_beep, to_cue, cue, feedback, least, most = map(values.number, range(4, 11))
    if min(baseline, to_beep, to_cue, cue, feedback, least, most - least) < 0:
        raise InputError("one of its times is negative, or its longest rest is the shorter.")

    def steps(*pairs: tuple[float, str]) -> list[dict[str, Any]]:
        return [
            {"wait": wait, "label": name if name == _CUE else values.label_of(name)}
            for wait, name in pairs
        ]

    opening = steps((0, "ExperimentStart"), (5, "BaselineStart"), (0, "Beep"))
    opening += steps((baseline, "BaselineStop"), (0, "Beep"))
    trial = steps((0, "GDF_Start_Of_Trial"), (0, "GDF_Cross_On_Screen"), (to_beep, "Beep"))
    trial += steps((to_cue, _CUE), (cue, "GDF_Feedback_Continuous"), (feedback, "GDF_End_Of_Trial"))
    settings = {
        "opening": [*opening, {"wait": 5}],
        "trial": [*trial, {"wait": least, "jitter": most - least}],
        "closing": steps((0, "GDF_End_Of_Session"), (5, "Train"), (1, "ExperimentStop")),
        "cues": [values.label(2), values.label(3)],
        "trials": values.shared(1),
    }
    work.differs("The order of the cues is the same in every run, until `seed` is changed.")
    box = work.add("event_timeline", settings, signal=work.clock())
    return [events_of(box, cue_seconds=cue + feedback)]


def _renamed(work: Work, labels: list[str], becomes: str, role: str) -> Stream:
    rules = [{"label": label, "becomes": becomes} for label in labels]
    settings = {"rules": rules, "others": "drop"}
    return events_of(work.add("event_map", settings, role, events=work.input(0, "events")))


@stock("motor-imagery-bci-epoch-selector", 2, "f6ba64f620563208", "a2daf0f976533911")
def _epoch_selector(work: Work) -> list[Stream]:
    values, edges = work.values, []
    cues = [values.label_of("GDF_Left"), values.label_of("GDF_Right")]
    offset, duration = values.number(1), values.number(2)
    if min(offset, duration) < 0:
        raise InputError("its offset or its duration is negative.")
    for role, name, delay in ("start", "Correct", offset), ("end", "Incorrect", offset + duration):
        edge = _renamed(work, cues, values.label_of(f"GDF_{name}"), role)
        if delay:
            edge = events_of(work.add("delay", {"delay": delay}, f"{role}_delay", events=edge))
        edges.append(edge)
    return [events_of(work.add("event_filter", {}, events=edges))]


@stock(
    "classifier-training-target-separator",
    3,
    "6e4f745c78dfcad0",
    "c31ac842c8866ff0",
    "fa05624809a1325e",
)
def _target_separator(work: Work) -> list[Stream]:
    values = work.values
    targets, others = ({*map(int, re.findall(r"[0-9]{1,9}", values.text(at)))} for at in (1, 2))

    def picked(numbers: set[int], role: str) -> Stream:
        names = [f"Label_{each:02X}" for each in sorted(numbers) if each <= _LAST_SEPARATED]
        return _renamed(work, list(map(values.label_of, names)), values.label(3), role)

    work.differs("Events keep their own time, where OpenViBE gives them that of their arrival.")
    return [picked(targets, "targets"), picked(others - targets, "others")]


@stock("classifier-training-flipswitch", 0, "8215830eb088c08f", "6cae0b467c5692b8")
def _flip_switch(work: Work) -> list[Stream]:
    if all(map(work.optional, range(len(work.given)))):
        raise InputError("it waits for other events than the end of training.")
    work.differs("It waited for the trainers; training ends by itself here.")
    return []
