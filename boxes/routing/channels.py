"""Picking, stacking and scaling channels."""

from dataclasses import replace
from itertools import chain, repeat
from typing import Literal

import numpy as np

from ...runtime import (
    Array,
    SettingError,
    SignalBox,
    SignalSpec,
    plain_name,
    setting,
)
from ...runtime.toolkit import Resampling, check_channels, is_electrode
from ..bases.picking import by_place, columns_for
from ..bases.rows import RowBox
from ..maths.montage import side_of


class SelectChannels(RowBox):
    """Keeps, orders and renames channels.

    Where no channel has the name, `3` is the third, `-1` the last, and `3:7` or `3:` a range.
    """

    class Settings(RowBox.Settings):
        channels: list[str] = setting(
            [], "The channels to keep, in order; by default all.", key=True, editor="channels"
        )
        exclude: list[str] = setting([], "Channels to leave out.", key=True, editor="channels")
        side: Literal["left", "right"] | None = setting(
            None, "One hemisphere, by the 10-05 names; by default both.", key=True
        )
        electrodes: bool = setting(False, "Keep only channels with 10-05 names.", key=True)
        names: list[str] = setting([], "New names for the channels that are kept.", key=True)

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        settings = self.settings
        gone = columns_for("exclude", settings.exclude, signal) if settings.exclude else []
        kept = [at for at in columns_for("channels", settings.channels, signal) if at not in gone]
        if not kept:
            raise SettingError("exclude", "leaves no channel.")
        kept = [at for at in kept if settings.side in (None, side_of(signal.channels[at]))]
        kept = [at for at in kept if is_electrode(signal.channels[at]) or not settings.electrodes]
        if not kept:
            raise SettingError(
                "side" if settings.side else "electrodes",
                "no channel has the name of an electrode there, such as C3 or C4.",
            )
        if settings.names and len(settings.names) != len(kept):
            self.warn(f"has {len(settings.names)} names for {len(kept)} channels.", "names")
        self.mixes_channels = self._goes_by_place(signal)
        self._columns, old = np.array(kept), [signal.channels[at] for at in kept]
        return signal.pick(
            kept,
            [
                new or name
                for new, name in zip(chain(settings.names, repeat("")), old, strict=False)
            ],
        )

    def _goes_by_place(self, signal: SignalSpec) -> bool:
        """Whether electrodes are picked or renamed by place. Unnamed channels have to be."""
        settings = self.settings
        renames = bool(settings.names) and not settings.channels
        placed = renames or by_place([*settings.channels, *settings.exclude])
        return placed and any(map(is_electrode, signal.channels))

    def transform(self, values: Array) -> Array:
        return values.take(self._columns, 1)


class Merge(SignalBox):
    """Stacks the channels of several signals in link order, whatever their rates.

    Every box with a `signal` input does this by itself; this one does nothing else. A name that
    occurs again gets `#2`.
    """

    mixes_channels = False


class Resample(SignalBox):
    """Changes the rate, and keeps every sample's index.

    Every box with a `rate` can do this; here the default is to filter against aliasing first.
    """

    mixes_channels = False

    class Settings(SignalBox.Settings):
        resampling: Resampling = setting(
            "antialias", SignalBox.Settings.model_fields["resampling"].description or "", key=True
        )


class Multiplier(SignalBox):
    """Gives every channel times every factor, named like `C3_(2)`."""

    mixes_channels = False

    class Settings(SignalBox.Settings):
        factors: list[float] = setting([1], "The factors.", key=True, live=True, min_length=1)

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        check_channels(len(signal.channels) * len(self.settings.factors))
        pairs = [
            (at, factor) for at in range(len(signal.channels)) for factor in self.settings.factors
        ]
        names = [f"{plain_name(signal.channels[at])}_({factor:g})" for at, factor in pairs]
        return replace(signal.pick([at for at, _ in pairs], names), states=None)

    def transform(self, values: Array) -> Array:
        return (values[:, :, None] * self.settings.factors).reshape(len(values), -1)
