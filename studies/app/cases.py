"""The cases in the workspace. A case is a folder of study files, and each of those says where its tables are."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import tomli_w

from railstudy.faults import Fault, InfeasibleError, InputError
from railstudy.sim.core.case import Case
from railstudy.sim.tables.source import read_bytes
from railstudy.studies.app.workspace import Workspace
from railstudy.studies.models.registry import load_model
from railstudy.studies.spec.inputs import NOTHING_HELD, Inputs
from railstudy.studies.spec.study import load_study, read_study
from railstudy.studies.spec.study_file import MOST_STUDY_BYTES, Header, read_header, read_keys

TABLE_KEYS = ("data", "targets", "periods")
"""Those of a study file that may name a file or a folder."""


@dataclass(frozen=True)
class StudyFile:
    """A study in the workspace, as its file's keys."""

    workspace: Workspace
    path: Path
    keys: Mapping[str, Any]

    @classmethod
    def open(cls, workspace: Workspace, name: str | Path) -> "StudyFile":
        """Refuses a file outside the workspace, and a study that would run the user's own code."""
        path = workspace.inside(name)
        if path.suffix != ".toml":
            raise InputError(Fault(path.name, "is not a study file"))
        study = cls(workspace, path, read_keys(read_bytes(path, MOST_STUDY_BYTES), path.name))
        refuse_own_code(study.header, path.name)
        return study

    @property
    def name(self) -> str:
        """Its path within the workspace, by which pages and links know it."""
        return self.workspace.name_of(self.path)

    @property
    def header(self) -> Header:
        """Its top-level keys, checked."""
        return read_header(self.keys, self.path.name)

    @property
    def model(self) -> str:
        """The name of the bundled model that it runs."""
        return str(self.keys["model"])

    @property
    def data(self) -> str:
        """Where its tables are, relative to the study file."""
        return self.header.data or "."

    @property
    def title(self) -> str:
        """What pages call it: its own title, or else the file's name."""
        return self.header.title or self.path.stem

    @property
    def case_type(self) -> type[Case]:
        """The class that declares its model's tables and settings."""
        return load_model(self.model).case_type

    @property
    def text(self) -> bytes:
        """The TOML that saving it would write."""
        return tomli_w.dumps(self.keys).encode(errors="replace")

    def with_keys(self, keys: Mapping[str, Any]) -> "StudyFile":
        """A draft at the same path with other contents. Nothing is saved."""
        return replace(self, keys=keys)

    def located(self, key: str) -> Path | None:
        """The file or folder that one of the `TABLE_KEYS` names."""
        given = self.keys.get(key) or ("." if key == "data" else None)
        if not isinstance(given, str):
            return None
        return self.workspace.wholly_inside(self.path.parent / Path(given.replace("\\", "/")).expanduser())

    def inputs(self) -> Inputs:
        """Reads the tables that it names, once each is known to lie within the workspace."""
        for key in TABLE_KEYS:
            self.located(key)
        return Inputs(self.path.stem, self.path.name, self.text).with_files(self.path.parent, NOTHING_HELD)

    def check(self) -> tuple[list[str], list[str]]:
        """The faults and the warnings that `railstudy check` would print."""
        try:
            study = load_study(self.inputs())
            return [], [*study.warnings, *study.obstacles()]
        except InputError as error:
            return [str(fault) for fault in error.faults], []
        except InfeasibleError as error:
            return [], [str(error)]

    def only(self, *keys: str) -> "StudyFile":
        """With its model, its data and these."""
        return self.with_keys({key: self.keys[key] for key in ("model", "data", *keys) if key in self.keys})

    def metric_names(self) -> list[str]:
        """A case with a fault, or without a required setting, has only those that every case has."""
        for study in (self.only("set"), self.only()):
            with suppress(InputError):
                if names := read_study(study.inputs()).model.checked_metric_names():
                    return names
        return [each.name for each in load_model(self.model).metrics if each.name.islower()]

    def siblings(self) -> list["StudyFile"]:
        """The studies in its folder, itself among them."""
        return studies_in(self.workspace, self.path.parent)


def refuse_own_code(header: Header, place: str) -> None:
    """Raises InputError for a study that names a Python file."""
    if header.runs_own_code:
        raise InputError(
            Fault(place, "names a Python file, and the workbench runs none. Use `railstudy run`")
        )


def studies_in(workspace: Workspace, folder: Path) -> list[StudyFile]:
    """Those that open, the plainest first."""
    found = []
    for path in sorted(folder.glob("*.toml")):
        with suppress(InputError):
            found.append(StudyFile.open(workspace, path))
    return sorted(found, key=_intricacy)


def _intricacy(study: StudyFile) -> tuple[bool, ...]:
    keys = study.keys
    return "scenarios" in keys, "targets" not in keys, "vary" in keys, study.model != "network"


def unopened(workspace: Workspace, folder: Path) -> Iterator[str]:
    """Why each of a case's other study files does not open."""
    for path in sorted(folder.glob("*.toml")):
        try:
            StudyFile.open(workspace, path)
        except InputError as error:
            yield str(error.faults[0])


def cases_in(workspace: Workspace) -> list[list[StudyFile]]:
    """The studies of each, in the folder itself and up to two levels down."""
    folders = sorted(workspace.case_folders())
    return [studies for folder in folders if (studies := studies_in(workspace, folder))]


def table_sets(studies: list[StudyFile]) -> list[StudyFile]:
    """The plainest study for each model and its data. One whose tables another shows already is left out."""
    sets: dict[tuple[object, ...], StudyFile] = {}
    for study in studies:
        sets.setdefault((study.data, *study.case_type.table_types()), study)
    return list(sets.values())
