"""Periods: stretches of time with their own inputs and targets, which share the varied values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from railstudy.calib.running.trials import Parameters
from railstudy.calib.spec.reading import dotted_items, table_of
from railstudy.calib.spec.targets import Targets
from railstudy.faults import Fault, no_such, raise_any

MOST_PERIODS = 1_000


@dataclass(frozen=True)
class Period:
    """A named stretch of time, which is either fitted or held out."""

    name: str
    values: Parameters
    """What differed in it."""
    held_out: bool = False

    @property
    def place(self) -> str:
        """How an error message names it."""
        return f'[periods] "{self.name}"'


@dataclass(frozen=True)
class Periods:
    """A study's periods, in their order."""

    each: tuple[Period, ...] = ()

    def __iter__(self) -> Iterator[Period]:
        return iter(self.each)

    def __len__(self) -> int:
        return len(self.each)

    @property
    def fitted(self) -> tuple[Period, ...]:
        """Those that are not held out."""
        return tuple(period for period in self if not period.held_out)

    def named(self, name: str) -> tuple[Period, ...]:
        """The period of this name, or else those within it: `2015` stands for `2015-01`, `2015-02` and so on."""
        exact = tuple(period for period in self if period.name == name)
        return exact or tuple(period for period in self if period.name.startswith(f"{name}-"))

    def behind(self, name: str) -> tuple[Period, ...]:
        """Those whose mean a target of this period is compared with: the fitted ones, if it has any."""
        named = self.named(name) if name else self.each
        return tuple(period for period in named if not period.held_out) or named


def read_periods(periods: object) -> Periods:
    """Reads the sections `[periods.NAME]`."""
    given = table_of(periods, 'periods = "periods.csv"')
    if len(given) > MOST_PERIODS:
        raise ValueError(f"{len(given):,} periods, and the limit is {MOST_PERIODS:,}")
    tables = {str(name): table_of(values, f"[periods.{name}]") for name, values in given.items()}
    return Periods(tuple(Period(name, _values(table)) for name, table in tables.items()))


def _values(table: Mapping[str, object]) -> Parameters:
    return dict(dotted_items(table, ()))  # type: ignore[arg-type]  # The model checks them.


def with_hold_out(
    periods: Periods, hold_out: Sequence[str], targets: Targets
) -> tuple[Periods, Targets, Targets]:
    """The periods, marked; the targets to fit; and the targets that are only predicted."""
    names = [period.name for period in periods]
    faults = [Fault("hold_out", _absent(name, names)) for name in hold_out if not periods.named(name)]
    faults += [
        Fault(target.place, _absent(target.period, names))
        for target in targets
        if target.period and not periods.named(target.period)
    ]
    raise_any(faults)
    held = {period.name for name in hold_out for period in periods.named(name)}
    periods = Periods(tuple(replace(period, held_out=period.name in held) for period in periods))
    if periods and not periods.fitted:
        raise_any([Fault("hold_out", "holds out every period. Leave at least one to fit")])
    predicted = [each for each in targets if each.period and periods.behind(each.period)[0].held_out]
    fitted = Targets(tuple(each for each in targets if each not in predicted))
    if predicted and not fitted.weighted:
        raise_any([Fault("hold_out", "holds out every target that has a weight. Leave at least one to fit")])
    return periods, fitted, Targets(tuple(predicted))


def _absent(name: str, names: Sequence[str]) -> str:
    if not names:
        return f'names the period "{name}", and the study has no periods. Add periods = "periods.csv"'
    advice = "A period in which nothing differed needs a row with its name alone"
    return f"{no_such('period', name, names).removesuffix('.')}. {advice}".replace("?.", "?")
