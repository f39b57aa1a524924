"""The results of a run so far, and what to do once it has ended."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from ...runtime import Model, Trainable
from ...runtime.metrics.verdict import assessed, score_sentence
from ...runtime.scenario.replace_source import boxes_of_role
from ..ui.widgets import tip
from .session import Session

# Types of box whose results tell how the run was set up, not how it went. The log has those.
_ROUTINE = {
    "alpha_peak",
    "artefact_removal",
    "asr",
    "baseline",
    "block_protocol",
    "rhythms",
    "simulated_subject",
    "threshold",
}
_NOTABLE_SHARE_WITHHELD = 0.05
# Types of box whose results are worth reading only at times.
_NOTABLE: dict[str, Callable[[dict[str, Any]], bool]] = {
    "actions": lambda result: result["control"] != "off",
    "artefact_guard": lambda result: result["withheld"] >= _NOTABLE_SHARE_WITHHELD,
    "computer_control": lambda result: result["control"] != "off",
    "evidence": lambda result: result["summary"] not in ("choosing", "nothing chosen"),
    "score": lambda result: result["trials"] > 0,
}


def notable_results(session: Session) -> list[str]:
    """Give a sentence for each result that tells how the run goes. A blinded run sends none."""
    sentences = []
    for box, result in session.status.get("results", {}).items():
        kind = entry.type if (entry := session.played.boxes.get(box)) else ""
        if kind not in _ROUTINE and _NOTABLE.get(kind, bool)(result):
            text = result["summary"].removesuffix(".")
            sentences.append(f"{text[:1].upper()}{text[1:]}.")
    return sentences


def training_result(model: Model) -> str:
    return f"Trained. {score_sentence(model.score)}" if model.score else "Trained."


def next_step(session: Session, trained: Model | None) -> str:
    """Advise on what follows a run that has ended. `trained` is the model that the run made."""
    if session.status.get("calibration"):
        return "Press Calibrate, and let its trials finish. Nothing was trained this time."
    if session.status.get("untrained"):
        return "Press Train or Calibrate, as feedback needs a model."
    if trained and trained.score and not assessed(trained.score)["above_chance"]:
        return "The model does no better than chance. Check the electrodes, and calibrate again."
    if session.job.participant is not None:
        return "Click the participant's button to see their progress, or to choose another."
    if session.simulated:
        start = "Calibrate" if boxes_of_role(session.played, Trainable) else "Play"
        return f"Choose your headset under Source, and press {start}."
    if trained:
        return "Press Play to go on with the new model."
    if session.run_folder:
        return "Press Play for another run, or replay this one from the editor's start page."
    return "Press Play for another run, or choose other data under Source."


class ResultsLine(QLabel):
    """Shows the notable results while a run plays, wrapped. Its tooltip has all of them."""

    def __init__(self, session: Session) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._session = session
        self.setProperty("role", "results")
        self.setMinimumWidth(1)
        self.hide()
        session.changed.connect(self._refresh)

    def _refresh(self) -> None:
        session = self._session
        running = session.activity == "running"
        results = session.status.get("results", {}) if running else {}
        text = "   ".join(notable_results(session)) if running else ""
        # Room is kept from the start, so that a first result does not shift the stimuli.
        self.setText(text or "No result yet.")
        self.setVisible(bool(text) or any(self._may_tell(box) for box in results))
        self.setToolTip(tip("\n".join(f"{box}: {r['summary']}" for box, r in results.items())))

    def _may_tell(self, box: str) -> bool:
        entry = self._session.played.boxes.get(box)
        return entry is not None and entry.type in ("score", "evidence")
