from .box import Box, Input, Kind, Output
from .bundle import pack
from .channels import channel_key, find_channels, plain_name
from .chunks import Array, Events, Frames, Indices, Signal, join
from .errors import InputError, MindwireError, Problem, RunError, ScenarioError, SettingError
from .figures import Curves, Figure, Ranges, ScalpMaps, Weights
from .frame_boxes import FrameBox
from .headless import outputs_of
from .iir import SosFilter
from .job import Job, evaluate, train
from .live.bases import DeviceOutput, LiveSource, MarkerInput
from .live.feed import Description, Driver, Feed
from .live.markers import Mark
from .model import Model
from .pipeline import Pipeline
from .plan import check
from .registry import box_types
from .roles import (
    TRAINING_STATES,
    Classifier,
    DelayBox,
    Display,
    Examples,
    Parameters,
    Scorer,
    Source,
    Trainable,
)
from .scenario import BoxEntry, Link, Scenario
from .settings import Rate, RateSettings, Settings, setting
from .signal_boxes import FilterBox, SignalBox, WindowBox
from .specs import Axis, Clock, EventsSpec, FramesSpec, SignalSpec, StateTable
from .stages import Filter
from .states import StateTrack
from .study.comparison import compare
from .study.format import Study

__all__ = [
    "TRAINING_STATES",
    "Array",
    "Axis",
    "Box",
    "BoxEntry",
    "Classifier",
    "Clock",
    "Curves",
    "DelayBox",
    "Description",
    "DeviceOutput",
    "Display",
    "Driver",
    "Events",
    "EventsSpec",
    "Examples",
    "Feed",
    "Figure",
    "Filter",
    "FilterBox",
    "FrameBox",
    "Frames",
    "FramesSpec",
    "Indices",
    "Input",
    "InputError",
    "Job",
    "Kind",
    "Link",
    "LiveSource",
    "Mark",
    "MarkerInput",
    "MindwireError",
    "Model",
    "Output",
    "Parameters",
    "Pipeline",
    "Problem",
    "Ranges",
    "Rate",
    "RateSettings",
    "RunError",
    "ScalpMaps",
    "Scenario",
    "ScenarioError",
    "Scorer",
    "SettingError",
    "Settings",
    "Signal",
    "SignalBox",
    "SignalSpec",
    "SosFilter",
    "Source",
    "StateTable",
    "StateTrack",
    "Study",
    "Trainable",
    "Weights",
    "WindowBox",
    "box_types",
    "channel_key",
    "check",
    "compare",
    "evaluate",
    "find_channels",
    "join",
    "outputs_of",
    "pack",
    "plain_name",
    "setting",
    "train",
]
