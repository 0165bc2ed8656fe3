"""A user's Python file and the modules beside it that it imports, held as bytes so that any worker can load them."""

import ast
import importlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any

from railstudy.calib.running.attempts import describe
from railstudy.faults import Fault, InputError
from railstudy.studies.models.importing import Modules, is_library, top_name

PICKLE_FILE = "python_function.pickle"
"""Holds a function that was given from Python. Its bytes differ between sessions, and so say nothing of changes."""
_versions: dict[str, Modules] = {}
"""By digest, so that a process runs each version's top-level code once."""


@dataclass(frozen=True)
class UserCode:
    """The user's files, ready to be kept with a run or loaded by a worker."""

    main: str
    """The name of the file that the study names."""
    folder: str
    """Where it was, for `__file__` and for messages."""
    files: Mapping[str, bytes]
    live: Callable[..., Any] | None = field(default=None, compare=False)
    """The function itself, in the process where it was given from Python."""

    def __reduce__(self) -> tuple[Any, ...]:
        return UserCode, (self.main, self.folder, self.files)

    @property
    def sources(self) -> dict[str, bytes]:
        """The files that tell one version of the code from another."""
        return {name: content for name, content in self.files.items() if name != PICKLE_FILE}

    @classmethod
    def read(cls, path: Path) -> "UserCode":
        """The file, and every module beside it that it imports, directly or through another."""
        from railstudy.sim.tables.source import read_bytes

        folder = path.resolve().parent
        files: dict[str, bytes] = {}
        waiting = [folder / path.name]
        while waiting:
            file = waiting.pop()
            if (name := file.relative_to(folder).as_posix()) not in files:
                files[name] = read_bytes(file)
                waiting += [each for module in _imports(files[name]) for each in _files_of(module, folder)]
        return cls(path.name, str(folder), dict(sorted(files.items())))

    @cached_property
    def _modules(self) -> Modules:
        digest = sha256(repr([self.folder, *self.files.items()]).encode(errors="replace")).hexdigest()
        return _versions.setdefault(digest, Modules(self.folder, self.files, f"_{digest[:12]}"))

    def running(self) -> AbstractContextManager[Any]:
        """Every call into the code belongs inside this, where its modules can be found by name."""
        return nullcontext() if PICKLE_FILE in self.files else self._modules.importable()

    def load(self) -> ModuleType:
        """The main file's module. Raises InputError where it cannot be imported."""
        try:
            with self.running() as names:
                return importlib.import_module(names[top_name(self.main)])
        except SyntaxError as error:
            raise InputError(
                Fault(f"{Path(error.filename or '').name} line {error.lineno}", error.msg)
            ) from None
        except (Exception, SystemExit) as error:
            raise InputError(Fault(self.main, f"cannot be imported. {self.describe(error)}")) from None

    def describe(self, error: BaseException) -> str:
        """The error, at the last line of the user's own code that it passed through."""
        files = [str(Path(self.folder) / name) for name in self.files]
        return describe(error, within=() if PICKLE_FILE in self.files else files)


def unload_all() -> bool:
    """For the end of the process. Returns whether any user's file has run in it."""
    for modules in _versions.values():
        modules.unload()
    return bool(_versions)


def _imports(source: bytes) -> Iterator[str]:
    """The top-level names that a file imports. A file that does not parse is refused when it is loaded."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _files_of(module: str, folder: Path) -> list[Path]:
    if module == "railstudy":
        return []
    package, file = folder / module, folder / f"{module}.py"
    # As in Python, a folder without `__init__.py` counts only where nothing else has its name.
    if (package / "__init__.py").is_file() or (
        package.is_dir() and not file.is_file() and not is_library(module)
    ):
        return list(package.rglob("*.py"))
    return [file] if file.is_file() else []
