"""Makes a user's files importable by their own names, as they are in a script.

pickle, `multiprocessing` and joblib all find a class or a function again by its module's name, often in a new
process that knows only `sys.path`. So the files, which may have come from a store or over a network, are written to
a temporary folder on that path. The names are lent only while the user's code runs, so that one script can run two
versions of a file, and can still import its own.
"""

import atexit
import builtins
import os
import shutil
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from railstudy.calib.running.sandbox import SCRATCH_VARIABLE

_STAND_IN = """\
from railstudy.studies.models.importing import execute
execute(globals(), {file!r}, {source!r}, {aliases!r})
"""
_lock = threading.Lock()


class Modules:
    """One version of a user's files. A name that a library or the running script has taken gets `suffix`."""

    def __init__(self, folder: str, files: Mapping[str, bytes], suffix: str) -> None:
        self._folder, self._files, self._suffix = folder, files, suffix
        self._names = sorted({top_name(file) for file in files})
        self._of_libraries = set(filter(is_library, self._names))
        self._copies: dict[tuple[str, ...], _Copy] = {}
        self._current: _Copy
        self._users = 0

    @contextmanager
    def importable(self) -> Iterator[Mapping[str, str]]:
        """Yields the name by which each top-level module is imported. Any number of threads may be inside."""
        with _lock:
            if not self._users:
                self._current = self._free_copy()
                self._current.enter()
            self._users += 1
        try:
            yield self._current.names
        finally:
            with _lock:
                self._users -= 1
                if not self._users:
                    self._current.leave()

    def unload(self) -> None:
        """Empties the modules, which closes and so writes out a file that one has left open.

        Python does that at exit only for those in `sys.modules`.
        """
        for copy in self._copies.values():
            copy.unload()

    def _free_copy(self) -> "_Copy":
        taken = tuple(name for name in self._names if name in self._of_libraries or name in sys.modules)
        if taken not in self._copies:
            names = {name: name + self._suffix * (name in taken) for name in self._names}
            self._copies[taken] = _Copy(self._folder, self._files, names)
        return self._copies[taken]


class _Copy:
    """The files on disk under one set of names, and the modules that have been loaded from them."""

    def __init__(self, folder: str, files: Mapping[str, bytes], names: dict[str, str]) -> None:
        self.names, self._folder = names, folder
        self._root = tempfile.mkdtemp(prefix="railstudy-code-", dir=os.environ.get(SCRATCH_VARIABLE))
        atexit.register(_remove, self._root, os.getpid())
        aliases = {name: alias for name, alias in names.items() if alias != name}
        self._loaded: dict[str, ModuleType] = {}
        self._all_names = set(names.values())
        for file, source in files.items():
            top, (_, slash, rest) = names[top_name(file)], file.partition("/")
            path = Path(self._root, f"{top}/{rest}" if slash else f"{top}.py")
            path.parent.mkdir(parents=True, exist_ok=True)
            text = _STAND_IN.format(file=str(Path(folder, file)), source=source, aliases=aliases)
            path.write_text(text, encoding="utf-8")
            parts = path.relative_to(self._root).with_suffix("").parts
            self._all_names.update(".".join(parts[: end + 1]) for end in range(len(parts)))

    def enter(self) -> None:
        sys.modules.update(self._loaded)
        sys.path.insert(0, self._root)
        # A pickle may name a neighbour that no file imports. Coming last, the folder hides nothing.
        sys.path.append(self._folder)

    def leave(self) -> None:
        self._loaded = {name: sys.modules.pop(name) for name in self._all_names if name in sys.modules}
        with suppress(ValueError):  # The user's code may have changed the path.
            sys.path.remove(self._root)
            del sys.path[-1 - sys.path[::-1].index(self._folder)]

    def unload(self) -> None:
        for namespace in map(vars, self._loaded.values()):
            # Last first, so that an object's finaliser still finds what was defined before it.
            while namespace:
                namespace.popitem()


def _remove(folder: str, owner: int) -> None:
    """A forked child inherits exit handlers, and must leave its parent's files alone."""
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


def execute(namespace: dict[str, Any], file: str, source: bytes, aliases: Mapping[str, str]) -> None:
    """What each file on the path calls, so that `__file__` and tracebacks name the user's own folder."""

    def import_aliased(
        name: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0
    ) -> Any:
        top, dot, rest = name.partition(".")
        return __import__(name if level else aliases.get(top, top) + dot + rest, scope, local, names, level)

    del namespace["execute"]
    namespace["__file__"] = file
    if aliases:
        namespace["__builtins__"] = {**vars(builtins), "__import__": import_aliased}
    exec(compile(source, file, "exec", dont_inherit=True), namespace)


def top_name(file: str) -> str:
    """`rules` for both `rules.py` and `rules/speed.py`."""
    return file.partition("/")[0].removesuffix(".py").replace(".", "_")


def is_library(name: str) -> bool:
    """Whether Python or an installed package has a top-level module of this name."""
    if name in sys.stdlib_module_names or name in ("railstudy", "__main__"):
        return True
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        return False
    return spec is not None and any(map(is_installed, spec.submodule_search_locations or [spec.origin or ""]))


def is_installed(file: str) -> bool:
    """Whether it belongs to Python or to an installed package, and so is not the user's own."""
    return "site-packages" in file or "dist-packages" in file or file.startswith(_standard_library())


@cache
def _standard_library() -> str:
    return sysconfig.get_path("stdlib")
