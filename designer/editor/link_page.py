"""The inspector's page for a link: its channels and, during a run, its signal."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QTimer

from ...runtime import (
    EventsSpec,
    InputError,
    Kind,
    Problem,
    Settings,
    SignalSpec,
    box_types,
    channel_key,
    setting,
)
from ...runtime.box.settings import read_settings
from ..document import edits
from ..document.document import Document
from ..document.edits import RESET, Selection
from ..document.linking import ends
from ..forms.channel_list import ChannelList
from ..forms.fields import FormContext
from ..forms.form import Form
from ..player.panel import Panel, feed_for
from ..player.stage import FRAME_MILLISECONDS
from ..ui.widgets import clear, column, label
from .pages import Page


class _Electrodes(Settings):
    electrodes: list[str] = setting(
        [], "The channels that the link passes; by default all.", editor="channels"
    )
    nearest: float | None = setting(
        None,
        "If one is missing, take the nearest electrode within this distance. Empty means exactly "
        "these.",
        unit="cm",
        gt=0,
        le=30,
    )
    needs: list[str] = setting(
        [], "Warn if the headset has no electrode at or near these.", editor="channels"
    )


class LinkPage(Page):
    @staticmethod
    def subject(document: Document, selection: Selection) -> object:
        source, target = ends(document.scenario, document.scenario.links[min(selection.links)])
        spec = document.plan.streams.get(document.plan.behind(source.address))
        return (
            selection,
            source,
            target,
            getattr(spec, "channels", ()),
            getattr(spec, "roles", ()),
        )

    def build(self) -> None:
        (self._place,) = self.selection.links
        source, target = ends(self.document.scenario, self.document.scenario.links[self._place])
        own = self.document.plan.behind(source.address)
        self._stream = self.document.prefix + own
        self.carries = label(role="muted", wrap=True)
        self.add(label(f"{source.address} → {target.address}", "heading", wrap=True), self.carries)
        self.probe: Panel | None = None
        self._probed: object = self
        self._holder = column()
        self.body.addLayout(self._holder)
        self.picker: ChannelList | None = None
        self.form: Form | None = None
        spec = self.document.plan.streams.get(own)
        is_signal = isinstance(spec, SignalSpec) and not spec.states
        if is_signal or (spec is None and source.kind is Kind.SIGNAL):
            self._add_form(getattr(spec, "channels", ()))
        if isinstance(spec, SignalSpec) and not spec.states:
            self.picker = ChannelList(spec.channels, (), spec.roles)
            self.picker.setMinimumHeight(260)
            self.picker.edited.connect(self._pick)
            self.picked = label(role="hint", wrap=True)
            self.add(label("Channels", "section"), self.picked, self.picker)
        self._frames = QTimer(self, interval=FRAME_MILLISECONDS)
        self._frames.timeout.connect(self._redraw)
        self.session.started.connect(self._watch)
        self.session.data.connect(self._receive)

    def refresh(self) -> None:
        link = self.document.scenario.links[self._place]
        self._asked = link.channels, link.nearest
        carried = self.document.plan.on_link(link)
        self.carries.setText(
            f"Carries {carried}." if carried else "What it carries is not known yet."
        )
        if self.form:
            asked = {"electrodes": list(link.channels or ()), "needs": list(link.needs)}
            self.form.show_values({**asked, "nearest": link.nearest})
        if self.picker:
            # With stand-ins, the ticks are on the electrodes that were taken.
            fitted = link.channels and link.nearest and isinstance(carried, SignalSpec)
            taken = getattr(carried, "channels", ()) if fitted else ()
            differs = taken and list(map(channel_key, taken)) != list(
                map(channel_key, link.channels or ())
            )
            by_role = any(name.startswith("role:") for name in link.channels or ())
            self.picker.show_chosen(taken if differs and not by_role else link.channels or ())
            text = ", ".join(link.channels or ["All of them. Tick some to pass only those."])
            self.picked.setText(f"Takes {', '.join(taken)} for {text}." if differs else text)
        if self._probed != self._asked:
            self._watch()

    def leave(self) -> None:
        super().leave()
        self._frames.stop()
        self.session.subscribe(self, set())

    def _add_form(self, channels: Sequence[str]) -> None:
        context = FormContext(channels=lambda: channels, eager=lambda: False)
        self.form = Form(_Electrodes.model_json_schema(), context, _Electrodes.model_fields)
        self.form.edited.connect(self._change)
        self.add(self.form)

    def _change(self, name: str, value: Any) -> None:
        assert self.form
        given, faults = read_settings(_Electrodes, {} if value is RESET else {name: value})
        self.form.show_problems([Problem(None, why, "error", name) for _, why in faults])
        if given is None or faults:
            return
        changes: dict[str, dict[str, Any]] = {
            "electrodes": {"channels": tuple(given.electrodes) or None},
            "nearest": {"nearest": given.nearest},
            "needs": {"needs": tuple(given.needs)},
        }
        scenario = self.document.scenario
        link = scenario.links[self._place].but(**changes[name])
        self.document.edit("picking channels", edits.with_link(scenario, self._place, link))

    def _pick(self) -> None:
        assert self.picker
        scenario = self.document.scenario
        link = scenario.links[self._place].but(channels=tuple(self.picker.chosen) or None)
        self.document.edit("picking channels", edits.with_link(scenario, self._place, link))

    def _watch(self) -> None:
        if not self.current:
            return
        self._probed, self.probe = self._asked, None
        clear(self._holder)
        spec = self.session.streams.get(self._stream) if self.session.playing else None
        if spec is None:
            self._holder.addWidget(label("During a run, its signal shows here.", "hint"))
            return
        kind, port = (
            ("event_list", "events")
            if isinstance(spec, EventsSpec)
            else ("matrix_display", "frames")
        )
        if isinstance(spec, SignalSpec):
            kind, port = "scope", "signal"
        try:
            feed = feed_for(port, self._stream, spec, *self._asked)
        except InputError:
            feed = feed_for(port, self._stream, spec, None)
        self.probe = Panel(self._stream, kind, box_types()[kind].Settings(), [feed])
        self.probe.header.hide()
        self.probe.setFixedHeight(240)
        self._holder.addWidget(self.probe)
        self.session.subscribe(self, {self._stream})
        self._frames.start()

    def _receive(self, streams: dict[str, Any]) -> None:
        if self.probe:
            self.probe.receive(streams)

    def _redraw(self) -> None:
        if self.probe:
            self.probe.explain([])
            self.probe.redraw()
