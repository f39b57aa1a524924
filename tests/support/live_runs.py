"""Whole runs on live sources, with what came out of them."""

from threading import Event
from types import SimpleNamespace

from graphs import scenario

from mindwire.runtime import Job, join
from mindwire.runtime.running.pacing import Pacer
from mindwire.runtime.running.run import Run


def live(graph, seconds, during=lambda run: None, speed=1, **options):
    """Run for so many seconds of signal. `during` is called between steps."""
    if not hasattr(graph, "boxes"):
        graph = scenario(eeg=graph)
    said, arrived = [], Event()
    with Run(Job(graph, duration=seconds, report=said.append), wake=arrived.set, **options) as run:
        parts = {name: [] for name in run.plan.streams}
        run.engine.taps.append(lambda: [parts[n].append(run.engine.streams[n]) for n in parts])
        run.start()
        pacer = Pacer(run, speed)
        while not run.done:
            arrived.clear()
            arrived.wait(pacer.step())
            during(run)
        run.finish()
    streams = {name: join(chunks) for name, chunks in parts.items()}
    return SimpleNamespace(
        streams=streams,
        signal=streams.get("eeg.signal"),
        specs=run.plan.streams,
        counts=run.counts().get("eeg", {}),
        said="\n".join(map(str, said)),
        run=run,
    )
