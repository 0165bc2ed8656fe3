"""What pages say of a model, a column or a parameter: the reports' labels, and the fields' own docstrings."""

from importlib import import_module
from typing import Any

from railstudy.sim.core.case import Case
from railstudy.sim.tables.cells import Kind
from railstudy.sim.tables.columns import Column
from railstudy.studies.reports.labels.parameters import column_label, parameter_label
from railstudy.studies.reports.style import currency_of


def prose(text: str) -> str:
    """A description without the backticks of its names."""
    return text.replace("`", "")


def parameter_heading(case: Case, path: str) -> str:
    """As the run's report will give it. What is no path stands for itself."""
    label = parameter_label(case, path, currency_of(case))
    return label.heading if label else path


def model_summary(model: str) -> str:
    """The first line of the model's own docstring."""
    return prose((import_module(f"railstudy.sim.{model}").__doc__ or "").strip().partition("\n")[0])


def described(column: Column, holder: str = "") -> dict[str, Any]:
    """What a page shows of a table's column, a group's setting or a study's option."""
    return {
        "name": column.name,
        "label": column_label(holder, column.name).heading,
        "meaning": prose(column.meaning),
        "takes": column.accepts,
        "required": column.required,
        "default": column.spell(column.default),
        "choices": ["yes", "no"] if column.kind is Kind.YES_NO else list(column.choices),
        "numeric": column.kind in (Kind.WHOLE, Kind.NUMBER, Kind.MINUTES),
    }
