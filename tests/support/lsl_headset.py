"""A mock headset on loopback LSL, which plays an array in real time from a thread."""

import time
from contextlib import contextmanager
from threading import Event, Thread
from types import SimpleNamespace

import loopback  # noqa: F401
import numpy as np
import pylsl


@contextmanager
def lsl_headset(values, rate, labels=None, name="Headset"):
    """Gives the `values`, which a test may change, the samples `sent`, and when it `began`."""
    info = pylsl.StreamInfo(name, "EEG", values.shape[1], rate, "double64", f"{name}{time.time()}")
    if labels:
        info.set_channel_labels(list(labels))
    state, done = SimpleNamespace(values=values.copy(), sent=0), Event()

    def send():
        outlet, began = pylsl.StreamOutlet(info), pylsl.local_clock()
        state.began = began
        while not done.wait(0.03):
            rows = np.arange(state.sent, int((pylsl.local_clock() - began) * rate))
            for row in rows:
                outlet.push_sample(state.values[row % len(state.values)], began + row / rate)
            state.sent += len(rows)

    thread = Thread(target=send)
    thread.start()
    try:
        yield state
    finally:
        done.set()
        thread.join()
