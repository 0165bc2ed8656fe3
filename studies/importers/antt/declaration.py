"""Reads a railway's yearly network declaration (Declaração de Rede), a workbook with three header rows a sheet."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from railstudy.faults import Fault, InputError, raise_any, shown
from railstudy.sim.tables.cells import Name
from railstudy.sim.tables.sheet import RawCell, Sheet
from railstudy.sim.tables.source import WORKBOOKS, Source
from railstudy.sim.tables.table import Row, Table
from railstudy.sim.tables.text import fold
from railstudy.studies.importers.antt.columns import read_columns

HEADER_ROWS = 3
_STATION = re.compile(r"(?P<name>.*?)\s*\((?P<code>[^\s(),]+)(?:,[^()]*)?\)(?:\s*,\s*km\s*(?P<km>.*))?")
_KM = re.compile(r"\d+(?:[.,]\d+)?")
State = Literal["loaded", "empty"]
STATES: tuple[State, ...] = ("loaded", "empty")
_TRACKS = {"singela": 1, "dupla": 2, "tripla": 3, "quadrupla": 4}
_DIRECTIONS = {
    "bidirecional": (True, True),
    "crescente": (True, False),
    "decrescente": (False, True),
    "interrompido": (False, False),
}


class Station(NamedTuple):
    """A yard as the declaration's other sheets name it."""

    name: str
    code: str
    km: float = 0
    """Its kilometre post, where one is given."""


def _posts(text: str) -> list[float]:
    return [float(number.replace(",", ".")) for number in _KM.findall(text)]


def _station(cell: RawCell) -> Station:
    if (found := _STATION.fullmatch(shown(cell))) is None:
        raise ValueError('expected a yard with its code, such as "Brisamar (FBA)"')
    return Station(found["name"], found["code"], *_posts(found["km"] or "")[:1])


def _one_of(meanings: dict[str, Any]) -> BeforeValidator:
    def meaning(cell: RawCell) -> Any:
        if (word := fold(shown(cell))) not in meanings:
            raise ValueError(f"expected one of {', '.join(meanings)}")
        return meanings[word]

    return BeforeValidator(meaning)


Place = Annotated[Station, BeforeValidator(_station)]
AnyPlace = Annotated[
    Station | None, BeforeValidator(lambda cell: _station(cell) if _STATION.fullmatch(shown(cell)) else None)
]


class DeclaredRow(Row):
    """What the rows of all its sheets share."""

    optional_columns: ClassVar[tuple[str, ...]] = ()
    railway: Name = Field(alias="Ferrovia")


class DeclaredYard(DeclaredRow):
    """A row of the sheet Pátios."""

    year: int = Field(alias="Ano")
    name: Name = Field(alias="Pátio")
    code: Name = Field(alias="Código")
    in_use: Annotated[Any, _one_of({"sim": True, "nao": False})] = Field(True, alias="Em Operação")
    siding_m: float = Field(0, ge=0, alias="Comprimento Útil de Desvio (m)")


class DeclaredSegment(DeclaredRow):
    """Up (crescente) is from yard A to yard B."""

    line: str = Field("", alias="Linha")
    a: Place = Field(alias="Segmento / Pátio A")
    b: Place = Field(alias="Segmento / Pátio B")
    km: float = Field(ge=0, alias="Extensão (km)")
    tracks: Annotated[Any, _one_of(_TRACKS)] = Field(1, alias="Nº de Linhas")
    directions: Annotated[Any, _one_of(_DIRECTIONS)] = Field(alias="Sentido do Tráfego")
    minutes_up: float = Field(0, ge=0, alias="Tempo de Percurso (min) / Crescente")
    minutes_down: float = Field(0, ge=0, alias="Tempo de Percurso (min) / Decrescente")
    licensing_minutes: float = Field(0, ge=0, alias="Tempo de Lic. (min)")
    blocks: int = Field(1, ge=0, alias="Sessões de Bloqueio")
    efficiency: float | None = Field(None, ge=0, alias="Índices de Eficiência Considerado (%) / K")
    capacity_up: float | None = Field(None, alias="Capacidade / Instalada Calculada / Crescente")
    capacity_down: float | None = Field(None, alias="Capacidade / Instalada Calculada / Decrescente")

    @property
    def runs_up(self) -> bool:
        """A run time of 0 marks a direction that is not used."""
        return self.directions[0] and self.minutes_up > 0

    @property
    def runs_down(self) -> bool:
        """Whether trains may go from B to A. A run time of 0 marks an unused direction."""
        return self.directions[1] and self.minutes_down > 0


