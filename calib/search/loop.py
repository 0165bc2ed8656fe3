"""Propose a batch, race it, record it, and go on.

Nothing here looks at the budget but to stop, so raising `trials` keeps the first trials as they were.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from railstudy.calib.running.errors import Interrupted, ModelFailed
from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.running.sampling import is_usable
from railstudy.calib.running.trials import Sample, Trial
from railstudy.calib.search.history import History
from railstudy.calib.search.proposer import Move, Proposer
from railstudy.calib.search.racing import Race
from railstudy.calib.selection.choice import Choice, choose
from railstudy.calib.selection.confirmation import Selection
from railstudy.calib.selection.ranking import Reading
from railstudy.calib.spec.plan import BEST_TRACKED, Plan
from railstudy.calib.stats.importance import Importance, importances
from railstudy.calib.tracking.trial_table import table_of_trials, trial_of

MOST_OPENING_FAILURES = 16


def search(
    plan: Plan, evaluator: Evaluator, history: History, rota: Sequence[Move]
) -> tuple[Choice, Importance]:
    """The answer, and which parameters matter. `rota` lists the moves that take turns under `sampler = "auto"`."""
    trials: list[Trial] = []
    try:
        notes, interrupted = _run(plan, evaluator, history, Proposer(plan, history, rota), trials), False
    except Interrupted:
        if all(trial.state == "failed" for trial in trials):
            raise
        notes, interrupted = [], True
    selection = Selection(plan, evaluator, history.ranking, history.samples.__getitem__)
    if not interrupted:
        selection.begin()
    # These two load large libraries, so they are done while the first candidates run.
    table, importance = table_of_trials(plan, trials), importances(history)
    verdict = selection.as_it_stands(interrupted=True) if interrupted else selection.confirmed()
    choice = choose(plan, evaluator, verdict, table, notes)
    evaluator.settle(choice.sample)
    return _with_best_trials(choice, history) if plan.tracks_steps else choice, importance


def _with_best_trials(choice: Choice, history: History) -> Choice:
    # A winner that was found by stepping is no trial.
    winner = history.numbers.get(history.plan.vary.key(choice.sample.parameters))
    best = dict.fromkeys(each for each in (winner, *history.order.tolist()) if each is not None)
    note = (
        f"Each trial is logged in the table and as a step, and the best {BEST_TRACKED} are child runs "
        "(track_all = true makes them all so)."
    )
    return replace(choice, best_trials=tuple(best)[:BEST_TRACKED], notes=(*choice.notes, note))


def _run(
    plan: Plan, evaluator: Evaluator, history: History, proposer: Proposer, trials: list[Trial]
) -> list[str]:
    """Fills the history and `trials`. Returns why it stopped, where that was not the budget."""
    total = int(min(plan.trials, plan.vary.count))
    earlier = len(evaluator.earlier_trials())
    evaluator.progress("Searching", 0, total)
    for results in _batches(plan, evaluator, history, proposer, total):
        history.extend(results)
        for sample in history.samples[len(trials) :]:
            pruned = is_usable(sample) and len(sample.seeds) < plan.replications
            trials.append(trial_of(plan, evaluator, len(trials), sample, pruned))
            evaluator.record(trials[-1])
        evaluator.progress("Searching", len(trials), total, _best_so_far(history))
        if len(trials) >= MOST_OPENING_FAILURES:
            _require_a_result(trials)
        if len(trials) == total:
            break
        if (
            plan.patience
            and len(trials) >= earlier
            and len(history.candidates)
            and len(trials) - 1 - history.candidates.max() >= plan.patience
        ):
            return [f"Stopped after {len(trials):,} trials: the last {plan.patience:,} brought no gain."]
    _require_a_result(trials)
    return [f"All {len(trials):,} combinations were tried."] if len(trials) == plan.vary.count else []


def _batches(
    plan: Plan, evaluator: Evaluator, history: History, proposer: Proposer, total: int
) -> Iterator[list[tuple[Sample, Reading]]]:
    """Earlier trials come first, as they were. Each batch must be in the history before the next is asked for."""
    race, earlier = Race(plan, evaluator, history), evaluator.earlier_trials()[:total]
    for first in range(0, len(earlier), plan.batch):
        batch = earlier[first : first + plan.batch]
        counts = None if plan.tail_limits else [each.replications for each in batch]
        yield race.run([each.parameters for each in batch], counts)
    while len(history) < total and (points := proposer.propose(total - len(history), race.begin)):
        yield race.run(points)


def _require_a_result(trials: Sequence[Trial]) -> None:
    if all(trial.state == "failed" for trial in trials):
        raise ModelFailed(f"all {len(trials)} trials failed. The first cause: {trials[0].note}")


def _best_so_far(history: History) -> str:
    goals = history.plan.aim.goals
    if not len(history.front):
        return "nothing feasible yet"
    if len(goals) > 1:
        return f"{len(history.front)} on the front"
    return f"{goals[0].metric} {history.readings[history.front[0]].means[goals[0].metric]:,.5g}"
