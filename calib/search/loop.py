"""Propose a batch, race it, record it, and go on.

Nothing here looks at the budget but to stop, so raising `trials` keeps the first trials as they were.
"""

from collections.abc import Sequence

from calib.choice import Choice, choose
from calib.confirmation import Contest
from calib.errors import Interrupted, ModelFailed
from calib.lab import Lab
from calib.measuring import is_usable
from calib.plan import Plan
from calib.search.history import History
from calib.search.proposer import Move, Proposer
from calib.search.racing import Race
from calib.trial_table import table_of_trials, trial_of
from calib.trials import Trial

MOST_OPENING_FAILURES = 16


def search(plan: Plan, lab: Lab, history: History, rota: Sequence[Move]) -> Choice:
    """`rota` lists the moves that take turns under `sampler = "auto"`."""
    trials: list[Trial] = []
    try:
        notes, interrupted = _run(plan, lab, history, Proposer(plan, history, rota), trials), False
    except Interrupted:
        if all(trial.state == "failed" for trial in trials):
            raise
        notes, interrupted = [], True
    contest = Contest(plan, lab, history.standings, history.samples.__getitem__)
    verdict = contest.as_it_stands(interrupted=True) if interrupted else contest.confirmed()
    return choose(plan, lab, verdict, table_of_trials(plan, trials), notes)


def _run(plan: Plan, lab: Lab, history: History, proposer: Proposer, trials: list[Trial]) -> list[str]:
    """Fills the history and `trials`. Returns why it stopped, where that was not the budget."""
    race = Race(plan, lab, history)
    total = int(min(plan.trials, plan.vary.count))
    lab.progress("Searching", 0, total)
    while points := proposer.propose()[: total - len(trials)]:
        history.extend(race.run(points))
        for sample in history.samples[len(trials) :]:
            pruned = is_usable(sample) and len(sample.seeds) < plan.replications
            trials.append(trial_of(plan, lab, len(trials), sample, pruned))
            lab.record(trials[-1])
        lab.progress("Searching", len(trials), total, _best_so_far(history))
        if len(trials) >= MOST_OPENING_FAILURES:
            _require_a_result(trials)
        if len(trials) == total:
            break
        if (
            plan.patience
            and len(history.leaders)
            and len(trials) - 1 - history.leaders.max() >= plan.patience
        ):
            return [f"Stopped after {len(trials):,} trials: the last {plan.patience:,} brought no gain."]
    _require_a_result(trials)
    return [f"All {len(trials):,} combinations were tried."] if len(trials) == plan.vary.count else []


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
