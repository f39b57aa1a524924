"""Which widget shows which display box. They are imported on first use, as pyqtgraph is slow to."""

from importlib import import_module

from .base import View

_VIEWS = {
    "scope": "scope.ScopeView",
    "probabilities": "scope.ProbabilitiesView",
    "spectrum_display": "spectra.SpectrumView",
    "spectrogram": "heat.SpectrogramView",
    "matrix_display": "heat.MatrixView",
    "scalp_map": "scalp_map.ScalpMapView",
    "contact_map": "contact_map.ContactMapView",
    "wave_map": "wave_map.WaveMapView",
    "frame_curves": "spectra.FrameCurvesView",
    "tone": "tone.ToneView",
    "scene": "rewards.scene.SceneView",
    "reward_sounds": "rewards.sounds.RewardSoundsView",
    "music": "rewards.music.MusicView",
    "shade": "rewards.shade.ShadeView",
    "arena": "arena.ArenaView",
    "block_chart": "block_chart.BlockChartView",
    "bars": "feedback.BarsView",
    "stimulus_display": "stimuli.stimulus.StimulusScreen",
    "cue_display": "feedback.CueView",
    "keyboard_display": "stimuli.flashes.KeyboardView",
    "pointer_display": "stimuli.pointer.PointerView",
    "desktop_display": "stimuli.desktop.DesktopView",
    "flicker": "stimuli.flicker.FlickerView",
    "erp_display": "erp.ERPView",
    "event_list": "event_list.EventListView",
}


def view_for(kind: str) -> type[View]:
    if kind not in _VIEWS:
        return View
    module, _, name = _VIEWS[kind].rpartition(".")
    view: type[View] = getattr(import_module(f".{module}", __package__), name)
    return view
