"""Fixtures for the workbench's tests."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.studies.app.workbench import Workbench, workbook

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    (tmp_path / "Meu projeto (São João) 100%").mkdir()
    return tmp_path / "Meu projeto (São João) 100%"


@pytest.fixture
def bench(folder):
    """With the small railway, whose study is `line/study.toml`."""
    workbench = Workbench(folder)
    assert workbench.upload({"line.xlsx": workbook()}).status_code == 200
    yield workbench
    workbench.app.config["LAUNCHER"].stop_all()


@pytest.fixture
def link(folder):
    """The command itself, serving the folder."""
    command = [sys.executable, "-m", "railstudy", "app", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(line.strip() for line in process.stdout if line.startswith("http://127.0.0.1:"))
        finally:
            process.terminate()
