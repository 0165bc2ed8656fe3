"""Where tables come from: a folder of CSV files or one workbook, held in memory as it was read."""

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from sim.faults import Fault, InputError


@dataclass(frozen=True)
class Sheet:
    """A grid of cells, before anything is known of its columns."""

    origin: str
    rows: list[list[str]]


@dataclass(frozen=True)
class Source:
    """The bytes of a case's files, by file name. What is hashed and tracked is exactly what was read."""

    label: str
    files: Mapping[str, bytes]

    @classmethod
    def open(cls, path: Path) -> "Source":
        """Reads a folder's CSV files, or the single file at `path`."""
        if not path.exists():
            raise InputError(Fault(str(path), "no such folder or file"))
        paths = sorted(path.glob("*.csv")) if path.is_dir() else [path]
        return cls(str(path), {each.name: each.read_bytes() for each in paths})

    def names(self) -> list[str]:
        return [Path(name).stem for name in self.files]

    def sheet(self, table: str) -> Sheet | None:
        name = f"{table}.csv"
        if name not in self.files:
            return None
        return Sheet(name, list(csv.reader(io.StringIO(self.files[name].decode("utf-8-sig")))))
