"""Every shipped scenario runs, and so do the commands in the manual."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer
from commands import as_json, mindwire
from mocks import free_port
from outlets import outlets
from simulated import imagery_edf

from mindwire.cli.app import app
from mindwire.runtime import box_types
from mindwire.runtime.scenario.scenario import shipped_scenarios

ROOT = Path(__file__).parents[2]
STAND_INS = {
    "run1.dat": "p300/bci2000-speller/eeg3_1.dat",
    "run2.dat": "p300/bci2000-speller/eeg3_2.dat",
    "scenario.xml": "openvibe/shipped/tutorials/temporal-filter.xml",
}


def commands_in(page):
    blocks = re.findall(r"(?s)```sh\n(.*?)```", page.read_text(encoding="utf-8"))
    lines = re.findall(r"(?m)^(?:mindwire|python start\.py) +(?!test)([a-z].*)", "".join(blocks))
    return [shlex.split(line, comments=True) for line in lines]


PAGES = [
    page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if commands_in(page)
]


@pytest.mark.parametrize("name", shipped_scenarios())
def test_it_runs(name):
    if name == "monitor-and-record":
        with outlets():
            result = as_json("run", name, "--duration", 1, "--out", ".")
    else:
        own_port = ["--set", f"game.port={free_port()}"] if name == "browser-game" else []
        result = as_json("run", name, "--duration", 1, "--out", ".", *own_port)
    assert result["seconds"] == 1 and not result["counts"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual_s_commands(page, data, request):
    """`play` is run without its window. `design` and the slow `compare` have their own tests."""
    request.addfinalizer(box_types.cache_clear)
    names = ["C3", "C1", "C4", "C2", "CP3", "CP4", "O1", "O2"]
    for seed in (1, 2, 3):
        imagery_edf(Path(f"run{seed}.edf"), seed, rate=160, channels=names, labels=["T1", "T2"])
    for words in commands_in(page):
        typer.main.get_command(app).commands[words[0]].make_context(words[0], words[1:])
        if words[0] in ("design", "compare") or re.search(r"\b(NAME|SCENARIO)\b", " ".join(words)):
            continue
        if re.search(r"--input (\w+=)?\w\w+:|\.host=", " ".join(words)):
            continue  # A device's command would reach beyond loopback.
        for word in words:
            if word in STAND_INS or re.fullmatch(r"(S00|AAS)\w+\.\w+", word):
                shutil.copyfile(next(data.glob(STAND_INS.get(word, f"**/{word}"))), word)
        mindwire(*(["run", *words[1:], "--duration", 2] if words[0] == "play" else words))
