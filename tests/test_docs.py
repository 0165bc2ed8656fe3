"""The manual's examples run as they are written, its links lead somewhere, and what it names exists.

On each page, in an empty folder: a block with a title is saved as that file, and `bash` and `python` blocks are run.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from railstudy.studies.cli import application
from tests.release.public_names import command_names

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
RUNNERS = {"bash": ["sh", "-eu", "-c"], "python": [sys.executable, "-c"]}


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def has_commands(page):
    return any(language in RUNNERS and not title for language, title, _ in blocks(page))


@pytest.mark.parametrize("page", [page for page in PAGES if has_commands(page)], ids=lambda page: page.name)
def test_the_commands_run(page, tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "MLFLOW_TRACKING_URI"}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    for language, title, text in blocks(page):
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language in RUNNERS:
            done = subprocess.run(
                [*RUNNERS[language], text], cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, f"{text}\n{done.stdout}\n{done.stderr}"
            assert "could not be" not in done.stdout + done.stderr, done.stdout + done.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_modules_and_studies_that_it_names_exist(page):
    text = page.read_text(encoding="utf-8")
    paths = re.findall(r"`((?:sim|calib|studies|tests|benchmarks|docs)/[a-z0-9_/.-]*)`", text)
    modules = re.findall(r"python -m ((?:tests|benchmarks|docs)(?:\.\w+)+)", text)
    paths += [f"{module.replace('.', '/')}.py" for module in modules]
    cases = "|".join(folder.name for folder in (ROOT / "studies/examples").iterdir())
    studies = re.findall(rf"(?:`|railstudy run )((?:{cases})/[\w-]+)[`\s]", text)
    paths += [f"studies/examples/{study}.toml" for study in studies]
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_and_options_that_it_names_exist(page):
    known = set(command_names(typer.main.get_command(application()), "railstudy"))
    calls = re.findall(r"^(railstudy (?:import )?[a-z]+)([^`#\n]*)", code_of(page), re.MULTILINE)
    named = [name for name, _ in calls]
    named += [f"{name} {flag}" for name, rest in calls for flag in re.findall(r" (--[\w-]+)", rest)]
    assert set(named) - known == set()


def code_of(page):
    text = page.read_text(encoding="utf-8")
    return "\n".join([*(code for _, _, code in blocks(page)), *re.findall(r"`([^`]+)`", BLOCK.sub("", text))])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_nothing_is_installed_by_its_bare_name(page):
    """The name is not ours in any package index."""
    assert not re.search(r"pip install\b[^#\n]* [\"']?railstudy", code_of(page))
