"""Puts fitted times into the network model's tables, keeping whatever else a case already has in them."""

from dataclasses import dataclass, field, replace
from typing import Any

from railstudy.faults import Fault, InputError
from railstudy.sim.fitting.fits import ALL, Fit, Fitting
from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.case.line import TRAIN_CLASSES
from railstudy.sim.tables.columns import NOTE, Column, columns_of
from railstudy.sim.tables.reader import read_values
from railstudy.sim.tables.source import Source
from railstudy.sim.tables.text import fold

Values = dict[str, Any]

CLASS_NAMES = {name: name for name in TRAIN_CLASSES} | {
    "carregado": "loaded",
    "vazio": "empty",
    "expresso": "express",
    "passageiro": "passenger",
}
"""Folded spellings of the simulator's classes."""
_TABLES = ("yards", "segments", "run_times", "terminals", "services")
_OPERATIONS = {"load": "load", "carga": "load", "unload": "unload", "descarga": "unload"}


@dataclass
class CaseTables:
    """A case's rows while the fitted times are put into them."""

    rows: dict[str, list[Values]]
    files: dict[str, str]
    """The file that each table was read from."""
    changed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, source: Source) -> "CaseTables":
        """Times may be blank or missing, since the fit is about to give them."""
        tables = cls({name: [] for name in _TABLES}, {})
        for name in _TABLES:
            columns = _columns(name) | {"minutes": replace(_columns("segments")["minutes"], required=False)}
            if (sheet := source.sheet(name, columns)) is not None and sheet.filled:
                if not sheet.delimiter:
                    raise InputError(
                        Fault(sheet.origin, "a workbook cannot be updated. Give --to a new folder")
                    )
                tables.rows[name], tables.files[name] = read_values(sheet, columns), sheet.origin
        return tables

    @property
    def segments(self) -> set[frozenset[str]]:
        """The pairs of yards that a segment joins, in either order."""
        return {frozenset((row.get("from", ""), row.get("to", ""))) for row in self.rows["segments"]}

    def take(self, fitting: Fitting) -> None:
        """Puts the fitted times into the rows, and notes which tables that changed."""
        before = {name: [dict(row) for row in rows] for name, rows in self.rows.items()}
        runs = [fit for fit in fitting.fits if fit.end]
        self._take_segments([fit for fit in runs if fit.trains == ALL])
        self._take_run_times(runs)
        self._take_terminals([fit for fit in fitting.fits if not fit.end], fitting.terminals)
        if "yards" not in self.files or not before["segments"]:
            self._list_yards()
        self.changed = [name for name in _TABLES if self.rows[name] != before[name]]

    def as_text(self, table: str) -> dict[str, list[str]]:
        """Column by column, without the optional ones that no row fills."""
        rows = self.rows[table]
        used = [
            each
            for each in _columns(table).values()
            if each.required or any(each.name in row for row in rows)
        ]
        return {column.name: [column.spell(row.get(column.name)) for row in rows] for column in used}

    def _take_segments(self, fits: list[Fit]) -> None:
        rows = {(row.get("from"), row.get("to")): row for row in self.rows["segments"]}
        unmeasured = 0
        for fit in fits:
            if (fit.start, fit.end) in rows:
                rows[fit.start, fit.end]["minutes"] = fit.whole.duration
            elif (fit.end, fit.start) in rows:
                rows[fit.end, fit.start]["minutes_back"] = fit.whole.duration
                if "from_km" not in rows[fit.end, fit.start]:
                    rows[fit.end, fit.start].setdefault("minutes", fit.whole.duration)
            else:
                row = {"from": fit.start, "to": fit.end, "km": fit.km or 0, "minutes": fit.whole.duration}
                self.rows["segments"].append(rows.setdefault((fit.start, fit.end), row))
                unmeasured += fit.km is None
        if unmeasured:
            self.warnings.append(
                "The log gives no km, so segments.csv has 0. Fill it in: it decides the shortest route and the fuel."
            )

    def _take_run_times(self, fits: list[Fit]) -> None:
        """A row for all trains is added only for slow runs, so that the segment's own times stay in force."""
        rows = {
            (row.get("from"), row.get("to"), row.get("class", ALL)): row for row in self.rows["run_times"]
        }
        known = {ALL, *TRAIN_CLASSES, *(row.get("service") for row in self.rows["services"])}
        for fit in fits:
            key = (fit.start, fit.end, fit.trains)
            if fit.trains not in known or (fit.trains == ALL and fit.slow is None and key not in rows):
                continue
            if key not in rows:
                self.rows["run_times"].append(rows.setdefault(key, {"from": fit.start, "to": fit.end}))
            row = rows[key]
            row |= {
                "class": fit.trains,
                "minutes": (fit.usual or fit.whole).duration,
                "slow_chance": fit.slow_chance,
            }
            row.pop("slow_minutes", None)
            row |= {"slow_minutes": fit.slow.duration} if fit.slow else {}
        fitted = {(fit.start, fit.end, fit.trains) for fit in fits}
        if stale := [key for key in rows if key not in fitted and (*key[:2], ALL) in fitted]:
            start, end, trains = stale[0]
            self.warnings.append(
                f"run_times.csv keeps its old times for classes that the log does not name, in {len(stale):,} of its "
                f"rows, such as {trains} from {start} to {end}. Those trains will not use the fitted times."
            )
        if strangers := sorted({fit.trains for fit in fits} - known):
            self.warnings.append(
                f"The simulator has no class or service {', '.join(strangers[:8])}, so those fits are only in fits.csv "
                f'and the report. To use them, add for example --class "{strangers[0]}=loaded". '
                f"Its classes are {', '.join(TRAIN_CLASSES)}."
            )

    def _take_terminals(self, fits: list[Fit], facts: dict[str, dict[str, str]]) -> None:
        rows = {row.get("terminal"): row for row in self.rows["terminals"]}
        if "terminals" in self.files and (strangers := [fit.start for fit in fits if fit.start not in rows]):
            self.warnings.append(
                f"The case has no terminal {', '.join(strangers[:8])}: see fits.csv for the fit."
            )
        for fit in fits:
            if fit.start in rows:
                # The recorded times already hold whatever depends on the wagons.
                rows[fit.start].pop("minutes_per_wagon", None)
                rows[fit.start]["minutes"] = fit.whole.duration
            elif "terminals" not in self.files:
                self.rows["terminals"].append(_new_terminal(fit, facts[fit.start]))
        if fits and "terminals" not in self.files:
            self.warnings.append(
                "The log does not describe the terminals in full. terminals.csv notes what is assumed."
            )

    def _list_yards(self) -> None:
        named = [row.get(column) for row in self.rows["segments"] for column in ("from", "to")]
        named += [row.get("yard") for row in self.rows["terminals"]]
        listed = {row.get("yard") for row in self.rows["yards"]}
        self.rows["yards"] += [{"yard": yard} for yard in dict.fromkeys(named) if yard and yard not in listed]


def _new_terminal(fit: Fit, facts: dict[str, str]) -> Values:
    stated = {"yard": facts["yard"], "operation": _OPERATIONS.get(fold(facts["operation"]), ""), "lines": ""}
    assumed = {
        name: value
        for name, value in (("yard", fit.start), ("operation", "load"), ("lines", 1))
        if not stated[name]
    }
    row = {"terminal": fit.start, **stated, **assumed, "minutes": fit.whole.duration}
    return row | {NOTE.name: f"assumed: {', '.join(assumed)}"}


def _columns(table: str) -> dict[str, Column]:
    return {**columns_of(NetworkCase.table_types()[table]), NOTE.name: NOTE}
