"""The ports on which a source gives its channels that are not in the signal."""

from collections.abc import Sequence

from ....runtime import Box, InputError, Kind, Output, channel_key
from ....runtime.toolkit import listing
from .channel import Channel, Role

EXTRA_PORTS = {
    "motion": Output(Kind.SIGNAL, "The accelerometer and gyroscope, if the source has them."),
    "other": Output(Kind.SIGNAL, "The remaining channels, such as pulse, counters and battery."),
}


def extra_columns(channels: Sequence[Channel]) -> dict[str, list[int]]:
    """List each extra port's channels. A trigger is on neither, as it would give classes away."""
    columns: dict[str, list[int]] = {port: [] for port in EXTRA_PORTS}
    for at, channel in enumerate(channels):
        if not channel.in_signal and not channel.role.gives_markers and channel.is_numeric:
            columns["motion" if channel.role is Role.MOTION else "other"].append(at)
    return columns


def put_back(box: Box, names: Sequence[str], columns: dict[str, list[int]]) -> list[int]:
    """List the extra ports' channels that a first-release model needs in the signal."""
    wanted = set(map(channel_key, box.context.first_release_channels))
    extra = sorted(at for each in columns.values() for at in each)
    if found := [at for at in extra if channel_key(names[at]) in wanted]:
        box.note(
            f"The signal includes {listing(names[at] for at in found)}, which the model was "
            "trained on. A new model would do without."
        )
    return found


def check_linked(box: Box, columns: dict[str, list[int]], source: str) -> None:
    """Refuse a link from an extra port for which the source has no channels."""
    linked = {output for output, _ in box.context.links}
    for port in (port for port in columns if f"{box.id}.{port}" in linked and not columns[port]):
        raise InputError(f"{source} has no channels for the {port} port. Remove its links.")
