"""Conversions of OpenViBE's signal processing."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....runtime import InputError
from .building import Stream, Work, converts
from .expressions import formula_of
from .side_files import numbers_in, read_matrix

IDENTITY = "5dffe43135215c50"


@converts("Identity", IDENTITY)
def _identity(work: Work) -> list[Stream | None]:
    return work.given


@converts("Temporal filter", "b4f9d0429d79f2e5")
def _temporal_filter(work: Work) -> list[Stream]:
    values, design = work.values, dict[str, Any]()
    first = int(values.choice(0).startswith(("butter", "cheb", "yule")))
    if first and values.choice(0) != "butterworth":
        design = {"design": "chebyshev", "ripple": values.number(5, 0.5)}
        work.differs("It is SciPy's Chebyshev I filter, which was not compared with OpenViBE's.")
    kind, streams = values.choice(first, "bandpass"), []
    for output in range(1 if first else len(work.box.outputs)):
        low, high = first + 2 + 2 * output, first + 3 + 2 * output
        band = [
            0 if kind == "lowpass" else values.shared(low, 1),
            None if kind == "highpass" else values.shared(high, 40),
        ]
        settings = {"bands": [band], "order": values.shared(first + 1, 4), **design}
        settings |= {"mode": "stop"} if kind == "bandstop" else {}
        # Taking the first sample off, as the other two kinds do, is the same as a steady start.
        settings |= {"start": "zero"} if kind in ("lowpass", "bandstop") else {}
        streams += work.on_rows("iir_filter", settings)
    return streams


@converts("Channel Selector", "361722e8311574e8")
def _channel_selector(work: Work) -> list[Stream]:
    items = [item.strip() for item in work.values.text(0, ":").split(";") if item.strip()]
    if work.values.choice(2) == "index":
        items = [item if ":" in item else f"{item}:{item}" for item in items]
    action = work.values.choice(1, "select")
    if action == "selecteeg":
        work.differs("Electrodes are known by the form of their 10-05 names.")
        return work.on_rows("select_channels", {"electrodes": True})
    return work.on_rows("select_channels", {"exclude" if action == "reject" else "channels": items})


@converts("Channel Rename", "1fe5047939040f40")
def _channel_rename(work: Work) -> list[Stream]:
    names = [name.strip() for name in work.values.text(0).rstrip("; ").split(";")]
    if "" in names:
        work.differs("A channel whose new name is empty keeps its old one.")
    return work.on_rows("select_channels", {"names": names})


@converts("Reference Channel", "444721ad78342cf5")
def _reference_channel(work: Work) -> list[Stream]:
    name = work.values.text(0, "Ref_Nose")
    name = f"{name}:{name}" if work.values.choice(1) == "index" else name
    return work.on_rows("rereference", {"channels": [name]})


@converts("Common Average Reference", "009c0ce36bdf71c3")
def _common_average(work: Work) -> list[Stream]:
    return work.on_rows("common_average", {})


@converts("Spatial Filter", "dd332c6c195b4fd4")
def _spatial_filter(work: Work) -> list[Stream]:
    values = work.values
    if values.text(3):
        found, likely = values.file(3)
        if found is None:
            raise InputError(f"its matrix, {likely}, is not there.")
        matrix = read_matrix(found)
    else:
        weights, width = numbers_in(values.text(0), "its coefficients"), int(values.number(2))
        if width < 1 or len(weights) != width * values.number(1) or not weights:
            raise InputError(f"it has {len(weights)} coefficients, not outputs × inputs.")
        matrix = [weights[at : at + width] for at in range(0, len(weights), width)]
        if values.lacks_override and matrix == np.eye(4).tolist():
            work.differs("It has not been trained, so all channels pass as they are.")
            return [work.input(0)]
    names = [f"sFiltered {row}" for row in range(len(matrix))]
    return work.on_rows("spatial_filter", {"matrix": matrix, "names": names})


@converts("Crop", "7f1a3002358117ba")
def _crop(work: Work) -> list[Stream]:
    method = work.values.choice(0, "min/max")
    lowest = work.values.shared(1, -1) if "min" in method else None
    highest = work.values.shared(2, 1) if "max" in method else None
    return work.on_rows("clamp", {"lowest": lowest, "highest": highest})


@converts("Simple DSP", "00e26fa11dbab1b2")
def _simple_dsp(work: Work) -> list[Stream]:
    settings, given = {"formula": formula_of(work.values.with_parameters(0, "x"))}, work.inputs()
    if all(stream.form == "signal" for stream in given):
        return [given[0].from_box(work.add("elementwise", settings, signal=given))]
    given = list(map(work.frames, given))
    return [given[0].from_box(work.add("elementwise", settings, frames=given))]


@converts("Signal Decimation", "012f4bea3be37c66")
def _decimation(work: Work) -> list[Stream]:
    cut, factor = work.input(0).cut, int(work.values.number(0, 8))
    if cut and "samples" in cut:
        cut = {"samples": max(1, cut["samples"] // max(factor, 1))}
    return work.on_rows("decimate", {"factor": factor}, cut=cut)


@converts("Signal Merger", "4bf9326f75603102")
def _merger(work: Work) -> list[Stream]:
    given = list(map(work.signal, work.inputs()))
    return [given[0].from_box(work.add("merge", {}, signal=given))]


@converts("Time based epoching", "00777fa05dc3f560")
def _time_based_epoching(work: Work) -> list[Stream]:
    given, values, streams = work.input(0), work.values, []
    if given.flat:
        work.differs("Its times go by the input's true rate, not the one that OpenViBE declares.")
    given = work.signal(given) if given.flat else given
    given = given if given.form == "signal" else work.frames(given, epochs=True)
    for place in range(0, 2 * len(work.box.outputs), 2):  # Old versions may have several.
        duration, interval = values.shared(place, 1), values.shared(place + 1, 0.5)
        cut = {"duration": duration, "interval": interval, "rounding": "down"}
        if duration == interval and given.form == "signal":
            # The signal stays continuous, and is cut only for a box that works on its chunks.
            streams.append(replace(given, cut=cut, twin="", flat=False))
            continue
        box = work.add("regular_epochs", cut, **{given.form: given})
        regular = given.form == "signal"
        streams.append(given.from_box(box, form="frames", epochs=True, regular=regular, flat=False))
    return streams


@converts("Stimulation based epoching", "426163d1324237b0")
def _stimulation_based_epoching(work: Work) -> list[Stream | None]:
    values, signal, events = work.values, work.input(0), work.input(1, "events")
    labels = dict.fromkeys(values.label(place) for place in range(2, max(3, len(values))))
    settings = {
        "labels": list(labels),
        "offset": values.shared(1, 0.5),
        "duration": values.shared(0, 1),
        "rounding": "down",
    }
    ends = {"signal": work.signal(signal), "events": events}
    work.differs(
        "An epoch may start a sample later if its stimulation lies between samples, and "
        "stimulations with one date each give an epoch."
    )
    box = work.add("event_epochs", settings, **ends)
    facts = {"epoching": (settings, ends), "epochs": box}
    return [Stream(f"{box}.frames", "frames", epochs=True, facts=facts), events]


@converts("Epoch average", "21283d9fe76ff640")
def _epoch_average(work: Work) -> list[Stream]:
    given, method = work.frames(work.input(0)), work.values.choice(0, "movingepochaverage")
    blocks = "block" in method
    settings = {} if "cumulative" in method else {"count": work.values.shared(1, 4)}
    if settings and "immediate" not in method:
        settings["blocks" if blocks else "wait"] = True
    box = work.add("epoch_average", settings, frames=given)
    regular = given.regular and not blocks and "cumulative" not in method
    return [given.from_box(box, regular=regular)]


def _mean(work: Work, given: Stream, settings: dict[str, Any]) -> list[Stream]:
    box = work.add("frame_mean", settings, frames=given)
    if given.regular:
        return [Stream(f"{box}.signal", "signal", {"samples": 1}, f"{box}.frames", flat=True)]
    return [Stream(f"{box}.frames", "frames", flat=True)]


@converts("Signal average", "00642c4d5df7e50a")
def _signal_average(work: Work) -> list[Stream]:
    given = work.input(0)
    return [given] if given.flat else _mean(work, work.frames(given), {})


def signal_power(work: Work, logarithm: bool) -> list[Stream]:
    """Convert one of OpenViBE's two metaboxes for power: the mean square of each chunk."""
    given = work.frames(work.input(0))
    squares = given.from_box(work.add("elementwise", {"formula": "x * x"}, "squares", frames=given))
    work.differs(
        "Its .mxb file is not there, so it is taken to be OpenViBE's own: "
        + ("log(1 + mean square)." if logarithm else "the mean square.")
    )
    (power,) = _mean(work, squares, {})
    if logarithm:
        box = work.add("elementwise", {"formula": "log(1 + x)"}, "log", **{power.form: power})
        power = power.from_box(box)
    return [replace(power, facts=given.facts)]


