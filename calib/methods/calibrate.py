"""The values under which the model best reproduces what was observed, and the others that the records allow."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace

from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.running.trials import Parameters
from railstudy.calib.search.emulator import Emulator
from railstudy.calib.search.fitting import Fitting
from railstudy.calib.search.history import History
from railstudy.calib.search.loop import search
from railstudy.calib.selection.choice import Choice
from railstudy.calib.spec.plan import Plan
from railstudy.calib.stats.doubt.identifiability import ParameterRange, ranges_of, unknown_ranges
from railstudy.calib.stats.doubt.probes import probed_fits
from railstudy.calib.stats.doubt.records import RecordErrors
from railstudy.calib.stats.doubt.trade_offs import TradeOff, trade_offs

_CONTRADICTED = (
    "The best fit misses the records by more than their stated errors allow, so the ranges rest on the residuals "
    "instead. The model may lack something, or a record may be wrong."
)


@dataclass(frozen=True, kw_only=True)
class Calibration(Choice):
    """The best fit, with the other values that the records allow."""

    ranges: Sequence[ParameterRange] = ()
    fits: Sequence[Parameters] = ()
    """Equally likely sets of values, in view of the records and their errors."""
    records: RecordErrors | None = None
    trade_offs: Sequence[TradeOff] = ()
    levers: Mapping[str, float] = field(default_factory=dict)


def calibrate(plan: Plan, evaluator: Evaluator) -> Calibration:
    """Searches for the best fit, and then for each parameter's range."""
    history = History(plan)
    emulator = Emulator(history)
    moves = Fitting(history, emulator)
    rota = [
        moves.step,
        moves.scatter,
        moves.scatter,
        moves.wander,
        moves.step,
        moves.scatter,
        None,
        moves.wander,
    ]
    choice, importance = search(plan, evaluator, history, rota)
    found = Calibration(**vars(choice))
    if not found.shortfall:
        found = _with_doubt(found, evaluator, history, emulator, importance.levers)
    return replace(found, extras={**found.extras, **_entries(plan, found)})


def _with_doubt(
    found: Calibration,
    evaluator: Evaluator,
    history: History,
    emulator: Emulator,
    levers: Mapping[str, float],
) -> Calibration:
    space, winner, usable = history.plan.vary, found.sample, len(history.order)
    if usable < min(len(space) + 2, space.count):
        return replace(found, ranges=unknown_ranges(space))
    fits, interrupted = probed_fits(evaluator, history, emulator, winner, found.interrupted)
    ranges = ranges_of(space, fits, winner.parameters, usable)
    return replace(
        found,
        ranges=ranges,
        fits=[space.at(each) for each in fits.positions],
        records=fits.records,
        trade_offs=trade_offs(history, winner, fits.positions, [each.verdict == "pinned" for each in ranges]),
        levers=levers,
        interrupted=interrupted,
        notes=(*found.notes, fits.records.told()),
        warnings=(*found.warnings, *[_CONTRADICTED] * fits.records.contradicted),
    )


def _entries(plan: Plan, found: Calibration) -> dict[str, object]:
    entries: dict[str, object] = {"ranges": {each.name: asdict(each) for each in found.ranges}}
    if records := found.records:
        errors = zip(plan.targets.weighted, records.percent.tolist(), records.sources, strict=True)
        entries |= {
            "record_errors": {
                each.name: {"percent": size, "source": source} for each, size, source in errors
            },
            "trade_offs": [asdict(each) for each in found.trade_offs],
            "levers": found.levers,
            "fits": found.fits,
        }
    return entries
