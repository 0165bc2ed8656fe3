"""All that a run is made from, held as it was read. A copy is kept with every run, and is enough to repeat it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from railstudy.faults import Fault, InputError
from railstudy.sim.tables.source import Source, read_bytes
from railstudy.studies.models.user_code import PICKLE_FILE, UserCode
from railstudy.studies.spec.study_file import (
    MOST_STUDY_BYTES,
    STUDY_KEYS,
    Header,
    layered,
    paths_and_values,
    read_header,
    read_keys,
)

FOLDER = "inputs"
STUDY_FILE = "study.toml"
COMMAND_FILE = "command.json"
FITS_FILE = "fits.json"
_FILE_KEYS = ("model", "data", "targets", "periods", "extension")


@dataclass(frozen=True)
class Held:
    """What Python gave as objects, where a study file would name files."""

    tables: Mapping[str, Source] = field(default_factory=dict)
    """By the study's key, such as `data`."""
    code: UserCode | None = None


NOTHING_HELD = Held()


@dataclass(frozen=True)
class Inputs:
    """The study's text, its overrides, its tables and its code."""

    name: str
    """`efc/sweep` for a bundled study, and otherwise the file's name without `.toml`."""
    place: str
    """The study file, as messages name it."""
    text: bytes
    overrides: Mapping[str, Any] = field(default_factory=dict)
    """From `--set`."""
    inherited: Mapping[str, Any] = field(default_factory=dict)
    """From `--with`."""
    parent: str = ""
    """The id of the run that `--with` named."""
    data: Source | None = None
    targets: Source | None = None
    code: UserCode | None = None
    periods: Source | None = None
    fits: Sequence[Mapping[str, Any]] = ()
    """From `--with`, under `across_fits`."""

    @classmethod
    def gather(
        cls, name: str, path: Path, overrides: Mapping[str, Any], held: Held = NOTHING_HELD
    ) -> "Inputs":
        """Reads a study file and the files that it names."""
        return cls(name, path.name, read_bytes(path, MOST_STUDY_BYTES), overrides).with_files(
            path.parent, held
        )

    def with_files(self, folder: Path, held: Held) -> "Inputs":
        """Reads the files that the study names, from this folder, but for those that are held in memory."""
        header, keys = self.header, self.keys

        def located(key: str, given: str) -> Path:
            # On the command line, people name files from where they stand.
            roots = [Path(), folder] if key in self.overrides else [folder]
            for root in roots:
                if (found := root / Path(given.replace("\\", "/")).expanduser()).exists():
                    return found
            raise InputError(
                Fault(self.place_of(key), f'no folder or file "{given}" in {roots[0].resolve()}')
            )

        def source(key: str, given: object) -> Source | None:
            if key in held.tables or not isinstance(given, str):
                return held.tables.get(key)
            return Source.open(located(key, given))

        data = header.data or (None if header.own_model else ".")
        code_key, code = (
            ("model", header.own_model[0]) if header.own_model else ("extension", header.extension)
        )
        return replace(
            self,
            data=source("data", data),
            targets=source("targets", keys.get("targets")),
            periods=source("periods", keys.get("periods")),
            code=held.code or (UserCode.read(located(code_key, code)) if code else None),
        )

    @cached_property
    def _file_keys(self) -> dict[str, Any]:
        return read_keys(self.text, self.place)

    @cached_property
    def keys(self) -> dict[str, Any]:
        """The study's top-level keys, after `--set`."""
        return self._file_keys | {key: value for key, value in self.overrides.items() if self._is_key(key)}

    @cached_property
    def header(self) -> Header:
        """The study's top-level keys, checked."""
        return read_header(self.keys, self.place)

    @property
    def study_values(self) -> dict[str, Any]:
        """What the study's `[set]` fixes, by parameter path."""
        return paths_and_values(self.keys.get("set", {}), f"{self.place}, [set]")

    @property
    def command_values(self) -> dict[str, Any]:
        """The model's parameters among the overrides."""
        return paths_and_values({k: v for k, v in self.overrides.items() if not self._is_key(k)}, "--set")

    def _is_key(self, name: str) -> bool:
        """A user's model may have a parameter called `seed` or `title`, and says so under [set] or [vary]."""
        tables = (self._file_keys.get(table) for table in ("set", "vary"))
        is_own = ".py:" in str(self._file_keys.get("model"))
        return name in STUDY_KEYS and not (is_own and any(isinstance(t, dict) and name in t for t in tables))

    def place_of(self, key: str) -> str:
        """Where a key was given, for a fault: on the command line or in the file."""
        return f"--set {key}" if key in self.overrides else f"{self.place}, {key}"

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Inputs":
        """For inputs that a run kept, whose files are settled."""
        if changed := [key for key in _FILE_KEYS if key in overrides]:
            cause = "a repeated run keeps its own files. To use others, run a study file"
            raise InputError(Fault(f"--set {changed[0]}", cause))
        return replace(self, overrides=layered(self.overrides, overrides))

    def files(self) -> dict[str, bytes]:
        """By their paths in the copy."""
        command = {
            "name": self.name,
            "set": self.overrides,
            "with": self.inherited,
            "parent": self.parent,
            "code": self.code and {"main": self.code.main, "folder": self.code.folder},
        }
        files = {STUDY_FILE: self.text, COMMAND_FILE: json.dumps(command, indent=1, default=str).encode()}
        if self.fits:
            files[FITS_FILE] = json.dumps(self.fits).encode()
        holders = {"data": self.data, "targets": self.targets, "periods": self.periods, "code": self.code}
        for folder, holder in holders.items():
            files |= {
                f"{folder}/{name}": content for name, content in (holder.files if holder else {}).items()
            }
        return files

    def digest(self) -> str:
        """SHA-256 of the files and the overrides, wherever they lie and whatever the study is called."""
        unhashed = (COMMAND_FILE, f"code/{PICKLE_FILE}")
        parts = {
            name: sha256(data).hexdigest() for name, data in self.files().items() if name not in unhashed
        }
        listing = json.dumps([parts, self.overrides, self.inherited], sort_keys=True, default=str)
        return sha256(listing.encode()).hexdigest()

    @classmethod
    def kept_in(cls, folder: Path) -> "Inputs":
        """The copy in a run's output folder."""
        copy = folder / FOLDER
        try:
            command = json.loads((copy / COMMAND_FILE).read_bytes())
            text = (copy / STUDY_FILE).read_bytes()
            data, targets, periods, code = (
                _files_in(copy / name) for name in ("data", "targets", "periods", "code")
            )
            return cls(
                command["name"],
                STUDY_FILE,
                text,
                command["set"],
                command["with"],
                command["parent"],
                Source("data", data),
                Source("targets", targets) if targets else None,
                UserCode(files=code, **command["code"]) if code else None,
                Source("periods", periods) if periods else None,
                json.loads((copy / FITS_FILE).read_bytes()) if (copy / FITS_FILE).exists() else (),
            )
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                Fault(str(folder), f"its copy of the inputs is missing or damaged ({error})")
            ) from None


def _files_in(folder: Path) -> dict[str, bytes]:
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file() and not path.name.startswith("."))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
