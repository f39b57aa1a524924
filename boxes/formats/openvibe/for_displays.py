"""Conversions of OpenViBE's displays. They look different, and so are all approximate."""

from typing import Any

from ....runtime import InputError
from .building import Stream, Work, converts
from .for_events import all_events

_OWN_LOOK = "The display is our own."
_CUES = {"left": "GDF_Left", "right": "GDF_Right"}


def _traces(work: Work, settings: dict[str, Any]) -> list[Stream]:
    given = work.input(0)
    if given.form == "frames" and not given.flat:
        work.add("frame_curves", {}, frames=given)
    else:
        events = work.optional(1)
        events = events if events and events.form == "events" else None
        work.add("scope", settings, signal=work.signal(given), events=events)
    work.differs(_OWN_LOOK)
    return []


@converts("Signal display", "0055be5f087bdd12")
def _signal_display(work: Work) -> list[Stream]:
    place = work.values.place_of("time s")
    return _traces(work, {"span": work.values.shared(place, 10)})


@converts("Continuous Oscilloscope", "0842bcd1d53c1c89")
def _oscilloscope(work: Work) -> list[Stream]:
    try:
        return _traces(work, {"span": work.values.shared(2, 10)})
    except InputError:  # The span is a token of OpenViBE's installation.
        return _traces(work, {})


@converts("Matrix Display", "54f0796d3ede2cc0")
def _matrix_display(work: Work) -> list[Stream]:
    given = work.input(0)
    work.add("matrix_display", {}, **{given.form: given})
    work.differs(_OWN_LOOK)
    return []


@converts("Instant Bars", "ecb4608196da0d49")
def _instant_bars(work: Work) -> list[Stream]:
    given = work.input(0)
    if given.form == "frames" and not given.flat:
        return _traces(work, {})
    work.add("bars", {}, signal=work.signal(given))
    work.differs(_OWN_LOOK)
    return []


@converts("Stimulation listener", "65731e1d47de5276")
def _stimulation_listener(work: Work) -> list[Stream]:
    work.add("event_list", {}, events=all_events(work))
    work.differs("Events are listed in a display, not in the log.")
    return []


@converts("Graz visualization", "00dd290d5f142820")
def _graz(work: Work) -> list[Stream]:
    cues, feedback = work.input(0, "events"), work.optional(1)
    states = [{"name": name, "marker": work.values.label_of(cue)} for name, cue in _CUES.items()]
    timing = {"states": states, "duration": cues.facts.get("cue_seconds") or 5}
    box = work.add("marker_states", timing, "cues", signal=work.clock(), events=cues)
    work.add("cue_display", {}, states=Stream(f"{box}.states", "signal"))
    if feedback and work.values.flag(1, True):
        work.add("bars", {}, "feedback", signal=work.signal(feedback))
    work.differs("Left and right cues show for the whole trial, with the feedback as bars.")
    work.tag(cues)
    return []
