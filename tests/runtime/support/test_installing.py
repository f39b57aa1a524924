import shlex
import sys

from mindwire.runtime.support import installing
from mindwire.runtime.support.installing import install_command


def test_the_command_names_this_python_and_survives_a_shell(monkeypatch, tmp_path):
    python = str(tmp_path / "my programs" / "python")
    monkeypatch.setattr(sys, "executable", python)
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(installing, "find_spec", lambda _: True)
    assert shlex.split(install_command("a<81")) == [python, "-m", "pip", "install", "a<81"]
    monkeypatch.setattr(installing, "find_spec", lambda _: None)
    assert shlex.split(install_command("a")) == ["uv", "pip", "install", "--python", python, "a"]


def test_on_windows_it_names_the_python_that_has_a_console(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "my programs" / "pythonw.exe"))
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(installing, "find_spec", lambda _: True)
    python = tmp_path / "my programs" / "python.exe"
    assert install_command("a<81") == f'"{python}" -m pip install "a<81"'
