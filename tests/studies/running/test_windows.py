"""What Windows does otherwise, played on any system."""

import os
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest
import typer.core

from railstudy.calib.tracking import server
from railstudy.studies.cli import main
from tests.studies.running.projects import SHUTTLE, has_ended, write


def test_a_star_in_an_argument_is_not_expanded(project, monkeypatch, capsys):
    write(
        {**SHUTTLE, "line.toml": 'model = "network"', "fleets.coal.trains=3": "a file that fits the pattern"}
    )
    monkeypatch.setattr(sys, "argv", ["railstudy", "check", "line.toml", "--set", "fleets.*.trains=3"])
    monkeypatch.setattr("railstudy.studies.running.own_process.take_over", lambda: None)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    with pytest.raises(SystemExit) as stopped:
        main()
    assert not stopped.value.code, capsys.readouterr().err


def test_stopping_the_ui_reaches_a_worker_that_its_server_never_tells():
    worker = [sys.executable, "-c", "import time; time.sleep(600)"]
    code = (
        f"import subprocess; child = subprocess.Popen({worker}); print(child.pid, flush=True); child.wait()"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as process:
        pid = int(process.stdout.readline())
        server._end(process)
    ended = has_ended(pid)
    if not ended:
        psutil.Process(pid).kill()
    assert ended
