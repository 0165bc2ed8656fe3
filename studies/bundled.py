"""The bundled cases: each is a folder of tables and study files."""

import shutil
import tomllib
from dataclasses import dataclass
from pathlib import Path

from sim.faults import Fault, InputError, unknown

EXAMPLES = Path(__file__).parent / "examples"


@dataclass(frozen=True)
class Example:
    name: str
    model: str
    method: str
    title: str


def study_files() -> dict[str, Path]:
    """By names such as `mrs-2004/calibrate`."""
    paths = sorted(EXAMPLES.glob("*/**/*.toml"))
    return {path.relative_to(EXAMPLES).with_suffix("").as_posix(): path for path in paths}


def examples() -> list[Example]:
    found = []
    for name, path in study_files().items():
        keys = tomllib.loads(path.read_text(encoding="utf-8"))
        found.append(Example(name, keys["model"], keys.get("method", "evaluate"), keys.get("title", "")))
    return found


def copy_case(case: str, folder: Path) -> None:
    """`case` may also be the name of one of its studies."""
    cases = sorted({name.partition("/")[0] for name in study_files()})
    name = case.strip("/").partition("/")[0] if case in study_files() else case.strip("/")
    if name not in cases:
        raise InputError(Fault("", f"{unknown('bundled case', case, cases)} Choose from: {', '.join(cases)}"))
    sources = [
        path for path in (EXAMPLES / name).rglob("*") if path.is_file() and "__pycache__" not in path.parts
    ]
    copies = {path: folder / path.relative_to(EXAMPLES / name) for path in sources}
    if taken := sorted(copy for copy in copies.values() if copy.exists()):
        raise InputError(Fault(str(taken[0]), "already exists, and nothing was copied. Name a new folder"))
    for source, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        # Only the content: an installed package may be read-only, and the copy is to be edited.
        shutil.copyfile(source, copy)
