"""Whether memory, samples and timing hold over a long run."""

import os
from pathlib import Path

import numpy as np
from common import HOME, trained_imagery, wait
from outlets import outlets

from mindwire.boxes.formats.recordings import open_recording
from mindwire.runtime import BoxEntry, Job, Scenario
from mindwire.runtime.running.run import Run

HOURS, MINUTES, RATE = 8, 10, 250


def megabytes(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def flat(what, sizes):
    """Against its size after the first tenth of the run."""
    first, most = sizes[len(sizes) // 10], max(sizes[len(sizes) // 10 :])
    return what, f"{first:.0f} MB, and at most {most / first - 1:.1%} more", most < 1.05 * first


def accelerated():
    scenario = Scenario.load("motor-imagery").add("recorder", "recorder")
    scenario = scenario.link("eeg", "recorder", ["C3"]).link("cues.states", "recorder.states")
    sizes, rows, astray, samples = [], 0, 0, HOURS * 3600 * RATE
    with Run(Job(scenario, out=HOME, duration=HOURS * 3600)) as run:
        run.start()
        while not run.done:
            run.advance(run.engine.best_step)
            for index in run.engine.streams["lda.probabilities"].index.tolist():
                rows += 1
                astray += index != rows * RATE // 10
            if run.engine.position > len(sizes) * samples / 100:
                sizes.append(megabytes(os.getpid()))
        run.finish()
    length = open_recording(run.files[0]).length
    yield flat("Memory", sizes)
    yield "Samples in the recording", f"{length:,} of {samples:,}", length == samples
    result = f"{astray} of {rows:,}"
    yield "Outputs that are off their sample", result, not astray and rows == HOURS * 36_000
    yield "The score", run.results()["score"]["summary"], run.results()["score"]["accuracy"] > 0.8


def live():
    from mindwire.designer.app.launch import application
    from mindwire.designer.player.window import PlayerWindow

    scenario, model = trained_imagery(16, RATE)
    scenario = scenario.with_box("eeg", BoxEntry(type="lsl_source", settings={"stream": "Amp"}))
    scenario = scenario.add("spectrum", "spectrum_display").link("eeg", "spectrum")
    scenario = scenario.add("recorder", "recorder", path="live.xdf").link("eeg", "recorder")
    scenario = scenario.link("eeg.events", "recorder.events")
    job = Job(scenario, model=model, out=HOME, duration=MINUTES * 60 + 30)
    markers = [(at, str(at), 0) for at in range(RATE, (MINUTES * 60 - 1) * RATE, 5 * RATE)]
    labels, samples = [f"CHAN{n + 1}" for n in range(16)], MINUTES * 60 * RATE
    application()
    window, sizes, lags = PlayerWindow(job), [], []
    session = window.session
    window.show()
    with outlets(rate=RATE, labels=labels, markers=markers):
        window.transport.play.trigger()
        wait(90, lambda: session.seconds > 1)
        session.changed.connect(lambda: lags.append(session.status["lag"]))
        while session.playing and session.seconds < MINUTES * 60 and len(sizes) < 20 * MINUTES:
            wait(5)
            sizes.append([megabytes(os.getpid()), megabytes(session.process.pid)])
        session.stop()
        wait(20, lambda: not session.playing)
    window.close()
    yield from map(flat, ("The player's memory", "The runtime's memory"), zip(*sizes, strict=True))
    recording = open_recording(HOME / "live.xdf")
    counted = recording.read(0, recording.length)[:, 0]
    lost = int(np.sum(counted != counted[0] + np.arange(len(counted))))
    yield (
        "Samples lost or out of place",
        f"{lost} of {len(counted):,}",
        not lost and len(counted) >= samples,
    )
    errors = counted[recording.markers.index - 1] - recording.markers.label.astype(int)
    result = f"{np.count_nonzero(errors)} of {len(errors)}; {len(markers)} were sent"
    yield (
        "Markers that are off their sample",
        result,
        not errors.any() and len(errors) == len(markers),
    )
    yield "The worst lag", f"{1000 * max(lags):.0f} ms", max(lags) < 0.5
