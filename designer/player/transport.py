"""The toolbar that plays, pauses, steps, stops and trains."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QProgressBar, QSizePolicy, QToolBar, QToolButton

from ...runtime import Job, Trainable
from ...runtime.acquisition.intake import LOST
from ...runtime.scenario.replace_source import boxes_of_role
from ..sources.control import SourceControl
from ..sources.headsets import on_device, own_source
from ..ui.icons import icon
from ..ui.widgets import Combo, action, clock_time, column, holding, label, set_role
from .record_control import RecordControl
from .session import Session
from .signal_light import SignalLight
from .starting import ready_to_start

_SPEEDS = {"¼ ×": 0.25, "½ ×": 0.5, "1 ×": 1.0, "2 ×": 2.0, "5 ×": 5.0, "20 ×": 20.0, "Max": None}
_LAG_WORTH_SHOWING = 0.25
_ROOMY_WIDTH = 1180


class Transport(QToolBar):
    """`job(training)` gives what to run, or None after telling the user why it cannot."""

    def __init__(self, session: Session, job: Callable[[bool], Job | None]) -> None:
        super().__init__("Run")
        self._session, self._job = session, job
        self._learns = self._has_source = self._has_data = True
        # Whether the user has been warned of flashing in some other way.
        self.warned = False
        self._named: list[QToolButton] = []
        self.setMovable(False)
        self.setIconSize(QSize(18, 18))
        self.play = action(self, "Play", self._play, "F5")
        self.step = action(self, "Step", self._step, "F10", picture="step")
        self.stop = action(self, "Stop", session.stop, "Shift+F5", picture="stop")
        self.train = action(self, "Train", self._train, "F6", picture="train")
        self.calibrate = action(self, "Calibrate", self._calibrate, "F7", picture="calibrate")
        self.top_up = action(self, "Top up the model", self._top_up, "Shift+F7")
        self.top_up.setToolTip("Calibrate from the present model, which takes few trials")
        self.step.setToolTip("Pause, and advance by 0.1 s (F10)")
        self.train.setToolTip("Fit the boxes that learn, and cross-validate (F6)")
        self.calibrate.setToolTip("Play, train on the first trials and go live, in one run (F7)")
        self.commands = [self.play, self.step, self.stop, self.train, self.calibrate, self.top_up]
        self.speed = Combo()
        self.speed.addItems(list(_SPEEDS))
        self.speed.setCurrentText("1 ×")
        self.speed.setAccessibleName("Speed")
        self.speed.setToolTip("Speed of a recording or a simulation")
        self.speed.currentTextChanged.connect(lambda text: session.set_speed(_SPEEDS[text]))
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.caption = label(role="muted", wrap=True)
        progress = holding(column(self.caption, self.bar, spacing=2))
        progress.setContentsMargins(2, 0, 8, 2)
        progress.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        progress.setMinimumWidth(90)
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

        self.source, self.record = SourceControl(), RecordControl(session)
        self.addWidget(self.source)
        self.addSeparator()
        self.add(self.play)
        self.addActions([self.step, self.stop])
        self._speed_item = self.addWidget(self.speed)
        self.addWidget(self.record)
        self.light = SignalLight(session)
        light_item = self.addWidget(self.light)
        light_item.setVisible(False)
        self.light.needed.connect(light_item.setVisible)
        self.addSeparator()
        self.add(self.train)
        calibrating = self.add(self.calibrate)
        calibrating.setMenu(menu := QMenu(calibrating))
        calibrating.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        menu.addAction(self.top_up)
        self.addSeparator()
        self.addWidget(progress)
        session.changed.connect(self._refresh)
        self._refresh()

    def actionEvent(self, event: QActionEvent) -> None:
        """Let Tab reach each button, which a toolbar does not by itself."""
        super().actionEvent(event)
        if isinstance(button := self.widgetForAction(event.action()), QToolButton):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow window, show only the icons of the buttons that do not start a run."""
        style, roomy = Qt.ToolButtonStyle, self.width() >= _ROOMY_WIDTH
        for button in self._named:
            if button.defaultAction() not in self.commands:
                button.setMinimumWidth(72 if roomy else 0)
                button.setToolButtonStyle(
                    style.ToolButtonTextBesideIcon if roomy else style.ToolButtonIconOnly
                )
        super().resizeEvent(event)
        self._fit_caption()

    def add(self, command: QAction) -> QToolButton:
        """Add an action that shows its name beside its icon."""
        self.addAction(command)
        button = self.widgetForAction(command)
        assert isinstance(button, QToolButton)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setMinimumWidth(72)
        self._named.append(button)
        return button

    def suit(self, job: Job, recordings: int | None = None) -> None:
        """Show the job's source, and offer training only if the scenario has something to train."""
        self.source.show_job(job, recordings)
        self.record.suit(job)
        self._speed_item.setVisible(not on_device(job))
        self._has_data = bool(recordings) or not on_device(job)
        self._has_source = own_source(job.scenario) is not None
        self._learns = bool(boxes_of_role(job.scenario, Trainable))
        self._refresh()

    def _playable(self) -> Job | None:
        job = self._job(False)
        return job and ready_to_start(self, job, self.record, self.warned)

    def _play(self) -> None:
        if self._session.playing:
            self._session.pause(not self._session.paused)
        elif job := self._playable():
            self._session.play(job)

    def _step(self) -> None:
        if not self._session.playing and (job := self._playable()):
            self._session.play(job, paused=True)
        if self._session.playing:
            self._session.pause(True, step=True)

    def _train(self) -> None:
        if self._session.playing:
            self._session.command("train_now")
        elif job := self._job(True):
            self._session.train(job)

    def _calibrate(self) -> None:
        if job := self._playable():
            self._session.play(job, calibrate=True)

    def _top_up(self) -> None:
        if job := self._playable():
            self._session.play(replace(job, top_up=True), calibrate=True)

    def _refresh(self) -> None:
        session = self._session
        idle, going = session.activity == "idle", session.playing and not session.paused
        calibration = session.playing and session.status.get("calibration")
        if self.play.text() != ("Pause" if going else "Play") or self.play.icon().isNull():
            self.play.setText("Pause" if going else "Play")
            self.play.setIcon(icon("pause") if going else icon("play", "good"))
            self.play.setToolTip(f"{self.play.text()} (F5)")
        for command in (self.play, self.step):
            command.setEnabled(session.activity != "training")
        self.stop.setEnabled(not idle)
        self.source.setEnabled(idle and self._has_source)
        self.speed.setEnabled(not (session.activity == "running" and session.devices))
        self.train.setText("Train now" if calibration else "Train")
        self.train.setEnabled(self._learns and ((idle and self._has_data) or bool(calibration)))
        for command in (self.calibrate, self.top_up):
            command.setEnabled(self._learns and idle)
        share, text = self._position()
        self.bar.setValue(round(1000 * share))
        self.caption.setText(text)
        self._fit_caption()
        lagging = session.playing and session.status.get("lag", 0) > _LAG_WORTH_SHOWING
        set_role(self.caption, "warning" if lagging else "muted")

    def _fit_caption(self) -> None:
        """Grow taller for a caption that wraps, so that none of it is cut off."""
        if self.caption.isVisible():
            self.caption.setFixedHeight(
                max(
                    0,
                    self.caption.fontMetrics()
                    .boundingRect(
                        0, 0, self.caption.width(), 0, Qt.TextFlag.TextWordWrap, self.caption.text()
                    )
                    .height(),
                )
            )

    def _position(self) -> tuple[float, str]:
        session, status = self._session, self._session.status
        if session.activity in ("starting", "training"):
            return session.progress[1], f"{session.progress[0]}…"
        if not status or session.clock is None:
            return 0, ""
        rate, position, parts = float(session.clock.rate), status["position"], []
        total = f" / {clock_time(session.end / rate)}" if session.end else ""
        parts.append(clock_time(position / rate) + total)
        if session.simulated:
            parts.append("simulated")
        if session.playing:
            if session.paused:
                parts.append("paused")
            lost = sum(counts.get(LOST, 0) for counts in status["counts"].values())
            if lost:
                parts.append(f"{lost:,} samples lost")
            if status["lag"] > _LAG_WORTH_SHOWING:
                parts.append(f"{status['lag']:.1f} s behind")
        if calibration := session.playing and status["calibration"]:
            due = calibration["due"]
            left = f", {clock_time((due - position) / rate)} left" if due else ""
            parts.append("training" if calibration["training"] else f"calibrating{left}")
        return position / session.end if session.end else 0, " · ".join(parts)
