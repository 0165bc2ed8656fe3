"""Makes a new case from a bundled one, from the user's tables, or from ANTT's files."""

import inspect
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

import tomli_w
from typer.models import ArgumentInfo

from railstudy.faults import Fault, InputError, no_such, quoted
from railstudy.sim.core.case import SETTINGS, Case
from railstudy.sim.tables.columns import columns_of
from railstudy.sim.tables.header import find_header, header_score
from railstudy.sim.tables.source import WORKBOOKS, Source
from railstudy.sim.tables.text import fold
from railstudy.studies.app.cases import TABLE_KEYS, StudyFile
from railstudy.studies.app.grids import STUDY_TABLES, as_csv
from railstudy.studies.app.transcription import transcribed
from railstudy.studies.app.workspace import ORIGINALS, Workspace
from railstudy.studies.cases.bundled import copy_case
from railstudy.studies.cli.import_antt import import_antt
from railstudy.studies.models.registry import MODEL_NAMES, load_model
from railstudy.studies.spec.period_names import with_dates_as_names

TABLE_FILES = (*WORKBOOKS, ".csv", ".tsv", ".txt")
Upload = tuple[str, bytes]
"""The name that the browser gave, and the content."""


def from_example(workspace: Workspace, example: str) -> Path:
    """Copies a bundled case into the workspace, and returns its folder."""
    with workspace.new_case(example) as (draft, final):
        copy_case(example, draft)
    return final


def from_tables(workspace: Workspace, uploads: Sequence[Upload], name: str, model: str, note: str) -> Path:
    """One workbook, CSV files, or both. Unless `model` is given, it is the one that reads the most of them."""
    if not uploads:
        raise InputError(Fault("", "Choose a workbook, or CSV files"))
    if model and model not in MODEL_NAMES:
        raise InputError(Fault("", no_such("model", model, MODEL_NAMES)))
    sources = [Source(file, {file: content}) for file, content in _checked(uploads).items()]
    model = model or _likely_model({fold(table) for source in sources for table in source.names()})
    name = name.strip() or (Path(sources[0].label).stem if sources[0].workbook else "my case")
    with workspace.new_case(name) as (draft, final):
        for source in sources:
            _write_tables(source, load_model(model).case_type, draft)
        keys = {"title": name, "data_note": note, "model": model, "data": ".", **dict(_study_tables(draft))}
        (draft / "study.toml").write_bytes(tomli_w.dumps(keys).encode(errors="replace"))
    return final


def editable_copy(study: StudyFile) -> Path:
    """A new case with this study's workbooks as CSV files, and with every study that reads the same ones."""
    places = {key: place for key in TABLE_KEYS if (place := study.located(key))}
    with study.workspace.new_case(f"{study.path.parent.name} copy") as (draft, final):
        renamed = {"data": "."}
        for key, place in places.items():
            source = Source.open(place)
            if key == "data" or place != places["data"]:
                _write_tables(source, study.case_type, draft, key if key != "data" else "")
            if key != "data":
                renamed[key] = f"{key}.csv" if source.workbook else next(iter(source.files))
        for each in study.siblings():
            named = {key: place for key in TABLE_KEYS if (place := each.located(key))}
            if named.items() <= places.items():
                keys = {**each.keys, **{key: renamed[key] for key in named}}
                (draft / each.path.name).write_bytes(each.with_keys(keys).text)
    return final


def _checked(uploads: Sequence[Upload]) -> dict[str, bytes]:
    """By names that hold no folder."""
    files = {}
    for given, content in uploads:
        name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", re.split(r"[/\\]", given)[-1]).lstrip(".~ ")
        if not name.lower().endswith(TABLE_FILES):
            raise InputError(
                Fault(quoted(given), f"is not a table. Expected one of {', '.join(TABLE_FILES)}")
            )
        if name in files:
            raise InputError(Fault(name, "is there twice"))
        files[name] = content
    return files


def _likely_model(tables: set[str]) -> str:
    def fit(model: str) -> tuple[int, int]:
        case_type = load_model(model).case_type
        return len(tables & case_type.table_types().keys()), -len(set(case_type.required_tables()) - tables)

    best = max(MODEL_NAMES, key=fit)
    if not fit(best)[0]:
        needs = "; ".join(
            f"{each}: {', '.join(load_model(each).case_type.required_tables())}" for each in MODEL_NAMES
        )
        raise InputError(
            Fault("", f"No file or sheet is named after a table. The models need these. {needs}")
        )
    return best


