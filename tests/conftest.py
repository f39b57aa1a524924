import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Several test processes share two cores; BLAS threads would only fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """No test sees, or leaves anything in, the user's own folders."""
    monkeypatch.setenv("MINDWIRE_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("MINDWIRE_DEBUG", raising=False)
    monkeypatch.chdir(tmp_path)


_DATA = (ROOT / os.environ.get("MINDWIRE_TEST_DATA", "../shared/data")).resolve()


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    if not _DATA.is_dir():
        reason = "the recordings are missing; set MINDWIRE_TEST_DATA to their folder"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return _DATA


@pytest.fixture(scope="session")
def fists_feet(data):
    """PhysioNet's subject 1, imagining both fists (T1) or both feet (T2)."""
    return [data / f"motor-imagery/eegmmidb/S001R{run:02}.edf" for run in (6, 10, 14)]
