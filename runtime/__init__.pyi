from .acquisition.feed import Description, Driver, Feed
from .acquisition.markers import Mark
from .box.box import Box, Input, Kind, Output
from .box.devices import DeviceOutput, LiveSource, MarkerInput
from .box.frame_boxes import FrameBox
from .box.registry import box_types
from .box.roles import DelayBox, Display, Source
from .box.settings import Rate, RateSettings, Settings, setting
from .box.signal_boxes import FilterBox, SignalBox, WindowBox
from .box.trainable import TRAINING_STATES, Classifier, Examples, Parameters, Scorer, Trainable
from .dsp.iir import SosFilter
from .dsp.stages import Filter
from .engine.model import Model
from .engine.plan import check
from .jobs.bundle import pack
from .jobs.job import Job
from .running.outputs import outputs_of
from .running.pipeline import Pipeline
from .scenario.data import BoxEntry, Link
from .scenario.scenario import Scenario
from .streams.channels import channel_key, find_channels, plain_name
from .streams.chunks import Array, Events, Frames, Indices, Signal, join
from .streams.figures import Curves, Figure, Ranges, ScalpMaps, Weights
from .streams.specs import Axis, Clock, EventsSpec, FramesSpec, SignalSpec, StateTable
from .streams.state_track import StateTrack
from .study.comparison import compare
from .study.format import Study
from .support.errors import (
    InputError,
    MindwireError,
    Problem,
    RunError,
    ScenarioError,
    SettingError,
)
from .training.train import evaluate, train

__all__ = [
    "TRAINING_STATES", "Array", "Axis", "Box", "BoxEntry", "Classifier", "Clock", "Curves",
    "DelayBox", "Description", "DeviceOutput", "Display", "Driver", "Events", "EventsSpec",
    "Examples", "Feed", "Figure", "Filter", "FilterBox", "FrameBox", "Frames", "FramesSpec",
    "Indices", "Input", "InputError", "Job", "Kind", "Link", "LiveSource", "Mark", "MarkerInput",
    "MindwireError", "Model", "Output", "Parameters", "Pipeline", "Problem", "Ranges", "Rate",
    "RateSettings", "RunError", "ScalpMaps", "Scenario", "ScenarioError", "Scorer", "SettingError",
    "Settings", "Signal", "SignalBox", "SignalSpec", "SosFilter", "Source", "StateTable",
    "StateTrack", "Study", "Trainable", "Weights", "WindowBox", "box_types", "channel_key", "check",
    "compare", "evaluate", "find_channels", "join", "outputs_of", "pack", "plain_name", "setting",
    "train",
]  # fmt: skip
