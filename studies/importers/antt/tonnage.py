"""Reads the regulator's monthly tonnes by origin and destination (produção origem-destino)."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from railstudy.faults import Fault, InputError, raise_any, shown, suggestion
from railstudy.sim.tables.cells import Name
from railstudy.sim.tables.delimited import read_delimited
from railstudy.sim.tables.numbers import Notation, parse_number
from railstudy.sim.tables.sheet import Sheet
from railstudy.sim.tables.source import WORKBOOKS, read_bytes
from railstudy.sim.tables.table import Row
from railstudy.sim.tables.text import decode_text, fold
from railstudy.studies.importers.antt.columns import column_positions, read_columns
from railstudy.studies.importers.antt.months import Month, Period

IRON_ORE = "Minério de Ferro"
ALL_PRODUCTS = "all"
_MONTH_AND_YEAR = re.compile(r"(0?[1-9]|1[0-2])/([12]\d{3})")


def _month(text: str) -> Month:
    if (found := _MONTH_AND_YEAR.fullmatch(text)) is None:
        raise ValueError("expected a month such as 05/2023")
    return Month(int(found[2]), int(found[1]))


def _amount(text: str) -> float:
    """In these files a point always marks thousands, so 36.530 needs no guessing."""
    amount = parse_number(text, Notation(decimal=","))
    if amount < 0:
        raise ValueError("expected 0 or more")
    return amount


class Shipment(Row):
    """A row of the file: one month's tonnes of a product between two stations."""

    month: Annotated[Any, BeforeValidator(_month)] = Field(alias="Mes_Ano")
    railway: Name = Field(alias="Ferrovia")
    product: Name = Field(alias="Mercadoria_ANTT")
    origin: Name = Field(alias="Estacao_Origem")
    destination: Name = Field(alias="Estacao_Destino")
    tonnes: Annotated[Any, BeforeValidator(_amount)] = Field(alias="TU")
    tonne_km: Annotated[Any, BeforeValidator(_amount)] = Field(alias="TKU")


@dataclass(frozen=True)
class Flow:
    """All that went from one station to another, of one product."""

    product: str
    origin: str
    destination: str
    tonnes_by_month: dict[Month, float]
    recorded_km: float
    """Tonne-km over tonnes."""

    def __str__(self) -> str:
        return f"{self.origin} to {self.destination}"

    @property
    def total(self) -> float:
        """Its net tonnes in all the months that were read."""
        return sum(self.tonnes_by_month.values())

    def tonnes(self, period: Period) -> float:
        """Its net tonnes in a period. A month without a record counts as none."""
        return sum(self.tonnes_by_month.get(month, 0) for month in period.months)

    def tonnes_per_day(self, period: Period) -> float:
        """Its mean rate over a period's calendar days."""
        return self.tonnes(period) / period.days


@dataclass(frozen=True)
class Tonnage:
    """One railway's flows of the chosen products."""

    railway: str
    products: tuple[str, ...]
    """The largest first."""
    months: frozenset[Month]
    """Those in which the railway reported anything."""
    stations: frozenset[str]
    """Those at which it handled any product."""
    flows: tuple[Flow, ...]
    warnings: tuple[str, ...]


def read_tonnage(paths: Sequence[Path], railway: str, products: Sequence[str]) -> Tonnage:
    """Gathers the railway's shipments of these products into flows."""
    warnings: list[str] = []
    shipments = _railway_shipments(paths, railway, warnings)
    carried = _largest_first(each for each in shipments if each.tonnes > 0)
    wanted = {fold(IRON_ORE if fold(name) == "iron_ore" else name): name for name in products}
    main = ", ".join(f'"{name}"' for name in carried[:5])
    raise_any(
        Fault(
            "--product",
            f'{railway} carried no "{name}" in these files.{suggestion(name, carried)} Its main products are {main}',
        )
        for folded, name in wanted.items()
        if not carried or folded not in (ALL_PRODUCTS, *map(fold, carried))
    )
    names = {name for name in carried if ALL_PRODUCTS in wanted or fold(name) in wanted}
    flows = _flows(each for each in shipments if each.product in names and each.tonnes > 0)
    months = frozenset(each.month for each in shipments)
    stations = frozenset(name for each in shipments for name in (each.origin, each.destination))
    chosen = tuple(name for name in carried if any(flow.product == name for flow in flows))
    return Tonnage(shipments[0].railway, chosen, months, stations, flows, tuple(warnings))


