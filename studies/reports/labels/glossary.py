"""Puts labels in place of names in what a method says.

The methods work with any model, and so know its metrics and parameters by name alone. Their sentences, tables and
charts pass through here on the way to the reader.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from railstudy.studies.reports.blocks import Block, Chart, Grid, Notice, Paragraph, Section
from railstudy.studies.reports.labels.metrics import metric_label
from railstudy.studies.reports.labels.parameters import parameter_label
from railstudy.studies.reports.labels.words import Label, capitalised
from railstudy.studies.reports.style import currency_of, with_unit
from railstudy.studies.spec.study import Study

_NUMBER = r"-?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]\d+)?"
_FIGURE = rf"(?: (?P<link>is|[<>=]=?))? (?P<figure>{_NUMBER}(?: ± {_NUMBER})?)(?![\w%])"
_LINKS = {None: "of", ">=": "of at least", "<=": "of at most", ">": "above", "<": "below", "==": "of exactly"}
_TEXT_IN_CHARTS = {"text", "name", "hovertext", "ticktext", "tickvals", "x", "y"}
_USERS_OWN_COLUMNS = {"Scenario", "Period", "Name"}


@dataclass(frozen=True)
class Glossary:
    """The label of each metric and parameter of one study."""

    labels: Mapping[str, Label] = field(default_factory=dict)

    @classmethod
    def of(cls, study: Study, metrics: Iterable[str], parameters: Iterable[str]) -> "Glossary":
        """A model of the user's own keeps the names that the user gave."""
        case = study.model.case()
        currency = currency_of(case)
        found = {name: metric_label(study.model.metrics, name, currency) for name in metrics}
        if case is not None:
            found |= {path: parameter_label(case, path, currency) for path in parameters}
        return cls({name: label for name, label in found.items() if label})

    def label(self, name: str) -> Label:
        """The words and unit for a name. One without a label stands for itself."""
        return self.labels.get(name, Label(name))

    def heading(self, name: str) -> str:
        """A name as it heads a column or an axis, with its unit."""
        return self.labels[name].heading if name in self.labels else name

    def sentence(self, text: str) -> str:
        """`cycle_hours is 43.2` becomes `Cycle time is 43.2 h`."""
        return self._names.sub(self._in_sentence, text) if self.labels else text

    def cell(self, value: Any) -> Any:
        """A name becomes its heading, other text is reworded, and numbers are left alone."""
        if not isinstance(value, str):
            return value
        return self.heading(value) if value in self.labels else self.sentence(value)

    def table(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A copy with labels in its headings and text. Columns of the user's own names are left alone."""
        worded = frame.copy()
        for at, name in enumerate(frame.columns):
            if name not in _USERS_OWN_COLUMNS and frame.dtypes.iloc[at].kind == "O":
                worded.isetitem(at, frame.iloc[:, at].map(self.cell).array)
        return worded.rename(columns=self.cell)

    def section(self, section: Section) -> Section:
        """A copy with labels in all its sentences, tables and charts."""
        return Section(section.title, [self._block(block) for block in section.blocks])

    def _block(self, block: Block) -> Block:
        if isinstance(block, Paragraph | Notice):
            return replace(block, text=self.sentence(block.text))
        if isinstance(block, Grid):
            return replace(block, frame=self.table(block.frame), caption=self.sentence(block.caption))
        if isinstance(block, Chart):
            figure = block.figure.to_plotly_json()
            figure["layout"].pop("template", None)
            return replace(
                block, figure=go.Figure(self._in_chart(figure)), caption=self.sentence(block.caption)
            )
        return block

    def _in_chart(self, value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: self._in_chart(each, name) for name, each in value.items()}
        if isinstance(value, list | tuple):
            return [self._in_chart(each, key) for each in value]
        return self.cell(value) if key in _TEXT_IN_CHARTS else value

    @cached_property
    def _names(self) -> re.Pattern[str]:
        names = "|".join(map(re.escape, sorted(self.labels, key=len, reverse=True)))
        return re.compile(rf"(?<![\w.])(?P<name>{names})(?!\.?\w)(?:{_FIGURE})?")

    def _in_sentence(self, found: re.Match[str]) -> str:
        name, link, figure = found.group("name", "link", "figure")
        # A name such as `bound` or `stops` is an everyday word too, unless a figure follows.
        if name.isalpha() and not figure:
            return name
        words, unit = self.labels[name]
        before = found.string[: found.start()]
        words = capitalised(words) if not before or before.endswith(". ") else words
        return f"{words} {_LINKS.get(link, link)} {with_unit(figure, unit)}" if figure else words
