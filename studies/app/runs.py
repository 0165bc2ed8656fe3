"""The runs in the workspace's `results` folder: starting, stopping and resuming them, and how each stands."""

import json
import shlex
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import psutil

from railstudy.faults import Fault, InputError
from railstudy.studies.app import job
from railstudy.studies.app.cases import StudyFile, cases_in, refuse_own_code
from railstudy.studies.app.workspace import Workspace, numbered, write_whole
from railstudy.studies.running.output import RESULTS
from railstudy.studies.running.result import REPORT_FILE, RESULT_FILE
from railstudy.studies.spec.inputs import COMMAND_FILE, FOLDER, STUDY_FILE, Inputs

ORDER_FILE = ".order.json"
LOG_FILE = ".log"
STATUS_WORDS = {
    "running": "Running",
    "complete": "Complete",
    "interrupted": "Stopped",
    "infeasible": "No answer",
    "failed": "Failed",
}


@dataclass(frozen=True)
class Run:
    """As it stood when first asked. One that the command made has no order."""

    workspace: Workspace
    folder: Path

    @classmethod
    def open(cls, workspace: Workspace, name: str | Path) -> "Run":
        """Refuses a folder outside the workspace, and one that holds no run."""
        folder = workspace.wholly_inside(name, subfolders=True)
        if not any((folder / each).is_file() for each in (ORDER_FILE, f"{FOLDER}/{COMMAND_FILE}")):
            raise InputError(Fault(folder.name, "holds no run"))
        return cls(workspace, folder)

    @property
    def name(self) -> str:
        """Its folder within the workspace, by which pages and links know it."""
        return self.workspace.name_of(self.folder)

    @cached_property
    def order(self) -> dict[str, Any]:
        """What the workbench asked for: the study, its title, when, and in which process."""
        return self._read(ORDER_FILE)

    @cached_property
    def is_running(self) -> bool:
        """Whether the process that was started for it is still at work on it."""
        with suppress(psutil.Error, KeyError):
            process = psutil.Process(self.order["process"])
            # A number alone may since have gone to another process.
            return job.__name__ in process.cmdline() and self.name in process.cmdline()
        return False

    @cached_property
    def result(self) -> dict[str, Any]:
        """What `result.json` holds, or nothing while it runs."""
        return {} if self.is_running else self._read(RESULT_FILE)

    @property
    def status(self) -> str:
        """The result's own word. Without a result, it failed if it logged anything."""
        return (
            "running"
            if self.is_running
            else self.result.get("status", "failed" if self.log else "interrupted")
        )

    @property
    def title(self) -> str:
        """What the list of runs calls it."""
        return str(self.order.get("title") or self.result.get("name") or self.folder.name)

    @property
    def started(self) -> datetime:
        """When it was ordered, or for a run of the command, when its inputs were copied."""
        first = self.folder / FOLDER / STUDY_FILE
        return datetime.fromtimestamp(
            self.order.get("started") or (first if first.exists() else self.folder).stat().st_mtime
        )

    @property
    def progress(self) -> dict[str, Any]:
        """The job's latest word on how far it is, and whether it was asked to stop."""
        return self._read(job.PROGRESS_FILE) | {"stopping": (self.folder / job.STOP_FILE).exists()}

    @property
    def log(self) -> str:
        """What its process printed, which explains a failure."""
        with suppress(OSError):
            return (self.folder / LOG_FILE).read_text(encoding="utf-8", errors="replace").strip()
        return ""

    @property
    def has_report(self) -> bool:
        """Whether it has ended and left a report to show."""
        return bool(self.result) and (self.folder / REPORT_FILE).is_file()

    @property
    def command(self) -> str:
        """What repeats it, from the workspace's folder."""
        earlier = ["--with", self.order["with"]] if self.order.get("with") else []
        return shlex.join(["railstudy", "run", self.order.get("study", self.name), *earlier])

    def study(self) -> StudyFile | None:
        """The file that it was made from, while that is still there."""
        with suppress(InputError, OSError):
            if "study" in self.order:
                return StudyFile.open(self.workspace, self.order["study"])
            text = (self.folder / FOLDER / STUDY_FILE).read_bytes()
            same = [
                each for case in cases_in(self.workspace) for each in case if each.path.read_bytes() == text
            ]
            return same[0] if len(same) == 1 else None
        return None

    def stop(self) -> None:
        """Asks the job to end as Ctrl-C would, so that it can be resumed."""
        write_whole(self.folder / job.STOP_FILE, b"")

    def _read(self, name: str) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            if isinstance(found := json.loads((self.folder / name).read_bytes()), dict):
                return found
        return {}


def runs_in(workspace: Workspace) -> list[Run]:
    """Newest first."""
    found = []
    for folder in (workspace.root / RESULTS).glob("*"):
        with suppress(InputError):
            found.append(Run.open(workspace, folder))
    return sorted(found, key=lambda run: run.started, reverse=True)


class Launcher:
    """Starts and resumes runs, each in a process of its own."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._started: dict[Path, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()

    def start(self, study: StudyFile, earlier: Run | None) -> Run:
        """Runs a study in a new folder of results, with the values that an `earlier` run chose."""
        results = self._workspace.inside(RESULTS)
        order = {"study": study.name, "with": earlier.name if earlier else "", "title": study.title}
        with self._lock:
            names = numbered(results, f"{study.path.parent.name} {study.path.stem}")
            folder = next(each for each in names if not each.exists())
            folder.mkdir(parents=True)
            self._launch(folder, order | {"started": datetime.now().timestamp()}, study.name, order["with"])
        return Run(self._workspace, folder)

    def resume(self, name: str) -> None:
        """From the run's own copy of its inputs, whatever has been edited since."""
        with self._lock:
            run = Run.open(self._workspace, name)
            if run.is_running:
                return
            order: dict[str, Any] = {"title": run.title, "started": run.started.timestamp()} | run.order
            if (run.folder / FOLDER / COMMAND_FILE).exists():
                refuse_own_code(Inputs.kept_in(run.folder).header, run.folder.name)
                self._launch(run.folder, order, run.name, "")
            else:
                study = StudyFile.open(self._workspace, order.get("study", ""))
                study.inputs()
                earlier = order.get("with") and Run.open(self._workspace, order["with"]).name
                self._launch(run.folder, order, study.name, earlier or "")

    def stop_all(self) -> None:
        """Waits until each has written its best so far."""
        running = {folder: process for folder, process in self._started.items() if process.poll() is None}
        for folder in running:
            Run(self._workspace, folder).stop()
        for process in running.values():
            process.wait()

    def _launch(self, folder: Path, order: dict[str, Any], study: str, earlier: str) -> None:
        for name in (job.STOP_FILE, job.PROGRESS_FILE, LOG_FILE):
            (folder / name).unlink(missing_ok=True)
        # With -P no Python file in the workspace can stand in for a library.
        command = [sys.executable, "-P", "-X", "utf8", "-m", job.__name__]
        with (folder / LOG_FILE).open("xb") as log:
            process = subprocess.Popen(
                [
                    *command,
                    self._workspace.name_of(folder),
                    study,
                    earlier,
                    order["title"].replace("\0", "")[:250],
                ],
                cwd=self._workspace.root,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
                start_new_session=True,
            )
        self._started[folder] = process
        write_whole(folder / ORDER_FILE, json.dumps(order | {"process": process.pid}).encode())
