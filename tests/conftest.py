import os
import shutil
import socket
import sys

import loopback  # noqa: F401
import numpy as np
import pytest
from bricks import Brick
from desktops import Desktop
from hypothesis import HealthCheck, settings
from public_data import Recordings
from scipy.signal import butter, sosfilt

from mindwire.runtime.support import gc_tuning

gc_tuning.starting()

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Several test processes share two cores; libraries' threads would only fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Each worker is dealt one stretch of the list. Begin each stretch with slow tests."""
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    slow = [item for item in items if item.get_closest_marker("slow")]
    dealt, total = [item for item in items if item not in slow], len(items)
    for worker in range(workers):
        # Two places in, as a stretch's length is rounded.
        start = total * worker // workers + 2
        dealt[start:start] = slow[worker::workers]
    items[:] = dealt


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """No test sees, or leaves anything in, the user's own folders."""
    monkeypatch.setenv("MINDWIRE_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("MINDWIRE_DEBUG", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    return Recordings()


@pytest.fixture(scope="session")
def fists_feet(data):
    """PhysioNet's subject 1, imagining both fists (T1) or both feet (T2)."""
    return [data / f"motor-imagery/eegmmidb/S001R{run:02}.edf" for run in (6, 10, 14)]


@pytest.fixture
def receiver():
    """A UDP socket of the test's own, on loopback."""
    with socket.socket(type=socket.SOCK_DGRAM) as made:
        made.bind(("127.0.0.1", 0))
        made.settimeout(10)
        yield made


@pytest.fixture(scope="session")
def epoc():
    """Ten simulated seconds of an Emotiv EPOC's 14 channels, with its offsets and its steps."""
    random = np.random.default_rng(0)
    rhythms = sosfilt(
        butter(1, (1, 20), "band", fs=128, output="sos"), random.normal(0, 25, (14, 1280))
    )
    return (np.round((rhythms.T + random.uniform(4000, 4600, 14)) / 0.5128) * 0.5128).round(2)


@pytest.fixture
def desktop(monkeypatch):
    """An X display of the test's own, with another program on it. Child processes are given it."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        is_needed = os.environ.get("CI") and sys.platform == "linux"
        (pytest.fail if is_needed else pytest.skip)("it needs Xvfb and xdotool")
    with Desktop() as made:
        monkeypatch.setenv("DISPLAY", made.display)
        for name in ("WAYLAND_DISPLAY", "XDG_SESSION_TYPE"):
            monkeypatch.delenv(name, raising=False)
        yield made


@pytest.fixture
def brick(tmp_path):
    if not hasattr(os, "openpty"):
        pytest.skip("there are no pseudo-terminals here")
    made = Brick(tmp_path)
    yield made
    made.unplug()


os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # ONNX Runtime would otherwise use the network.