@converts("Connectivity Measure", "994a9a454181a048")
def _connectivity(work: Work) -> list[Stream]:
    values, given = work.values, work.signal(work.input(0))
    metric = values.choice(values.place_of("metric"))
    if "coherence" not in metric:
        raise InputError("only its kinds of coherence have a counterpart.")
    window = values.number(values.place_of("connectivity measure length"), 0.5)
    overlap = values.number(values.place_of("connectivity measure overlap"), 50)
    if window <= 0 or not 0 <= overlap < 100:
        raise InputError("its length or its overlap is out of range.")
    settings = {
        "measure": "imaginary coherence" if "imag" in metric else "coherence",
        "channels": re.findall(r"[^;\s][^;]*", values.text(values.place_of("channel subsel"))),
        "window": window,
        "segment": values.number(values.place_of("window length"), window / 2),
        "rate": round(100 / (100 - overlap) / window, 3),
    }
    box = work.add("connectivity", settings, signal=given)
    work.differs("It gives each pair's value in one band, not a matrix for each frequency.")
    work.doubt("choose its `band`, and check the boxes that it feeds.")
    return [Stream(f"{box}.signal", "signal", {"samples": 1}, flat=True)]


@converts("Spectrum Average", "0c09266561b82641")
def _spectrum_average(work: Work) -> list[Stream]:
    return _mean(work, work.frames(work.input(0)), {"skip_zeros": not work.values.flag(0)})


