"""A plug-in on each public base, as it was written for the first release. Never update it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from mindwire.runtime import (
    TRAINING_STATES,
    Box,
    Classifier,
    Clock,
    Curves,
    DelayBox,
    Description,
    DeviceOutput,
    Display,
    Driver,
    Events,
    EventsSpec,
    FilterBox,
    FrameBox,
    Input,
    Kind,
    LiveSource,
    MarkerInput,
    Output,
    Signal,
    SignalBox,
    SignalSpec,
    Source,
    Trainable,
    WindowBox,
    box_types,
    join,
    setting,
)


class OldCounter(Source):
    """Counts its samples."""

    simulated = True

    def setup(self):
        return SignalSpec.of(Clock(self.id, Fraction(100)), ["n"])

    def read(self, done, total):
        index = np.arange(done + 1, total + 1)
        return Signal(index[:, None] * 1.0, index, total)


class OldGain(SignalBox):
    """Scales each channel."""

    class Settings(SignalBox.Settings):
        gain: float = setting(2.0, "A factor.", live=True)

    def transform(self, values):
        return values * self.settings.gain


class OldSum(FilterBox):
    """Adds up its input."""

    def make_filter(self, signal):
        total = np.zeros(len(signal.channels))

        def run(values):
            sums = total + values.cumsum(axis=0)
            total[:] = sums[-1]
            return sums

        return run


class OldPeak(WindowBox):
    """The largest value of a window."""

    def reduce(self, windows):
        return windows.max(axis=-1)


class OldSquare(FrameBox):
    """Squares each frame."""

    def transform(self, values):
        return values**2


class OldCentre(Trainable, SignalBox):
    """Subtracts the training set's mean."""

    supervised = False

    def fit(self, examples):
        self.watch(0.5)
        return {"mean": examples.values.mean(axis=0)}

    def load(self, parameters):
        self.mean = parameters["mean"]

    def transform(self, values):
        return values - self.mean


class OldNearest(Classifier, SignalBox):
    """The class whose mean is nearest."""

    inputs = {**SignalBox.inputs, "states": TRAINING_STATES}

    def describe(self, signal):
        return signal.with_channels(self.table.class_names, "probability")

    def fit(self, examples):
        classes = range(len(examples.classes))
        return {"means": np.array([examples.values[examples.labels == n].mean(0) for n in classes])}

    def load(self, parameters):
        self.means = parameters["means"]

    def transform(self, values):
        closeness = 1 / (1e-9 + np.linalg.norm(values[:, None] - self.means, axis=-1))
        return closeness / closeness.sum(axis=1, keepdims=True)


class OldScore(box_types()["score"]):
    """The score, in three folds."""

    blocks = (3, 3)


class OldLag(DelayBox):
    """Gives its input ten samples later."""

    inputs = {"signal": Input(Kind.SIGNAL, links="one")}
    outputs = {"signal": Output(Kind.SIGNAL)}

    def setup(self, signal):
        self.width = len(signal.channels)
        return signal

    def start(self):
        self.held = Signal(np.zeros((10, self.width)), np.arange(1, 11), 10)

    def process(self, signal):
        self.held = join([self.held, Signal(signal.values, signal.index + 10, signal.until + 10)])

    def horizon(self):
        return self.held.until

    def emit(self, until):
        due, self.held = self.held.split(min(until, self.horizon()))
        return due


class OldView(Display):
    """Is never run."""

    inputs = {"signal": Input(Kind.SIGNAL)}


class OldDriver(Driver):
    def connect(self):
        return Description(Fraction(100), ("C3",), ("µV",))

    def poll(self, feed):
        if not feed.total:
            feed.intake.add(np.ones((100, 1)))
            feed.mark_row(-50, "half")


class OldHeadset(LiveSource):
    """Gives one second of ones."""

    def driver(self):
        return OldDriver()


class OldKeys(MarkerInput):
    """Gives one marker."""

    def listen(self):
        self.mark("key", 0.0)


class OldSender(DeviceOutput):
    """Counts what it is given."""

    inputs = {"signal": Input(Kind.SIGNAL, links="one")}
    sent = []

    def process(self, signal):
        self.sent += signal.index.tolist()

    def halt(self):
        super().halt()


class OldHooks(Box):
    """Overrides every hook, and calls the one that it overrides."""

    inputs = {"signal": Input(Kind.SIGNAL)}
    outputs = {"events": Output(Kind.EVENTS)}

    @classmethod
    def ports_for(cls, settings):
        return super().ports_for(settings)

    @classmethod
    def choices(cls, setting):
        return [*super().choices(setting), ("a", "The first")]

    def powers(self):
        return [*super().powers(), ("rings a bell", "")]

    def stages(self, signal, rate):
        return super().stages(replace(signal, bandwidth=0), rate)

    def setup(self, signal):
        assert self.is_linked and self.feeders and not self.feeds_learner
        assert self.context.folder and self.context.out and self.context.take == 0
        self.keeps, self.unused, self.seen = 1, set(), 0
        return EventsSpec(signal.clock)

    def process(self, signal):
        self.seen += len(signal)
        self.count("rows", len(signal) * (not self.awaits_training))
        return Events.none(signal.until)

    def finish(self):
        return Events.of(["end"], [self.seen], self.seen)

    def remember(self, action):
        super().remember(action)

    def result(self):
        return super().result() or {"summary": f"saw {self.seen}"}

    def figures(self):
        return [*super().figures(), Curves("Line", np.arange(2), np.eye(2), "s", "", (0, 1))]

    def calibration_end(self):
        return super().calibration_end()

    def ends_run(self):
        return super().ends_run() or self.seen >= 50


BOXES = [kind for name, kind in list(globals().items()) if name.startswith("Old")]
BOXES.remove(OldDriver)
