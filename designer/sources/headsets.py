"""The headsets that can be chosen, by their product names, and the memory of the last choice."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ...runtime import Box, BoxEntry, Job, LiveSource, Scenario, Source, box_types
from ...runtime.jobs.inputs import FIRST
from ...runtime.scenario.expansion import expanded
from ...runtime.scenario.replace_source import boxes_of_role
from ..ui.preferences import preference, set_preference

LSL, BRAINFLOW, CORTEX, OSC = "lsl_source", "brainflow_source", "cortex_source", "osc_source"


@dataclass(frozen=True)
class Product:
    """A kind of headset: its box type with fixed `settings`, and the `fields` that a user fills."""

    menu: str
    name: str
    type: str
    settings: dict[str, Any] = field(default_factory=dict)
    fields: tuple[str, ...] = ()
    required: tuple[str, ...] = ()
    advice: str = ""

    def describes(self, entry: BoxEntry) -> bool:
        return entry.type == self.type and self.settings.items() <= entry.settings.items()


def _board(menu: str, name: str, board: str, *required: str, optional: str = "") -> Product:
    fields = (*required, *optional.split())
    advice = "" if required else "Leave this empty unless several such headsets are near."
    return Product(menu, name, BRAINFLOW, {"board": f"{board}_BOARD"}, fields, required, advice)


_OTHER = "Other headsets"
_PRODUCTS = (
    _board("Muse", "Muse 2", "MUSE_2", optional="serial_number"),
    _board("Muse", "Muse S", "MUSE_S", optional="serial_number"),
    _board("Muse", "Muse S Athena", "MUSE_S_ATHENA", optional="serial_number"),
    _board("Muse", "Muse 2016", "MUSE_2016", optional="serial_number"),
    _board("Muse", "Muse 2 with a BLED112 dongle", "MUSE_2_BLED", "serial_port"),
    _board("Muse", "Muse S with a BLED112 dongle", "MUSE_S_BLED", "serial_port"),
    _board("Muse", "Muse 2016 with a BLED112 dongle", "MUSE_2016_BLED", "serial_port"),
    Product(
        "Muse",
        "Mind Monitor (OSC)",
        OSC,
        fields=("port", "host"),
        advice="In the app, set the OSC target to this computer's address and start streaming. "
        "A phone gets through only if you set Host to 0.0.0.0.",
    ),
    _board("OpenBCI", "Cyton", "CYTON", "serial_port"),
    _board("OpenBCI", "Cyton with Daisy", "CYTON_DAISY", "serial_port"),
    _board("OpenBCI", "Ganglion", "GANGLION_NATIVE", optional="mac_address"),
    _board("OpenBCI", "Ganglion with a dongle", "GANGLION", "serial_port"),
    _board("OpenBCI", "Cyton on Wi-Fi", "CYTON_WIFI", "ip_port", optional="ip_address"),
    _board(
        "OpenBCI", "Cyton with Daisy on Wi-Fi", "CYTON_DAISY_WIFI", "ip_port", optional="ip_address"
    ),
    _board("OpenBCI", "Ganglion on Wi-Fi", "GANGLION_WIFI", "ip_port", optional="ip_address"),
    Product(
        "Emotiv",
        "Emotiv by Cortex",
        CORTEX,
        fields=("headset",),
        advice="Start the Emotiv Launcher, and enter your Cortex credentials once.",
    ),
    Product("Emotiv", "Emotiv EPOC by CyKit", "cykit_source", fields=("host", "port", "mode")),
    _board(_OTHER, "BrainBit", "BRAINBIT", optional="serial_number"),
    _board(_OTHER, "Enophone", "ENOPHONE", optional="mac_address"),
    _board(_OTHER, "FreeEEG32", "FREEEEG32", "serial_port"),
    _board(_OTHER, "g.tec Unicorn", "UNICORN", optional="serial_number"),
    _board(_OTHER, "Mentalab Explore, 4 channels", "EXPLORE_4_CHAN", optional="mac_address"),
    _board(_OTHER, "Mentalab Explore, 8 channels", "EXPLORE_8_CHAN", optional="mac_address"),
    _board(_OTHER, "NeuroPawn Knight", "NEUROPAWN_KNIGHT", "serial_port"),
    _board(_OTHER, "Neurosity Crown", "CROWN", optional="serial_number"),
    _board(_OTHER, "BrainFlow's simulated board", "SYNTHETIC"),
    Product(
        _OTHER,
        "Another BrainFlow board",
        BRAINFLOW,
        fields=(
            *("board", "serial_port", "mac_address", "serial_number", "ip_address", "ip_port"),
            *("timeout", "other_info", "commands"),
        ),
        required=("board",),
    ),
)


def products() -> list[Product]:
    """List the headsets whose box types are installed."""
    return [each for each in _PRODUCTS if each.type in box_types()]


def has_twin(facts: dict[str, Any], found: list[dict[str, Any]]) -> bool:
    """Whether another device's stream has the same name, so that only its source id tells."""
    ids = {each["source_id"] for each in found if each["name"] == facts["name"]}
    return len(ids) > 1 and bool(facts["source_id"])


def stream_entry(facts: dict[str, Any], by_id: bool = False) -> BoxEntry:
    """Make the source for an LSL stream that was found, with its maker's preset if there is one."""
    settings = {"stream": facts["source_id" if by_id else "name"]}
    if facts["name"].startswith("NVX"):
        settings["preset"] = "NVX"
    elif facts["name"].startswith("EmotivDataStream"):
        settings["preset"] = "EmotivPRO"
    return BoxEntry(type=LSL, settings=settings)


def source_name(entry: BoxEntry) -> str:
    """Name a source as its user would: by its stream, its product or its file."""
    if entry.type == LSL:
        return str(entry.settings.get("stream") or "LSL stream")
    if path := entry.settings.get("path"):
        return str(path).replace("\\", "/").rpartition("/")[2]
    product = next((each for each in _PRODUCTS if each.describes(entry)), None)
    if product and "board" not in product.fields:
        return product.name
    return str(entry.settings.get("board") or box_types().get(entry.type, Box).title)


def own_source(scenario: Scenario) -> BoxEntry | None:
    """Return the scenario's first source, for which recordings or a headset can stand in."""
    first = boxes_of_role(scenario, Source)[:1]
    return expanded(scenario).boxes[first[0]] if first else None


def is_simulator(entry: BoxEntry | None) -> bool:
    return bool(entry and getattr(box_types()[entry.type], "simulated", False))


def on_device(job: Job) -> bool:
    """Return whether any source of the job, as it is played, is a device."""
    has_source = own_source(job.scenario) is not None
    return has_source and bool(boxes_of_role(job.played(), LiveSource))


def last_headset() -> BoxEntry | None:
    with suppress(ValueError):
        entry = BoxEntry.model_validate_json(str(preference("last_headset") or ""))
        if issubclass(box_types().get(entry.type, Box), LiveSource):
            return entry
    return None


def remember_source(headset: BoxEntry | None) -> None:
    """Note the user's choice. None is the scenario's own source, or recordings."""
    set_preference("source", "headset" if headset else "own")
    if headset:
        set_preference("last_headset", headset.model_dump_json())


def with_last_source(job: Job) -> Job:
    """Put the headset that was chosen last in place of a simulator, unless the job has its data."""
    has_data = job.inputs or job.sources or job.scenario.chosen_recordings
    if has_data or preference("source") != "headset" or not is_simulator(own_source(job.scenario)):
        return job
    headset = last_headset()
    return replace(job, sources={FIRST: headset}) if headset else job
