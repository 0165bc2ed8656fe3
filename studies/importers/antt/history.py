"""What an imported case is fitted to and tested on: each month's plan and records, and the user's own."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from pydantic import Field, field_validator

from railstudy.faults import raise_any, unknown
from railstudy.sim.network.case.traffic import Demand
from railstudy.sim.tables.cells import Name
from railstudy.sim.tables.reader import read_file
from railstudy.sim.tables.table import Row, Table
from railstudy.studies.importers.antt.months import Month, Period

if TYPE_CHECKING:
    from railstudy.studies.importers.antt.conversion import Conversion

Records = list[dict[str, Any]]
SPEED_ERROR_PERCENT = 5
"""Commercial speeds are declared in whole km/h, for whole lines."""
OWN_WEIGHT = 3
"""Of each of the user's metrics, over all its periods. Each commercial time has 1, and so has all the tonnage."""
_PERIOD = re.compile(
    r"([12]\d{3})(?:[-/](0?[1-9]|1[0-2])(?:-01(?:[ T]00:00(?::00)?)?)?)?|(0?[1-9]|1[0-2])/([12]\d{3})"
)


class Observed(Row):
    """One of the user's own records."""

    key = ("period", "metric")
    period: Name
    metric: Name
    observed: float
    weight: float | None = Field(None, ge=0)
    error_percent: float | None = Field(None, ge=0)

    @field_validator("period")
    @classmethod
    def _year_or_month(cls, text: str) -> str:
        if (found := _PERIOD.fullmatch(text)) is None:
            raise ValueError("expected a year such as 2015, or a month such as 2015-03")
        year, month = found[1] or found[4], found[2] or found[3]
        return str(Month(int(year), int(month))) if month else year

    @field_validator("observed")
    @classmethod
    def _not_zero(cls, value: float) -> float:
        if value == 0:
            raise ValueError("errors are in percent of the record, so it cannot be 0")
        return value

    def months_in(self, period: Period | None) -> list[Month]:
        """Those months of a period that this record covers, whether it names a month or a year."""
        return [
            month
            for month in (period.months if period else ())
            if self.period in (str(month), str(month.year))
        ]


def read_observed(path: Path | None) -> Table[Observed]:
    """The user's own records, or none where no file is given."""
    return read_file(path, Observed) if path else Table()


def check_metrics(observed: Table[Observed], names: list[str]) -> None:
    """Raises InputError for a record of a metric that the case does not have."""
    raise_any(
        observed.fault(index, unknown("metric", row.metric, names), "metric")
        for index, row in enumerate(observed)
        if row.metric not in names
    )


def plan_parameter(row: Demand) -> str:
    """The parameter path of this row's monthly tonnes."""
    return f"demand.{row.fleet}>{row.origin}>{row.destination}.tonnes_per_month"


def period_rows(case: "Conversion") -> Records:
    """The table of periods: each month's days and plan."""
    rows = []
    for month in case.months:
        values = {"run.days": month.days} | {
            plan_parameter(row): row.tonnes_per_month for row in case.traffic.plan(month)
        }
        rows += [{"period": str(month), "parameter": name, "value": value} for name, value in values.items()]
    return rows


def target_rows(case: "Conversion") -> Records:
    """The table of targets: the regulator's records, and the user's own."""
    fitted = len(case.calibration.months)
    rows = [
        _target(period, metric, value, weight / fitted, error)
        for period, metric, value, weight, error in _recorded(case)
    ]
    own = [row for row in case.observed if row.months_in(case.calibration) or row.months_in(case.validation)]
    for row in own:
        periods = sum(other.metric == row.metric and bool(other.months_in(case.calibration)) for other in own)
        weight = OWN_WEIGHT / max(periods, 1) if row.weight is None else row.weight
        rows = [each for each in rows if (each["period"], each["metric"]) != (row.period, row.metric)]
        rows.append(_target(row.period, row.metric, row.observed, weight, row.error_percent))
    return rows


def _recorded(case: "Conversion") -> Iterator[tuple[str, str, float, float, float | None]]:
    terminals = len(case.targets(case.calibration))
    for month in case.months:
        for metric, hours in case.commercial_hours(month).items():
            yield str(month), metric, hours, 1, SPEED_ERROR_PERCENT
        for metric, tonnes in case.targets(month).items():
            yield str(month), metric, tonnes, 1 / terminals, None


def _target(period: str, metric: str, observed: float, weight: float, error: float | None) -> dict[str, Any]:
    return {
        "period": period,
        "metric": metric,
        "observed": float(f"{observed:.7g}"),
        "weight": float(f"{weight:.4g}"),
        "error_percent": error,
    }


def observed_in_validation(case: "Conversion") -> dict[str, float]:
    """The mean over its months of each record that was not fitted."""
    by_month: dict[str, dict[Month, float]] = defaultdict(dict)
    for row in sorted(case.observed, key=lambda row: len(row.period)):
        if not row.months_in(case.calibration):
            by_month[row.metric] |= dict.fromkeys(row.months_in(case.validation), row.observed)
    return {metric: fmean(values.values()) for metric, values in by_month.items() if values}
