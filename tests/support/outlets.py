"""Real liblsl outlets in a process of their own. Sample n, from 0, is n in the first channel."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager


@contextmanager
def outlets(**plan):
    with subprocess.Popen(
        [sys.executable, __file__, json.dumps(plan)], stdout=subprocess.PIPE
    ) as sender:
        try:
            assert sender.stdout.readline().strip() == b"ready"
            yield sender
        finally:
            sender.kill()


def send(
    name="Amp",
    rate=200,
    labels=("C3", "C4"),
    unit="microvolts",
    markers=(),
    marker_stream=("Cues", "Markers"),
    lost=(),
    unix=False,
    dead_twin=False,
    contacts=None,
    origin=None,
    samples=10**6,
    source="signal",
    declared=None,
    burst=0,
    trigger=None,
    noise=0,
    offset=0,
):
    """`markers` are (sample, label, seconds by which it is sent late).

    The samples of a `burst` are all stamped with about the time of its last.

    `trigger` is the last channel's resting level, and the samples at which it has a pulse of 3.
    With `noise`, the samples are white noise of that size instead. With an `offset` too,
    they lie around it, except the first, which is zero as a Cyton's is.
    """
    assert os.environ["LSLAPICFG"]
    import numpy as np
    import pylsl

    def outlet(name, kind, labels, rate, form, source):
        info = pylsl.StreamInfo(name, kind, len(labels), rate, form, source)
        info.set_channel_labels(list(labels))
        info.set_channel_units([unit] * len(labels))
        made = pylsl.StreamOutlet(info)
        assert made.get_info().session_id() == os.environ["MINDWIRE_TEST_LSL_SESSION"]
        return made

    kept = [outlet(name, "EEG", labels, rate, "double64", f"dead{n}") for n in range(2 * dead_twin)]
    signal = outlet(name, "EEG", labels, rate if declared is None else declared, "double64", source)
    marks = outlet(*marker_stream, ["marker"], 0, "string", "marks")
    if contacts:
        kept.append(outlet("Contacts", "Contact-Quality", list(contacts), 2, "float32", "contacts"))
    print("ready", flush=True)
    signal.wait_for_consumers(60)
    began = pylsl.local_clock() if origin is None else origin
    shift = time.time() - pylsl.local_clock() if unix else 0
    waiting = sorted(markers, key=lambda marker: marker[0] / rate + marker[2])
    first = int((pylsl.local_clock() - began) * rate) // 10 * 10
    for start in range(first, samples, 10):
        end = (start // burst + 1) * burst if burst else start + 10
        time.sleep(max(0.0005 if burst else 0, began + end / rate - pylsl.local_clock()))
        for row in (row for row in range(start, start + 10) if row not in lost):
            values = row + 1000 * np.arange(len(labels))
            if noise:
                values = np.random.default_rng(row).normal(offset, noise, len(labels))
                values *= bool(row or not offset)
            if trigger:
                values[-1] = 3 if any(0 <= row - at < 5 for at in trigger[1]) else trigger[0]
            stamp = (end - 1) / rate + 1e-5 * (row + 1 - end) if burst else row / rate
            signal.push_sample(values, began + shift + stamp, row % 10 == 9)
        while waiting and waiting[0][0] / rate + waiting[0][2] <= (start + 10) / rate:
            row, label, _ = waiting.pop(0)
            marks.push_sample([label], began + row / rate)
        if contacts:
            kept[-1].push_sample(list(contacts.values()))
    time.sleep(600)


if __name__ == "__main__":
    send(**json.loads(sys.argv[1]))