class DeclaredTrain(DeclaredRow):
    """A row of the sheet Trem Tipo."""

    locomotives: int = Field(0, ge=0, alias="Composição / Locos")
    wagons: int = Field(0, ge=0, alias="Composição / Vagões")
    gross_tonnes: float = Field(0, ge=0, alias="TB")
    net_tonnes: float = Field(0, ge=0, alias="TU")
    length_m: float = Field(0, ge=0, alias="Comprimento (m)")
    products: str = Field("", alias="Mercadorias")
    origin: AnyPlace = Field(None, alias="Percurso / Origem")
    destination: AnyPlace = Field(None, alias="Percurso / Destino")
    km: float = Field(0, ge=0, alias="Percurso / Distância (km)")
    """On the railway's own track."""
    optional_columns = ("Percurso / Origem", "Percurso / Destino", "Percurso / Distância (km)")

    @property
    def is_complete(self) -> bool:
        """Whether it gives the wagons, load and length that a fleet needs."""
        return min(self.wagons, self.net_tonnes, self.length_m) > 0


class DeclaredTerminal(DeclaredRow):
    """A row of the sheet Terminais."""

    yard: Place = Field(alias="Pátio de Referência")
    product: str = Field("", alias="Mercadoria")
    wagons_per_day: float = Field(0, ge=0, alias="Capacidade / Vg/dia")


class DeclaredSpeed(DeclaredRow):
    """A line's commercial speed (VMC): its length over the time that trains take, stops and waits included."""

    line: str = Field("", alias="Linha")
    loaded: float = Field(0, ge=0, alias="VMC Trem Carregado / VMC (km/h)")
    loaded_span: str = Field("", alias="VMC Trem Carregado / Faixa km")
    empty: float = Field(0, ge=0, alias="VMC Trem Vazio / VMC (km/h)")
    empty_span: str = Field("", alias="VMC Trem Vazio / Faixa km")
    optional_columns = ("VMC Trem Carregado / Faixa km", "VMC Trem Vazio / Faixa km")

    def speed(self, state: State) -> tuple[float, tuple[float, float]]:
        """In km/h, and the posts between which it holds."""
        posts = _posts(getattr(self, f"{state}_span")) or [0]
        return getattr(self, state), (min(posts), max(posts))


_SPEEDS = "Entre Trechos"
"""The one sheet that an import can do without."""
_SHEETS: dict[str, type[DeclaredRow]] = {
    "Pátios": DeclaredYard,
    "Entre Pátios": DeclaredSegment,
    "Trem Tipo": DeclaredTrain,
    "Terminais": DeclaredTerminal,
    _SPEEDS: DeclaredSpeed,
}


@dataclass(frozen=True)
class Declaration:
    """The sheets that an import uses."""

    label: str
    yards: Table[DeclaredYard]
    segments: Table[DeclaredSegment]
    trains: Table[DeclaredTrain]
    terminals: Table[DeclaredTerminal]
    speeds: Table[DeclaredSpeed] = Table()

    @property
    def railway(self) -> str:
        """ANTT's code for the railway that filed it."""
        return self.yards[0].railway

    @property
    def year(self) -> int:
        """The year that it describes."""
        return self.yards[0].year


def read_declaration(path: Path) -> Declaration:
    """Raises InputError for a file that is not in the regulator's layout."""
    if path.suffix.lower() not in WORKBOOKS or path.is_dir():
        raise InputError(
            Fault(str(path), "expected the network declaration, an .xlsx workbook. It comes first")
        )
    source = Source.open(path)
    tables: list[Table[Any]] = []
    faults: list[Fault] = []
    for title, row_type in _SHEETS.items():
        try:
            if (sheet := source.sheet(title)) is not None:
                tables.append(read_columns(_with_one_header(sheet), row_type, row_type.optional_columns))
            elif title != _SPEEDS:
                raise InputError(Fault(path.name, f'has no sheet "{title}", as a network declaration does'))
        except InputError as error:
            faults += error.faults
    raise_any(faults)
    raise_any(Fault(table.origin, "has no rows") for table in tables[:2] if not table)
    return Declaration(path.name, *tables)


def _with_one_header(sheet: Sheet) -> Sheet:
    """Joins each column's headings as `Capacidade / Vg/dia`. The rows keep their numbers."""
    levels = sheet.rows[:HEADER_ROWS]
    headings: list[str] = []
    path: list[str] = []
    for column in range(max(map(len, levels), default=0)):
        cells = [shown(row[column]) if column < len(row) else "" for row in levels]
        # A heading that spans several columns stands only in the first of them.
        spanned = next((level for level, cell in enumerate(cells) if cell), 0)
        path = path[:spanned] + cells[spanned:]
        headings.append(" / ".join(dict.fromkeys(filter(None, path))))
    return Sheet(sheet.origin, [headings, *([] for _ in levels[1:]), *sheet.rows[HEADER_ROWS:]])
