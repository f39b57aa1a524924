"""Conversions of OpenViBE's trainers and of its classifier."""

from dataclasses import replace
from typing import Any

from ....runtime import InputError
from .building import Stream, Work, converts, events_of
from .document import SIGNAL
from .for_speller import calibrated_speller
from .side_files import read_classifier

_NON_TARGET = "NonTarget"
_ONE_SCENARIO = (
    "train it with `mindwire train`. One scenario both trains and runs here, so what follows the "
    "training can be linked to this box."
)


def _classes(work: Work, given: list[Stream], names: list[str]) -> Stream:
    box = work.add("label_frames", {"classes": names}, "classes", frames=given)
    return Stream(f"{box}.frames", "frames")


def _learns(work: Work) -> None:
    work.todo(_ONE_SCENARIO)
    work.needs("training")


def _csp(work: Work, filters: Any) -> list[Stream]:
    given = [work.frames(stream, epochs=True) for stream in work.inputs(1)]
    work.add("csp", {"filters": filters}, frames=_classes(work, given, []))
    work.differs("Covariances are pooled and shrunk our own way, so the filters differ a little.")
    _learns(work)
    return []


@converts("CSP Spatial Filter Trainer", "51db0d642109714e")
def _csp_trainer(work: Work) -> list[Stream]:
    return _csp(work, work.values.shared(2, 2))


@converts("Regularized CSP Trainer", "2ec14cc0428c48bd")
def _regularized_csp_trainer(work: Work) -> list[Stream]:
    return _csp(work, int(work.values.number(2, 2)) * max(len(work.given) - 1, 1))


@converts("xDAWN Trainer", "27542f6e14aa3548", "ae241f9f599fad88")
def _xdawn_trainer(work: Work) -> list[Stream]:
    targets = work.frames(work.input(2), epochs=True)
    if "epoching" not in targets.facts:
        raise InputError("its target epochs are not cut at stimulations.")
    settings, ends = targets.facts["epoching"]
    others = settings | {"labels": [work.values.label_of(_NON_TARGET)]}
    rest = Stream(f"{work.add('event_epochs', others, 'others', **ends)}.frames", "frames")
    both = _classes(work, [targets, rest], ["target", "other"])
    work.add("xdawn", {"filters": work.values.shared(2, 4)}, frames=both)
    work.differs("It learns filters from target and non-target epochs, not from the whole session.")
    _learns(work)
    return []


@converts("Classifier trainer", "f3dae8a83b444154")
def _classifier_trainer(work: Work) -> list[Stream]:
    values, given = work.values, list(map(work.frames, work.inputs(1)))
    names = [
        values.label(values.place_of(f"class {number} "), f"Label_{number:02X}")
        for number in range(1, len(given) + 1)
    ]
    algorithm, settings = values.choice(values.place_of("algorithm to use")), dict[str, Any]()
    kind = "nu_svm" if "svm" in algorithm else "perceptron" if "perceptron" in algorithm else "lda"
    if kind == "lda":
        share = values.number(values.place_of("shrinkage coefficient"), -1)
        shrinks = values.flag(values.place_of("use shrinkage"))
        settings = {} if shrinks and share < 0 else {"shrinkage": share * shrinks or 0}
    else:
        settings = {"balance": values.flag(values.place_of("balance"))}
    box = work.add(kind, settings, frames=_classes(work, given, names))
    work.add("score", {}, "score", frames=Stream(f"{box}.frames", "frames"))
    work.outcome.became.sort(key=lambda each: each == box)
    work.differs(
        "The classifier is our own, so its weights differ. Its score is by trial, in folds that "
        "never split one, and so is usually lower than OpenViBE's."
    )
    _learns(work)
    return []


@converts("Classifier processor", "5fe23d1795b0452c")
def _classifier_processor(work: Work) -> list[Stream]:
    given, (found, likely) = work.input(0), work.values.file(0)
    if found is None and (decisions := calibrated_speller(work, given)):
        return [decisions]
    if found is None:
        raise InputError(f"its model, {likely}, is not there. Put a classifier here, and train it.")
    model = read_classifier(found)
    if model.old:
        work.differs("The model has an old layout, whose sign and scores were not confirmed.")
    given = given if given.flat else work.frames(given)
    settings = {
        "weights": model.weights,
        "offsets": model.offsets,
        "classes": list(map(work.values.label_of, model.classes)),
        "takes": given.form,
    }
    box = work.add("linear_classifier", settings, **{given.form: given})
    result = replace(given, twin="", epochs=False, flat=True)
    ports = "scores", "probabilities"
    return [
        events_of(box, classes=settings["classes"]),
        *(replace(result, address=f"{box}.{port}") for port in ports),
    ]


@converts("ASR Trainer", "41727469c05f38ff")
def _asr_trainer(work: Work) -> list[Stream]:
    work.add("asr", {"cutoff": work.values.shared(4, 5)}, signal=work.signal(work.input(1)))
    work.differs("It is our own ASR, so the same cutoff may rebuild more or less.")
    _learns(work)
    return []


@converts("ASR Processor", "4172746917f1c6e2")
def _asr_processor(work: Work) -> list[Stream | None]:
    given = work.signal(work.input(0))
    cleaned = given.from_box(work.add("asr", {}, signal=given))
    work.differs("It is our own ASR, which delays the signal by 0.25 s and gives no events.")
    work.todo("train it on a calm minute, as OpenViBE's model is not read.")
    work.needs("training")
    return [cleaned if kind == SIGNAL else None for kind in work.box.outputs]
