"""Helpers for writing boxes. Built-in boxes import only these and `mindwire.runtime`."""

from .acquisition.markers import LATE, OUTSIDE
from .acquisition.sample_clock import SampleClock, now
from .box.box import Context
from .box.devices import Presenter, sample_clock
from .box.frame_boxes import EPOCHS, apply_to_finite, epoch_signal, epoch_spec
from .dsp.faults import FAULTS, FaultFinder, FaultLimits, gravest, name_faults
from .dsp.iir import MAINS, band_sections, butterworth, mains_stops
from .dsp.resampling import Resampling, change_rate
from .dsp.seconds import BRIDGED_SHARE
from .dsp.stages import Stage
from .dsp.windows import Windows
from .metrics.statistics import (
    accuracy_against,
    area_under_curve,
    balanced_accuracy,
    bits_per_choice,
)
from .metrics.trial_decisions import Judge, Trial, judge_for
from .metrics.verdict import is_unbalanced
from .scenario.groups import GroupInput, GroupOutput
from .scenario.scenario import RUN_RECORDING, RUN_SCENARIO
from .streams.alignment import Stack
from .streams.channels import distinct, electrode_key, is_electrode, label_key
from .streams.chunks import Chunk
from .streams.electrodes import centimetres_apart
from .streams.fingerprints import abridged, alike, fingerprint
from .streams.rates import as_rate, ceil_indices, floor_indices, hertz, samples_in
from .streams.specs import (
    CHANGES,
    MAX_CHANNELS,
    MICROVOLTS,
    PROBABILITY,
    Position,
    Recorded,
    Spec,
    StimulusContent,
    check_channels,
    column_names,
    own_classes,
)
from .support.errors import cause, hint, listing
from .support.files import create_new, create_text, names_device, read_bytes, read_text, replacing
from .support.installing import install_command
from .support.progress import Progress, no_progress
from .support.state_folder import user_folder
from .support.versioned_json import Format
from .support.versioned_json import layout as json_layout
from .support.versioned_json import parse as parse_json
from .training.train import examples_for
from .visits.sealing import unseal

__all__ = [
    "BRIDGED_SHARE",
    "CHANGES",
    "EPOCHS",
    "FAULTS",
    "LATE",
    "MAINS",
    "MAX_CHANNELS",
    "MICROVOLTS",
    "OUTSIDE",
    "PROBABILITY",
    "RUN_RECORDING",
    "RUN_SCENARIO",
    "Chunk",
    "Context",
    "FaultFinder",
    "FaultLimits",
    "Format",
    "GroupInput",
    "GroupOutput",
    "Judge",
    "Position",
    "Presenter",
    "Progress",
    "Recorded",
    "Resampling",
    "SampleClock",
    "Spec",
    "Stack",
    "Stage",
    "StimulusContent",
    "Trial",
    "Windows",
    "abridged",
    "accuracy_against",
    "alike",
    "apply_to_finite",
    "area_under_curve",
    "as_rate",
    "balanced_accuracy",
    "band_sections",
    "bits_per_choice",
    "butterworth",
    "cause",
    "ceil_indices",
    "centimetres_apart",
    "change_rate",
    "check_channels",
    "column_names",
    "create_new",
    "create_text",
    "distinct",
    "electrode_key",
    "epoch_signal",
    "epoch_spec",
    "examples_for",
    "fingerprint",
    "floor_indices",
    "gravest",
    "hertz",
    "hint",
    "install_command",
    "is_electrode",
    "is_unbalanced",
    "json_layout",
    "judge_for",
    "label_key",
    "listing",
    "mains_stops",
    "name_faults",
    "names_device",
    "no_progress",
    "now",
    "own_classes",
    "parse_json",
    "read_bytes",
    "read_text",
    "replacing",
    "sample_clock",
    "samples_in",
    "unseal",
    "user_folder",
]  # fmt: skip
