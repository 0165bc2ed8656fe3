"""A search for a fleet, as a proposal that can be signed: what to own, its cost, its margin and its limit."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from railstudy.calib.running.trials import Finding
from railstudy.calib.selection.choice import Choice, unmet
from railstudy.calib.spec.objective import Constraint
from railstudy.calib.spec.plan import Plan
from railstudy.calib.stats.cautions import on_bounds
from railstudy.calib.stats.intervals import MISSING, is_clear
from railstudy.studies.reports.blocks import Block, Grid, Section
from railstudy.studies.reports.labels.glossary import Glossary
from railstudy.studies.reports.methods.wording import WEIGHTS_FOUND, in_percent, listed, what_matters
from railstudy.studies.reports.style import number, with_interval, with_unit
from railstudy.studies.reports.view import Fleet

MOST_OTHER_CHANGES = 4


def applies(plan: Plan, finding: Finding) -> bool:
    """One that was cut short, or that missed a requirement, is no proposal."""
    is_settled = not (finding.interrupted or finding.shortfall)
    return plan.method == "optimize" and len(plan.aim.goals) == 1 and not plan.periods and is_settled


@dataclass(frozen=True)
class Proposal:
    """Words a search's winner as that proposal."""

    plan: Plan
    choice: Choice
    fleet: Fleet
    glossary: Glossary

    def answer(self) -> str:
        """A line for each of its parts."""
        parts = {
            "": [self.fleet.to_own, *self._other_changes()],
            "Cost: ": self._cost(),
            "Margin: ": [*self._margins(), self.fleet.carries],
            "Limit: ": [self.fleet.limit, *self._bounds()],
        }
        lines = {heading: " ".join(filter(None, sentences)) for heading, sentences in parts.items()}
        return "\n".join(heading + text for heading, text in lines.items() if text)

    def section(self) -> Section:
        """The fleet, and how much it has to spare against each limit, tightest first."""
        blocks: list[Block] = [Grid(self.fleet.table)]
        rows = [
            (
                self.glossary.heading(limit.metric),
                f"{limit.sign.replace('>=', '≥').replace('<=', '≤')} {number(limit.limit)}",
                with_interval(self.choice.metrics[limit.metric]),
                round(margin, 1),
            )
            for limit, margin in sorted(self._spare().items(), key=lambda each: each[1])
        ]
        if rows:
            frame = pd.DataFrame(rows, columns=["Requirement", "Limit", "Result", "Margin, %"])
            blocks.append(Grid(frame, "The margin of the result over each requirement, tightest first"))
        return Section("The fleet to own", blocks)

    def _figure(self, metric: str) -> str:
        return with_unit(with_interval(self.choice.metrics[metric]), self.glossary.label(metric).unit)

    def _other_changes(self) -> Iterator[str]:
        others = {
            name: value
            for name, value in self.choice.sample.parameters.items()
            if name not in self.fleet.told
        }
        if others:
            phrases = listed(what_matters(others, WEIGHTS_FOUND), MOST_OTHER_CHANGES)
            yield self.glossary.sentence(f"The search also chose {phrases}.")

    def _cost(self) -> list[str]:
        goal, today = self.plan.aim.goals[0], self.choice.today
        sentences = [
            f"{self._figure('cost')}{self._against_today('cost')}."
            if self.choice.metrics["cost"].mean
            else "no prices were given."
        ]
        if goal.metric != "cost":
            aim = f"the {'greatest' if goal.maximize else 'least'} {self.glossary.label(goal.metric).words}"
            sentences.append(
                f"It was chosen for {aim}: {self._figure(goal.metric)}{self._against_today(goal.metric)}."
            )
        if today and (missed := unmet(self.plan, today.metrics)):
            sentences.append(f"Today's fleet misses {self._named(missed[0])}{_and_more(len(missed) - 1)}.")
        return sentences

    def _against_today(self, metric: str) -> str:
        today = self.choice.today
        if not today or not (change := today.changes.get(metric, MISSING)).n:
            return ""
        if not is_clear(change):
            return ", which cannot be told from today's" if change.mean else ", the same as today"
        share = in_percent(change, today.metrics[metric])
        return f", {abs(share.mean):.1f}% {'more' if share.mean > 0 else 'less'} than today" if share else ""

    def _named(self, limit: Constraint) -> str:
        words, unit = self.glossary.label(limit.metric)
        return f"the {'required' if limit.from_below else 'limit on'} {words} ({with_unit(number(limit.limit), unit)})"

    def _spare(self) -> dict[Constraint, float]:
        """In percent of each limit, in the study's order. A limit of 0, or an equality, has no such margin."""
        return {
            each: (100 if each.from_below else -100)
            * (self.choice.metrics[each.metric].mean - each.limit)
            / abs(each.limit)
            for each in self.plan.aim.constraints
            if each.limit and each.sign != "=="
        }

    def _margins(self) -> Iterator[str]:
        if not (spare := self._spare()):
            return
        first, tightest = next(iter(spare)), min(spare, key=spare.__getitem__)
        yield f"{spare[first]:.1f}% to spare on {self._named(first)}."
        if tightest != first:
            yield f"The tightest of {len(spare)} requirements has {spare[tightest]:.1f}%: {self._named(tightest)}."

    def _bounds(self) -> Iterator[str]:
        ends = [
            name for name in on_bounds(self.plan, self.choice.sample.parameters) if name in self.fleet.told
        ]
        if ends:
            words = [self.glossary.label(name).words for name in ends]
            yield f"The search could go no further in {listed(words, 3)}."


def _and_more(count: int) -> str:
    return f", and {count} more" if count else ""
