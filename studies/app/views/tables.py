"""A case's own page, and its tables in a grid."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue
from markdown_it import MarkdownIt
from markupsafe import Markup
from pydantic import BaseModel

from railstudy.faults import InputError
from railstudy.sim.core.case import SETTINGS
from railstudy.sim.tables.columns import columns_of, summary
from railstudy.sim.tables.source import read_bytes
from railstudy.sim.tables.text import decode_text
from railstudy.studies.app.cases import StudyFile, table_sets
from railstudy.studies.app.descriptions import described, prose
from railstudy.studies.app.diagram import diagram
from railstudy.studies.app.grids import Grid, Tables
from railstudy.studies.app.views.context import asked_study, posted
from railstudy.studies.app.workspace import ChangedOnDiskError

pages = Blueprint("tables", __name__)
_AFTER_ORIGIN = re.compile(r" row (\d+)(?:, column (\w+))?")


class Edited(BaseModel):
    """A grid as the page sends it, with the version of the file that it began from."""

    headings: list[str]
    rows: list[list[str]]
    version: str


@pages.get("/case")
def overview() -> str:
    """A case's page: its diagram, its tables and their faults."""
    study = asked_study()
    grids = Tables(study).readable()
    return render_template(
        "case.html",
        sets=table_sets(study.siblings()),
        grids=[grid for grid in grids if grid.count],
        diagram=diagram(grids),
        findings=findings(study, grids),
        readme=_readme(study),
    )


@pages.get("/table")
def table() -> str:
    """The page on which one table is edited."""
    study = asked_study()
    tables = Tables(study)
    grids = tables.readable()
    grid = tables.grid(request.args.get("table") or next(iter(tables.row_types)))
    columns = {name: described(column, grid.name) for name, column in grid.columns.items()}
    if grid.name == "targets":
        columns["metric"]["choices"] = study.metric_names()
    data = {
        "table": grid.name,
        "columns": columns,
        "settings": _settings(study) if grid.name == SETTINGS else {},
        "headings": grid.headings,
        "names": grid.names,
        "rows": grid.rows,
        "firstLine": len(grid.above) + 2,
        "version": grid.version,
        "editable": grid.path is not None,
        "findings": findings(study, grids),
        "save": url_for(".save", study=study.name, table=grid.name),
    }
    return render_template(
        "table.html",
        grids=grids,
        grid=grid,
        spare=tables.spare_files(),
        meaning=prose(summary(grid.row_type)),
        data=data,
    )


@pages.post("/table")
def save() -> ResponseReturnValue:
    """Writes an edited table and checks the case again. It answers 409 if the file has changed meanwhile."""
    study, edited = asked_study(), posted(Edited)
    tables = Tables(study)
    try:
        version = tables.save(
            tables.grid(request.args["table"]), edited.headings, edited.rows, edited.version
        )
    except ChangedOnDiskError as changed:
        return {"changed": changed.version}, 409
    return {"version": version, "findings": findings(study, Tables(study).readable())}


@pages.post("/table/adopt")
def adopt() -> ResponseReturnValue:
    """Takes a misnamed file for this table."""
    study = asked_study()
    tables = Tables(study)
    tables.adopt(tables.grid(request.args["table"]), request.form["file"])
    return {"next": url_for(".table", study=study.name, table=request.args["table"])}


def findings(study: StudyFile, grids: Sequence[Grid]) -> list[dict[str, Any]]:
    """Each fault and warning, with the cell that it is about where it names one."""
    faults, warnings = study.check()
    found = []
    for text in (*faults, *warnings):
        entry: dict[str, Any] = {"text": text, "kind": "fault" if faults else "warning"}
        if grid := next(
            (each for each in grids if text.startswith((f"{each.origin} ", f"{each.origin}:"))), None
        ):
            cell = _AFTER_ORIGIN.match(text, len(grid.origin))
            line, column = (int(cell[1]), cell[2]) if cell else (None, None)
            column = column or ("value" if grid.name == SETTINGS and line else None)
            link = url_for("tables.table", study=study.name, table=grid.name, line=line, column=column)
            entry |= {"table": grid.name, "line": line, "column": column, "link": link}
        found.append(entry)
    return found


def _settings(study: StudyFile) -> dict[str, dict[str, Any]]:
    case_type = study.case_type
    return {
        f"{group}.{name}": described(
            replace(column, default=getattr(getattr(case_type, group), column.attribute)), group
        )
        for group, record_type in case_type.setting_types().items()
        for name, column in columns_of(record_type).items()
    }


def _readme(study: StudyFile) -> Markup:
    """Its tags stay text, and it can hold no link or picture."""
    with suppress(InputError):
        text = decode_text(read_bytes(study.workspace.inside(study.path.parent / "README.md")))
        return Markup(MarkdownIt("js-default").disable(["link", "image", "autolink"]).render(text))
    return Markup()
