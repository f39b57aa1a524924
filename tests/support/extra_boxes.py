"""Boxes that exist only in tests, written against the public interface."""

import numpy as np

from mindwire.runtime import Axis, Box, Frames, FramesSpec, Input, Kind, Output, StateTrack, join


class Pairs(Box):
    """Every two samples as a frame, with their state if there is one."""

    inputs = {"signal": Input(Kind.SIGNAL), "states": Input(Kind.STATES, optional=True)}
    outputs = {"frames": Output(Kind.FRAMES)}

    def setup(self, signal, states):
        self.signal, self.table = signal, states and states.states
        axes = Axis("time", (0.0, 1.0)), Axis("channel", signal.channels)
        return FramesSpec(signal.clock, axes, states=self.table)

    def start(self):
        self.held, self.track = self.signal.empty(), self.table and StateTrack(self.table)

    def process(self, signal, states):
        rows = join([self.held, signal])
        even = len(rows) // 2 * 2
        self.held = rows.take(slice(even, None), rows.until)
        index = rows.index[1:even:2]
        codes = trials = np.zeros(len(index), np.int64)
        if self.track:
            self.track.extend(states)
            codes, trials = self.track.within(index, 2)
        values = rows.values[:even].reshape(-1, 2, len(self.signal.channels))
        return Frames(values, index, rows.until, rows.index[:even:2], codes, trials)
