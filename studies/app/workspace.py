"""The folder that the workbench works in. Every path from a page or a study file passes through here."""

import itertools
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from railstudy.faults import Fault, InputError, quoted
from railstudy.sim.tables.text import fold

RESERVED = ("results", "mlruns")
ORIGINALS = "originals"
"""Beside a case's tables: the files as they were before the workbench first changed them."""
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]")
_SAVING = threading.Lock()


class OutsideError(InputError):
    """A path leads out of the workbench's folder."""


class ChangedOnDiskError(Exception):
    """The file is no longer the one that the page was given."""

    def __init__(self, version: str) -> None:
        super().__init__(version)
        self.version = version


@dataclass(frozen=True)
class Workspace:
    """Keeps every path within one folder."""

    root: Path
    """Resolved."""

    def inside(self, path: str | Path) -> Path:
        """The path from the root, with its links followed."""
        try:
            # Merely resolving \\host\share would contact that host, so the text is judged first.
            plain = Path(os.path.normpath(self.root / path))
            if plain.is_relative_to(self.root) and (found := (self.root / path).resolve()).is_relative_to(
                self.root
            ):
                return found
        except (OSError, ValueError, RuntimeError):
            pass
        raise OutsideError(Fault(quoted(path), "lies outside the folder that the workbench was started in"))

    def wholly_inside(self, path: str | Path, subfolders: bool = False) -> Path:
        """Also refuses a folder in which a link to a file leads out."""
        found = self.inside(path)
        # A run removes its drafts at any moment. A walk passes over a folder that is gone, where a glob fails.
        for parent, _, names in itertools.islice(os.walk(found), None if subfolders else 1):
            for each in (Path(parent, name) for name in names):
                if each.is_symlink() and each.is_file():
                    self.inside(each)
        return found

    def case_folders(self) -> Iterator[Path]:
        """The root and the folders up to two levels down, without looking into results or drafts."""
        for parent, children, _ in os.walk(self.root, followlinks=True):
            yield (folder := Path(parent))
            is_deepest = len(folder.relative_to(self.root).parts) == 2
            children[:] = [
                each for each in children if not (is_deepest or each in RESERVED or each[0] == ".")
            ]

    def name_of(self, path: Path) -> str:
        """A path as pages and links give it: from the root, with forward slashes."""
        return path.relative_to(self.root).as_posix()

    @contextmanager
    def new_case(self, name: str) -> Iterator[tuple[Path, Path]]:
        """A draft to fill, and the free name that it takes once it is whole."""
        final = next(
            each for each in numbered(self.root, name) if not each.exists() and each.name not in RESERVED
        )
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=self.root) as scratch:
            draft = Path(scratch) / final.name
            draft.mkdir()
            yield draft, final
            draft.rename(final)


def numbered(folder: Path, name: str, suffix: str = "") -> Iterator[Path]:
    """`size.toml`, `size-2.toml` and so on, spelled so that every system and shell takes them."""
    stem = fold(name).replace("_", "-")[:60].strip("-") or "case"
    for number in itertools.count(2 if _WINDOWS_DEVICE.fullmatch(stem) else 1):
        yield folder / f"{stem}{f'-{number}' if number > 1 else ''}{suffix}"


def version_of(content: bytes | None) -> str:
    """Empty for a file that is not there."""
    return "" if content is None else sha256(content).hexdigest()


def save(path: Path, content: bytes, version: str, original: Path | None = None) -> str:
    """Replaces the file only if it still has that version, and returns the new one.

    The file is first copied to `original`, unless that is already there.
    """
    with _SAVING:
        present = version_of(path.read_bytes() if path.exists() else None)
        if present != version:
            raise ChangedOnDiskError(present)
        if original and present and not original.exists():
            original.parent.mkdir(exist_ok=True)
            write_whole(original, path.read_bytes())
        write_whole(path, content)
    return version_of(content)


def write_whole(path: Path, content: bytes) -> None:
    """A reader, or a power cut, finds the old file or the new one and never a part."""
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.draft")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
