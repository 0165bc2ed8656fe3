"""What can be changed in a case, with today's value and a range about it."""

import math
from statistics import fmean
from typing import Any

from railstudy.faults import Fault, InputError
from railstudy.sim.core.case import Case
from railstudy.sim.core.parameters import FACTOR, TIMES, find_cells, find_column, value_of
from railstudy.sim.tables.cells import Kind
from railstudy.sim.tables.columns import Column, columns_of
from railstudy.sim.tables.values import NUMERIC
from railstudy.studies.app.descriptions import described, parameter_heading
from railstudy.studies.reports.labels.words import titled

LOW, HIGH = 0.6, 1.4
"""A range that is offered, as shares of today's value."""
MOST_LEVELS = 20
"""Of a whole number. A wider range is offered in larger steps."""


def catalogue(case: Case) -> list[dict[str, Any]]:
    """Every table that has rows, then every group of settings."""
    holders = []
    for name, record_type in (case.table_types() | case.setting_types()).items():
        holder, key = getattr(case, name), getattr(record_type, "key", ())
        rows = (
            [holder.row_name(index) for index in range(len(holder))] if name in case.table_types() else None
        )
        columns = [
            described(each, name) | {"scales": each.kind in NUMERIC}
            for each in columns_of(record_type).values()
            if each.attribute not in key
        ]
        if rows != []:
            holders.append({"name": name, "label": titled(name), "rows": rows, "columns": columns})
    return holders


def column_at(case_type: type[Case], path: str) -> Column:
    """The column or setting that a path names. Raises InputError where it names none."""
    column = find_column(case_type, path)
    if column is None:
        raise InputError(Fault(path, "is no setting and no table's cell"))
    return FACTOR if path.endswith(TIMES) else column


def lever(case: Case, path: str) -> dict[str, Any]:
    """A parameter's label, meaning, present value and suggested range, for a form."""
    values = [value_of(case, cell) for cell in find_cells(case, path)]
    column = column_at(type(case), path.removesuffix(TIMES))
    about = described(column) | {"path": path, "label": parameter_heading(case, path)}
    if path.endswith(TIMES):
        takes = "a factor, such as 1.1 for 10% more"
        return about | {"takes": takes, "choices": [], "now": "1", "range": {"low": LOW, "high": HIGH}}
    spelled = list(dict.fromkeys(column.spell(_rounded(value)) for value in values))
    numbers = [
        float(getattr(each, "mean", each)) for each in values if column.kind in NUMERIC and each is not None
    ]
    now = (
        spelled[0] if len(spelled) == 1 else f"{min(numbers):g} to {max(numbers):g}" if numbers else "various"
    )
    if column.kind not in NUMERIC:
        return about | {"now": now, "range": {"choices": about["choices"] or spelled}}
    return about | {"now": now, "range": _range_about(fmean(numbers), column) if numbers else {}}


def _rounded(value: object) -> object:
    """A search leaves ten digits."""
    return float(f"{value:.4g}") if isinstance(value, float) and abs(value) < 1000 else value


def _range_about(today: float, column: Column) -> dict[str, float]:
    bounds = column.bounds
    least, most = bounds.get("ge", -math.inf), bounds.get("le", math.inf)
    if column.kind is Kind.WHOLE:
        step = max(math.ceil(today * (HIGH - LOW) / MOST_LEVELS), 1)
        middle, reach = round(today), step * max(round(today * (HIGH - 1) / step), 1)
        return {
            "low": max(middle - reach, least, min(middle, 1)),
            "high": min(middle + reach, most),
            "step": step,
        }
    low, high = sorted(float(f"{today * share:.2g}") for share in (LOW, HIGH))
    return {"low": max(low, least), "high": min(high, most) if high < bounds.get("lt", math.inf) else today}
