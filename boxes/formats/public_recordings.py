"""Fetching PhysioNet's EEG Motor Movement/Imagery recordings, through MNE's downloader."""

import itertools
import tempfile
from collections.abc import Iterable
from pathlib import Path

from ...runtime import InputError
from ...runtime.toolkit import Progress, cause, no_progress, user_folder

URL = "https://physionet.org/files/eegmmidb/1.0.0/"
CREDIT = (
    "EEG Motor Movement/Imagery Dataset (Schalk et al., 2004; Goldberger et al., 2000), from "
    "PhysioNet, under ODC-By 1.0."
)
# T1 and T2 are the left and the right hand in these runs.
CLASSES = "T1", "T2"
_IMAGERY = "motor-imagery/eegmmidb"


def _named(folder: str, people: Iterable[int], runs: Iterable[int]) -> list[str]:
    pairs = itertools.product(people, runs)
    return [f"{folder}/S{person:03}R{run:02}.edf" for person, run in pairs]


SETS = {
    # A person whom the shipped prior has not seen.
    "example": _named(_IMAGERY, [2], [4, 8, 12]),
    "tests": [
        *_named(_IMAGERY, [1], [4, 6, 8, 10, 12, 14]),
        *_named(_IMAGERY, [3], [4, 8, 12]),
        *_named("resting/eegmmidb", [1, 3], [1, 2]),
    ],
    "population": _named("motor-imagery/population", range(1, 24, 2), [3, 4, 7, 8, 11, 12]),
}


def fetch(
    name: str, folder: Path | None = None, url: str | None = None, progress: Progress = no_progress
) -> list[Path]:
    """Download a set's files that the folder lacks, and return the paths of all of them.

    A file is put in its place only when its SHA-256 is the one that MNE knows.
    """
    folder = folder or user_folder("recordings")
    paths = [folder / each for each in SETS[name]]
    for done, path in enumerate(paths):
        progress(f"Fetching {path.name}", done / len(paths))
        if not path.exists():
            _download(path, url or URL)
    return paths


def _download(path: Path, url: str) -> None:
    import pooch
    from mne.datasets import eegbci

    pooch.get_logger().setLevel("ERROR")
    person, run = int(path.stem[1:4]), int(path.stem[5:])
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            options = {"update_path": False, "base_url": url.rstrip("/") + "/", "verbose": "error"}
            (fetched,) = eegbci.load_data(person, run, path=scratch, **options)
            Path(fetched).replace(path)
    except ValueError as error:
        why = "its checksum is wrong, so it was not kept" if "hash" in str(error) else cause(error)
        raise InputError(f"{path.name} from {url}: {why}.") from None
    except OSError as error:
        raise InputError(
            f"{path.name} could not be fetched from {url} to {path.parent}. Check the connection "
            f"and the folder, and try again; finished files are kept. ({str(error)[:200]})"
        ) from None