@converts("Spectral Analysis", "84218ff8a87e7995")
def _spectral_analysis(work: Work) -> list[Stream | None]:
    given, values = work.frames(work.input(0), epochs=True), work.values
    streams: list[Stream | None] = []
    for place, part in enumerate(("amplitude", "phase", "real", "imaginary")):
        wanted = part in values.choice(0) if len(values) == 1 else values.flag(place, not place)
        box = work.add("fourier", {"part": part}, frames=given) if wanted else None
        streams.append(given.from_box(box, epochs=False, flat=False) if box else None)
    return streams


@converts("Frequency Band Selector", "140c19c64e6e187b")
def _band_selector(work: Work) -> list[Stream]:
    items = (item for item in work.values.text(0, "8:12;16:24").split(";") if item.strip())
    edges = [numbers_in(re.sub("[:-]", " ", item), "its bands") or [0] for item in items]
    given = work.frames(work.input(0))
    bands = [[min(each), max(each)] for each in edges]
    return [given.from_box(work.add("select_bands", {"bands": bands}, frames=given))]


@converts("AutoRegressive Coefficients", "baadc2f3b556a07b")
def _autoregression(work: Work) -> list[Stream]:
    given, values = work.frames(work.input(0), epochs=True), work.values
    settings = {"order": values.shared(0, 1), "points": values.shared(1, 256)}
    box = work.add("burg", settings | {"demean": values.flag(2)}, frames=given)
    work.differs("It is Burg's method; OpenViBE's scaling and detrending were not compared.")
    ports = "coefficients", "spectrum"
    return [Stream(f"{box}.{port}", "frames", regular=given.regular) for port in ports]


@converts("Feature aggregator", "00682417453635f9")
def _feature_aggregator(work: Work) -> list[Stream]:
    given = work.inputs()
    if all(stream.form == "signal" and stream.flat for stream in given):
        return [given[0].from_box(work.add("merge", {}, signal=given))]
    given = list(map(work.frames, given))
    box = work.add("join_features", {}, frames=given)
    return [given[0].from_box(box, epochs=False, flat=True)]
