import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from mindwire.runtime import Job, Scenario, Study, box_types, check
from mindwire.runtime.study.variants import variant
from mindwire.runtime.testing import check_box

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs/make.py"))["texts"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run docs/make.py"


def test_the_python_examples_run(tmp_path, capsys):
    for number, code in enumerate(blocks("python.md", "python")):
        (script := tmp_path / f"example{number}.py").write_text(code, encoding="utf-8")
        runpy.run_path(str(script))
    assert capsys.readouterr().out.startswith("(32, 2) 32\n")


def test_the_example_boxes_keep_the_contract():
    script, plugin = blocks("writing-a-box.md", "python")
    check_box(box_types()["script"], {"code": script})
    exec(plugin, names := {})
    check_box(*names["BOXES"])


@pytest.mark.parametrize("page", ["scenarios.md", "sharing.md"])
def test_the_example_scenario_is_sound(page):
    assert check(Scenario.from_json(blocks(page, "json")[0])) == []


def test_the_example_study_is_sound():
    study = Study.from_json(blocks("comparing.md", "json")[0])
    made = [variant(Job(study.base()), changes) for changes in study.methods().values()]
    assert [check(scenario) for scenario in made] == [[]] * 5


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_subpackage_is_installed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    setup = project["tool"]["setuptools"]
    found = [
        path for top in setup["package-dir"].values() for path in (ROOT / top).rglob("__init__.py")
    ]
    names = {".".join(["mindwire", *path.parent.relative_to(ROOT).parts]) for path in found}
    assert names | {"mindwire.docs"} == set(setup["packages"])


def test_the_site_builds_strictly_and_loads_nothing_from_other_hosts(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    assert "Mind Monitor" in (tmp_path / "search/search_index.json").read_text(encoding="utf-8")
    for page in tmp_path.glob("*.html"):
        html = page.read_text(encoding="utf-8")
        assert not re.findall(r'<(?:script|link|img|iframe)[^>]*="(?:https?:)?//', html), page.name
        assert "<p>|" not in html, f"{page.name} has a table that is not drawn as one"


def test_the_contents_list_every_page():
    listed = re.findall(r"\]\(([\w-]+\.md)", (ROOT / "docs/index.md").read_text(encoding="utf-8"))
    assert {*listed, "index.md"} == {page.name for page in ROOT.glob("docs/*.md")}
