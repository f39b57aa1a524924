"""The kinds of file that hold recordings, and what to say about a file of another kind."""

from pathlib import Path

from ....runtime import InputError

# The module whose `read` takes each extension. MNE is also asked about any other extension.
READERS = {
    **dict.fromkeys((".edf", ".bdf", ".gdf", ".vhdr", ".fif", ".set"), "through_mne.mne_formats"),
    **dict.fromkeys((".cnt", ".raw", ".mff", ".cdt", ".dap", ".nedf"), "through_mne.mne_formats"),
    **dict.fromkeys((".xdf", ".xdfz"), "lsl.xdf"),
    ".dat": "bci2000",
    ".ov": "openvibe",
    ".easy": "tables.enobio",
    **dict.fromkeys((".mat", ".npy", ".npz"), "matrices.arrays"),
    **dict.fromkeys((".csv", ".tsv", ".txt"), "tables.text"),
    ".xlsx": "tables.workbook",
    ".xml": "xml_format",
}
ARCHIVES = (".zip", ".gz")

_STARTS = {
    b"0       ": ".edf",
    b"\xffBIOSEMI": ".bdf",
    b"GDF ": ".gdf",
    b"XDF:": ".xdf",
    b"MATLAB ": ".mat",
    b"\x93NUMPY": ".npy",
    b"\x1f\x8b": ".gz",
}
_ADVICE = {
    (".xls", ".xlsb", ".xlsm", ".ods", ".numbers"): "Save it as .xlsx or .csv.",
    (".7z", ".rar", ".tar", ".tgz", ".bz2", ".xz"): "Unpack it, and open the recording inside.",
    (".pkl", ".pickle", ".joblib", ".pt"): "Such a file can run code. Save it as .npz or .csv.",
    (".eeg", ".vmrk"): "If it is BrainVision's, put its .vhdr file beside it.",
    (".fdt",): "If it is EEGLAB's, put its .set file beside it.",
}


def unknown_kind(path: Path) -> InputError:
    """Refuse a file that may well be intact, and say how to get at what it holds."""
    if path.is_dir():
        return InputError(f"{path}: is a folder, not a recording. Choose a file in it.")
    with path.open("rb") as file:
        suffix, start = path.suffix.lower(), file.read(4096)
    like = next((end for mark, end in _STARTS.items() if start.startswith(mark)), suffix)
    advice = next((text for ends, text in _ADVICE.items() if suffix in ends), "")
    if like != suffix:
        advice = f"It starts as a {like} file does, so try it with that extension."
    elif not advice and start and b"\0" not in start and b"\n" in start:
        advice = "If it is a table of samples, give it the extension .csv."
    elif not advice:
        advice = "Export it as EDF or CSV from the program that made it."
    return InputError(
        f"{path}: is of a kind that Mindwire does not read. {advice} Mindwire reads "
        f"{' '.join(READERS)}, also inside .zip or .gz."
    )
