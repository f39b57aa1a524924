"""Fetching recordings from a loopback server, the doctor, shortcuts, and other systems' habits."""

import os
import shlex
import shutil
import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest
from commands import as_json, mindwire
from desktops import child
from graphs import box, chain
from hands import click

from mindwire.boxes.formats import public_recordings
from mindwire.runtime import InputError, Job
from mindwire.runtime.process.client import RuntimeProcess
from mindwire.runtime.process.jobs import encode_job
from mindwire.runtime.support import files

NAME = "motor-imagery/eegmmidb/S001R04.edf"


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    """The one file that it serves, which the test must write."""
    served = tmp_path / "site/files/eegmmidb/1.0.0/S001/S001R04.edf"
    served.parent.mkdir(parents=True)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/files/eegmmidb/1.0.0/"
        monkeypatch.setattr(public_recordings, "URL", url)
        monkeypatch.setitem(public_recordings.SETS, "example", [NAME])
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield served
        server.shutdown()


def test_a_recording_is_fetched_once(data, mirror):
    shutil.copyfile(data / NAME, mirror)
    (path,) = as_json("fetch", "--out", "eeg")["files"]
    assert Path(path).read_bytes() == mirror.read_bytes()
    mirror.unlink()
    assert "ODC-By" in mindwire("fetch", "--out", "eeg").stdout


def test_a_damaged_or_absent_download_leaves_nothing(mirror, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    assert "could not be fetched" in as_json("fetch", "--out", "eeg", status=2)["error"]
    mirror.write_bytes(b"something else")
    assert "checksum is wrong" in as_json("fetch", "--out", "eeg", status=2)["error"]
    assert list((Path("eeg") / NAME).parent.iterdir()) == []


def test_the_start_page_opens_a_real_recording(data, mirror, qtbot):
    from mindwire.designer.editor.window import EditorWindow

    shutil.copyfile(data / NAME, mirror)
    qtbot.addWidget(window := EditorWindow())
    window.show()
    click(window.start.real)
    qtbot.waitUntil(lambda: window.tab is not None, timeout=30_000)
    document = window.tab.document
    assert [path.name for path in document.inputs] == ["S001R04.edf"] and not document.plan.errors
    window.discard_all()


@pytest.mark.skipif(sys.platform != "linux", reason="it takes away the X display")
def test_the_doctor_names_what_is_missing(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "XDG_SESSION_TYPE"):
        monkeypatch.delenv(name, raising=False)
    found = as_json("doctor", status=1)
    assert found["numpy"][0].isdigit() and "no display" in found["checks"]["windows"]["says"]
    assert all(found["checks"][name]["ok"] for name in ("LSL", "filters", "serial ports"))


@pytest.mark.skipif(sys.platform != "linux", reason="it would add real shortcuts")
def test_the_shortcut_opens_a_bundle_in_the_editor(desktop, monkeypatch, tmp_path):
    for name in ("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    mindwire("pack", "multirate", "--out", "my bundle.mindwire")
    mindwire("shortcut")
    entry = tmp_path / "applications/mindwire.desktop"
    fields = dict(line.split("=", 1) for line in entry.read_text().splitlines()[1:])
    command = [*shlex.split(fields["Exec"])[:-1], "my bundle.mindwire"]
    with child(*command, env=os.environ | desktop.environment, stderr=subprocess.DEVNULL):
        desktop.until(lambda: desktop.xdotool("search", "--name", "my bundle"), 60)
    assert "*.mindwire" in (tmp_path / "mime/packages/mindwire.xml").read_text()
    mindwire("shortcut", "--remove")
    assert not entry.exists()


def test_a_script_prints_under_cp1252_with_buffered_output(monkeypatch, capfdbinary):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    graph = chain(
        box("script", code="print('α and µ')\ndef process(values, index):\n    return values")
    )
    process = RuntimeProcess()
    process.send("run", job=encode_job(Job(graph, duration=0.1)))
    while (message := process.receive(60))["kind"] not in ("finished", "failed"):
        pass
    process.close()
    assert message["kind"] == "finished" and b"\\u03b1 and \xb5" in capfdbinary.readouterr().err


@pytest.mark.parametrize("refusals", [2, 100])
def test_a_file_that_another_program_holds_loses_nothing(monkeypatch, refusals):
    replace, tries = Path.replace, iter(range(refusals))

    def held(source, target):
        if target.name == "a.csv" and next(tries, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    Path("a.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(files, "_RETRY_SECONDS", 0)
    if refusals == 2:
        files.write_atomically(Path("a.csv"), b"new")
    else:
        with pytest.raises(InputError, match=r"another program.*a-2\.csv"):
            files.write_atomically(Path("a.csv"), b"new")
    wanted = {"a.csv": "new"} if refusals == 2 else {"a.csv": "old", "a-2.csv": "new"}
    assert {path.name: path.read_text() for path in Path().glob("*.csv")} == wanted
