"""The numbers behind the names of OpenViBE's stimulations, which are its recordings' labels."""

import re

_RUNS = {
    0x8001: "ExperimentStart ExperimentStop SegmentStart SegmentStop TrialStart TrialStop "
    "BaselineStart BaselineStop RestStart RestStop VisualStimulationStart VisualStimulationStop",
    0x8010: "VisualSteadyStateStimulationStart VisualSteadyStateStimulationStop "
    "Button1_Pressed Button1_Released",
    0x8201: "Train Beep DoubleBeep EndOfFile Target NonTarget TrainCompleted Reset "
    "ThresholdPassed_Positive",
    0x8210: "ThresholdPassed_Negative",
    0x8301: "NoArtifact Artifact",
    0x8310: "RemovedSamples AddedSamplesBegin AddedSamplesEnd",
    0x0131: "GDF_SSVEP",
    0x0300: "GDF_Start_Of_Trial GDF_Left GDF_Right GDF_Foot GDF_Tongue",
    0x0306: "GDF_Down",
    0x030C: "GDF_Up GDF_Feedback_Continuous GDF_Feedback_Discrete",
    0x0311: "GDF_Beep GDF_Cross_On_Screen GDF_Flashing_Light",
    0x0320: "GDF_End_Of_Trial",
    0x0381: "GDF_Correct GDF_Incorrect",
    0x03F2: "GDF_End_Of_Session",
    0x03FF: "GDF_Rejection",
    0x0411: "GDF_Stage_1 GDF_Stage_2 GDF_Stage_3 GDF_Stage_4",
    0x0439: "GDF_Eye_Blink",
    0x0441: "GDF_Left_Hand_Movement GDF_Right_Hand_Movement",
    0x7FFE: "GDF_Start_Of_New_Segment",
}
_CODES = {
    name.casefold(): code
    for first, names in _RUNS.items()
    for code, name in enumerate(names.split(), first)
}
_BASES = {"label": 0x8100, "number": 0}


def short_name(stimulation: str) -> str:
    return re.sub(r"(?i)^OVTK_(StimulationId_)?", "", stimulation.strip())


def code_of(stimulation: str) -> int | None:
    name = short_name(stimulation).casefold()
    if counted := re.fullmatch(r"(label|number)_([0-9a-f]{2})", name):
        return _BASES[counted[1]] + int(counted[2], 16)
    if re.fullmatch(r"[0-9]{1,20}|0x[0-9a-f]{1,16}", name):
        return int(name, 16 if "x" in name else 10)
    return _CODES.get(name)
