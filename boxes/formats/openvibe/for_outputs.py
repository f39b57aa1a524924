"""Conversions of the OpenViBE boxes that present stimuli, press keys or use the network."""

from typing import Any

from ....runtime import InputError
from .building import Stream, Work, converts, events_of

_BEEP_HZ = 880


def _present(work: Work, stimuli: list[dict[str, Any]]) -> Stream:
    events = work.input(0, "events")
    box = work.add("event_stimuli", {"stimuli": stimuli}, events=events)
    work.add("stimulus_display", {}, "display", screen=events_of(box, "screen"))
    work.differs("Markers have the time of their event, not that of the picture or sound.")
    return events


@converts("Display cue image", "005789a43ab78a36")
def _cue_image(work: Work) -> list[Stream]:
    values = work.values
    clear = min(values.place_of("clear screen"), 1 + len(values) % 2)
    stimuli = [{"label": values.label(clear, "VisualStimulationStop")}]
    for place in range(clear + 1, len(values) - 1, 2):
        (found, likely), label = values.file(place), values.label(place + 1)
        if found is None:
            work.doubt(f"choose the picture for {label}; {likely} is not there, so its name shows.")
        shown = {"picture": work.path(found)} if found else {"text": likely}
        stimuli.append({"label": label, **shown})
    events = _present(work, stimuli)
    work.tag(events)
    return [events]


@converts("Sound Player", "7ac2396f7ee52efe")
def _sound_player(work: Work) -> list[Stream]:
    values = work.values
    if values.flag(3):
        raise InputError("a sound cannot be looped.")
    found, likely = values.file(2)
    if found is None:
        work.todo(f"choose its sound; {likely} is not there, so it beeps.")
    heard = {"sound": work.path(found)} if found else {"tone": _BEEP_HZ}
    events = _present(work, [{"label": values.label(0), **heard}])
    work.differs("A sound always plays to its end.")
    rules = [{"label": values.label(0)}, {"label": values.label(1, "Label_01")}]
    kept = work.add("event_filter", {"rules": rules, "others": "drop"}, "played", events=events)
    return [events_of(kept)]


@converts("Keypress Emulator", "3850353219494145")
def _keypress_emulator(work: Work) -> list[Stream]:
    values = work.values
    key, modifier = values.text(1, "A").casefold(), values.choice(2)
    key = f"{modifier}+{key}" if modifier in ("shift", "ctrl", "alt") else key
    settings = {"actions": [{"event": values.label(0), "key": key}], "enabled": False}
    work.add("actions", settings, events=work.input(0, "events"))
    work.differs("The key is tapped: pressed and released.")
    work.todo("set `enabled` when it should really press the key.")
    return []


@converts("TCP Writer", "02f2494717fa0477")
def _tcp_writer(work: Work) -> list[Stream]:
    given = work.input(0)
    given = given if given.form == "events" else work.signal(given)
    settings = {"role": "listen", "host": "127.0.0.1", "port": work.values.number(0, 5678)}
    work.switch_off(work.add("tcp_output", settings, **{given.form: given}))
    work.differs("It sends lines of JSON, and only to programs on this computer.")
    work.todo("change the receiving program to read lines of JSON.")
    return []
