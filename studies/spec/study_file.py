"""The study file's text and its own keys. The method's keys are read by `railstudy.calib.spec.plan`."""

import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import Field, ValidationError

from railstudy.calib.spec.plan import PLAN_KEYS
from railstudy.calib.spec.reading import dotted_items
from railstudy.faults import Fault, InputError, causes, raise_any, unknown
from railstudy.sim.core.parameters import TIMES
from railstudy.sim.tables.table import Record
from railstudy.sim.tables.text import decode_text, tidy
from railstudy.sim.tables.workbooks import XLS_START, ZIP_START
from railstudy.studies.models.registry import MODEL_NAMES
from railstudy.studies.spec.advice import misplaced, stray_key, syntax_fault

MOST_STUDY_BYTES = 5_000_000
OWN_CODE_SECONDS = 3600.0


class Header(Record):
    """The top-level keys of a study file that say what to run, and on which data."""

    format: Literal[1] = 1
    """The version of the file's format."""
    model: str
    """A bundled model's name, or `my_model.py:function` for your own."""
    data: str | None = None
    """A folder of CSV files or one workbook, relative to the study file. Unless set, the study file's folder."""
    extension: str | None = None
    """A Python file with your own SimPy processes or routing policy, for the network model."""
    title: str = ""
    """Heads the report. Unless set, the study's name."""
    data_note: str = ""
    """Where the data come from, and which are real, assumed or synthetic. Shown with every result."""
    trial_seconds: float | None = Field(None, gt=0, le=1e6)
    """A replication that takes longer, in seconds, is stopped and its trial fails. Unless set, 3,600 for your
    own model or extension, and no limit otherwise."""
    track: bool = True
    """Keep the run in MLflow. With `false` the command is quicker and the output folder is the same, but
    `railstudy runs` does not list the run."""

    @property
    def own_model(self) -> tuple[str, str] | None:
        """The file and the function, where the model is the user's."""
        file, _, function = self.model.rpartition(":")
        return (file, function) if file.endswith(".py") else None

    @property
    def runs_own_code(self) -> bool:
        """Whether running the study executes Python that the user wrote."""
        return bool(self.own_model or self.extension)

    @property
    def time_limit(self) -> float | None:
        """The seconds that one run may take. By default only the user's own code is limited."""
        return self.trial_seconds or (OWN_CODE_SECONDS if self.runs_own_code else None)


STUDY_KEYS = (*Header.model_fields, "set", *PLAN_KEYS)


def read_keys(data: bytes, place: str) -> dict[str, Any]:
    """Parses the TOML. A syntax error, or a table given in its place, raises InputError with advice."""
    if data.startswith((ZIP_START, XLS_START)) or place.lower().endswith((".csv", ".tsv")):
        tables = "." if place.lower().endswith((".csv", ".tsv")) else place
        cause = (
            "holds tables, and a study file is expected. Beside it, save a study.toml with the lines "
            f'model = "network" and data = "{tables}", and give that'
        )
        raise InputError(Fault(place, cause))
    text = decode_text(data, place)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(syntax_fault(text, place, error)) from None


def read_header(keys: Mapping[str, Any], place: str) -> Header:
    """Also refuses any top-level key that nothing reads."""
    faults = [Fault(place, stray_key(key, keys[key], STUDY_KEYS)) for key in keys if key not in STUDY_KEYS]
    faults += misplaced(keys, STUDY_KEYS, place)
    try:
        header = Header.model_validate({key: keys[key] for key in Header.model_fields if key in keys})
    except ValidationError as error:
        raise InputError(
            *faults, *(Fault(f"{place}, {key}", cause) for key, cause in causes(error))
        ) from None
    if not header.own_model and header.model not in MODEL_NAMES:
        choices = f' Choose from {", ".join(MODEL_NAMES)}, or name your own as "my_model.py:function"'
        faults.append(Fault(f"{place}, model", unknown("model", header.model, MODEL_NAMES) + choices))
    if header.own_model and header.extension:
        faults.append(Fault(f"{place}, extension", "only the network model takes an extension"))
    raise_any(faults)
    return header


def paths_and_values(table: object, place: str) -> dict[str, Any]:
    """A table of overrides by dotted path. `x = { times = 5 }` comes out as `x.times`."""
    if not isinstance(table, Mapping):
        raise InputError(Fault(place, 'expected a table of values, such as "run.days" = 30'))
    return {tidy(path): value for path, value in dotted_items(table, ())}


def layered(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Later values win and come last, so that they also beat an earlier `*`. A value cancels an earlier factor."""
    values: dict[str, Any] = {}
    for layer in layers:
        for path in layer:
            values.pop(path, None)
            values.pop(path + TIMES, None)
        values |= layer
    return values


def read_assignments(texts: list[str]) -> dict[str, Any]:
    """`--set KEY=VALUE`. A value is read as TOML would read it, and is otherwise text."""
    return dict(_assignments(texts))


def _assignments(texts: list[str]) -> Iterator[tuple[str, Any]]:
    for text in texts:
        # A row's name may itself begin with "=".
        key, *value = re.split(r"(?<![.>])=", text, maxsplit=1)
        if not value or not key.strip():
            raise InputError(Fault(f"--set {text}", "expected KEY=VALUE, such as run.days=30"))
        yield key.strip().strip("\"'"), _value(value[0].strip())


def _value(text: str) -> Any:
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    plain = isinstance(value, int | str | list | dict) or (isinstance(value, float) and math.isfinite(value))
    is_commented = "#" in text and not isinstance(value, str | list | dict)
    return value if plain and not is_commented else text