def _railway_shipments(paths: Sequence[Path], railway: str, warnings: list[str]) -> list[Shipment]:
    shipments: list[Shipment] = []
    faults: list[Fault] = []
    railways: set[str] = set()
    file_of: dict[Month, Path] = {}
    for path in paths:
        try:
            sheet, listed = _rows_of(path, railway)
            rows = read_columns(_without_repeats(sheet, warnings), Shipment).rows
        except InputError as error:
            faults += error.faults
            continue
        if again := sorted({row.month for row in rows} & file_of.keys()):
            faults.append(
                Fault(str(path), f"{again[0]} is also in {file_of[again[0]]}, and would count twice")
            )
        file_of |= {row.month: path for row in rows}
        railways |= listed
        shipments += rows
    raise_any(faults)
    if not shipments:
        known = ", ".join(sorted(railways)) or "none"
        raise InputError(
            Fault("--railway", f'the tonnage files have no railway "{railway}". They have {known}')
        )
    return shipments


def _rows_of(path: Path, railway: str) -> tuple[Sheet, set[str]]:
    """The file with the other railways' rows blanked, and those railways."""
    if path.suffix.lower() in WORKBOOKS:
        raise InputError(Fault(path.name, "expected a CSV file of tonnes by origin and destination"))
    columns = list(Shipment.columns())
    sheet = read_delimited(decode_text(read_bytes(path), path.name), path.name, columns)
    at = column_positions(sheet, columns)[columns.index("Ferrovia")]
    names = [shown(row[at]) if at < len(row) else "" for row in sheet.rows[1:]]
    others = {name for name in set(names) if name and fold(name) != fold(railway)}
    rows = [() if name in others else row for name, row in zip(names, sheet.rows[1:], strict=True)]
    return Sheet(sheet.origin, [sheet.rows[0], *rows], sheet.delimiter), others


def _without_repeats(sheet: Sheet, warnings: list[str]) -> Sheet:
    """A month has one row for each product, origin and destination, so an exact repeat is a slip of the file."""
    first_line: dict[tuple[str, ...], int] = {}
    rows, repeats = [], []
    for line, row in enumerate(sheet.rows, start=1):
        cells = tuple(map(shown, row))
        is_repeat = any(cells) and first_line.setdefault(cells, line) != line
        rows.append(() if is_repeat else row)
        repeats += [(line, first_line[cells])] if is_repeat else []
    if repeats:
        warnings.append(
            f"{sheet.origin}: {len(repeats)} rows repeat an earlier one exactly, and are dropped so as not to count "
            f"twice. The first is row {repeats[0][0]}, which repeats row {repeats[0][1]}."
        )
    return Sheet(sheet.origin, rows, sheet.delimiter)


def _largest_first(shipments: Iterable[Shipment]) -> list[str]:
    tonnes: dict[str, float] = defaultdict(float)
    for each in shipments:
        tonnes[each.product] += each.tonnes
    return sorted(tonnes, key=lambda name: -tonnes[name])


def _flows(shipments: Iterable[Shipment]) -> tuple[Flow, ...]:
    spelling: dict[str, str] = {}
    by_ends: dict[tuple[str, ...], list[Shipment]] = defaultdict(list)
    for each in shipments:
        ends = tuple(
            spelling.setdefault(fold(name), name) for name in (each.product, each.origin, each.destination)
        )
        by_ends[ends].append(each)
    return tuple(
        _flow(product, origin, destination, rows)
        for (product, origin, destination), rows in sorted(by_ends.items())
    )


def _flow(product: str, origin: str, destination: str, shipments: Sequence[Shipment]) -> Flow:
    tonnes: dict[Month, float] = defaultdict(float)
    for each in shipments:
        tonnes[each.month] += each.tonnes
    return Flow(
        product,
        origin,
        destination,
        dict(tonnes),
        sum(each.tonne_km for each in shipments) / sum(tonnes.values()),
    )