def _write_tables(source: Source, case_type: type[Case], folder: Path, sole_table: str = "") -> None:
    """A workbook is kept as it came, and each of its sheets that holds anything becomes a CSV file."""
    files = dict(source.files)
    if book := source.workbook:
        files = {f"{ORIGINALS}/{book.name}": files[book.name]}
        row_types = case_type.row_types() | STUDY_TABLES
        for title in book.sheets:
            table = sole_table if sole_table and len(book.sheets) == 1 else fold(title) or "sheet"
            try:
                sheet = book.sheet(title)
            except InputError:
                if table in row_types:
                    raise
                continue  # Such as a log that is too long for a table.
            if table in STUDY_TABLES:
                sheet = with_dates_as_names(sheet)
            if len(sheet.filled) < 2 and table not in case_type.required_tables():
                continue
            if f"{table}.csv" in files:
                raise InputError(Fault(book.name, f'has two sheets for the table "{table}"'))
            columns = columns_of(row_types[table]) if table in row_types else {}
            of_row = case_type.setting_columns if table == SETTINGS else None
            files[f"{table}.csv"] = as_csv(transcribed(sheet, columns, of_row))
    for name, content in files.items():
        if (folder / name).exists():
            raise InputError(Fault(name, "is in two of these files. Leave one out"))
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)


def _study_tables(folder: Path) -> Iterator[tuple[str, str]]:
    """Each of these goes by its own name, or else by its columns, as `history.csv` does."""
    source = Source.open(folder)
    for key, row_type in STUDY_TABLES.items():
        columns = columns_of(row_type)
        telling = set(list(columns)[:2])
        for file in sorted(source.files, key=lambda each: source.key(each) != key):
            sheet = source.sheet(Path(file).stem, columns)
            if (
                sheet
                and header_score(sheet, columns)
                and telling <= set(find_header(sheet, columns).headings)
            ):
                yield key, file
                break


@dataclass(frozen=True)
class ImportField:
    """One of the options of `railstudy import antt`."""

    name: str
    kind: type
    several: bool
    required: bool
    meaning: str
    usual: str

    @property
    def is_file(self) -> bool:
        """Whether the page asks for an upload, and not for text."""
        return self.kind is Path


def antt_fields() -> list[ImportField]:
    """The import's form, read from the options of `railstudy import antt`."""
    fields = []
    hints = get_type_hints(import_antt, include_extras=True)
    for name, parameter in inspect.signature(import_antt).parameters.items():
        kind, option = get_args(hints[name])
        kind = kind if get_origin(kind) in (None, list) else get_args(kind)[0]
        several = get_origin(kind) is list
        usual = next((each for each in (option.show_default, parameter.default) if isinstance(each, str)), "")
        required = isinstance(option, ArgumentInfo)
        fields.append(
            ImportField(name, get_args(kind)[0] if several else kind, several, required, option.help, usual)
        )
    return [field for field in fields if field.name != "to"]


def from_antt(
    workspace: Workspace, uploads: Mapping[str, Sequence[Upload]], typed: Mapping[str, str]
) -> Path:
    """Imports the uploaded files as that command would, and returns the new case's folder."""
    with workspace.new_case(typed.get("name", "").strip() or "antt") as (draft, final):
        options: dict[str, Any] = {}
        for field in antt_fields():
            values = _given(field, uploads.get(field.name, ()), typed.get(field.name, ""), draft.parent)
            if values:
                options[field.name] = values if field.several else values[0]
            elif field.required:
                raise InputError(Fault(field.name, f"is needed. {field.meaning}"))
        # What it prints is also in the case's README.md, which the case's page shows.
        with redirect_stdout(io.StringIO()):
            import_antt(to=draft, **options)
    return final


def _given(field: ImportField, uploads: Sequence[Upload], text: str, scratch: Path) -> list[Any]:
    if field.is_file:
        folder = scratch / f".{field.name}"
        folder.mkdir()
        files = {folder / name: content for name, content in _checked(uploads).items()}
        for path, content in files.items():
            path.write_bytes(content)
        return list(files)
    try:
        return [
            field.kind(part.strip())
            for part in (text.split(";") if field.several else [text])
            if part.strip()
        ]
    except ValueError:
        raise InputError(Fault(field.name, f"{quoted(text)}: expected a number")) from None
