"""Optuna's samplers, asked and told in batches, in memory."""

import math
from collections.abc import Sequence

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from railstudy.calib.running.seeds import Purpose, seeds
from railstudy.calib.running.trials import Parameters
from railstudy.calib.search.history import History
from railstudy.calib.selection.ranking import thinned
from railstudy.calib.spec.plan import Plan
from railstudy.calib.spec.space import Choices

_HOPELESS = 1e150
"""The loss told for a trial without figures, so that the sampler learns to keep away."""
MOST_REMEMBERED = 200
"""TPE's work grows with every trial that it is told, so past this many it starts afresh from a selection."""
SELECTED = 150


class OptunaSampler:
    """An in-memory Optuna study, which is told each trial's losses and violation."""

    def __init__(self, plan: Plan, history: History) -> None:
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._plan, self._history = plan, history
        self._study = self._new_study()
        self._distributions: dict[str, BaseDistribution] = {
            each.name: CategoricalDistribution(each.snap((np.arange(each.count) + 0.5) / each.count).tolist())
            if isinstance(each, Choices) and plan.sampler != "cmaes"
            else FloatDistribution(0, 1)
            for each in plan.vary
        }
        self._asked: list[tuple[optuna.Trial, Parameters]] = []
        self._told = self._remembered = 0

    def _new_study(self) -> optuna.Study:
        sampler = _sampler(self._plan, len(self._history))
        return optuna.create_study(sampler=sampler, directions=["minimize"] * len(self._plan.aim.goals))

    def ask(self) -> np.ndarray:
        """The positions that Optuna would try next. It hears of the result at the next `catch_up`."""
        trial = self._study.ask(self._distributions)
        values = trial.params
        position = np.array([values[name] for name in self._plan.vary.names])
        self._asked.append((trial, self._plan.vary.at(position)))
        return position

    def catch_up(self) -> None:
        """Tells it every new result, whoever proposed the trial. A repeated point gets its earlier result."""
        history = self._history
        excesses = history.ranking.excesses(history.caution)
        news = set(range(self._told, len(history)))
        self._remembered += len(news)
        if self._remembered > MOST_REMEMBERED and self._plan.sampler in ("auto", "tpe"):
            self._study, self._asked, news = self._new_study(), [], self._selection()
            self._remembered = len(news)
        for trial, point in self._asked:
            number = history.number_of(point)
            losses, constraints = self._result(number, excesses[number])
            for key, excess in constraints.items():
                trial.set_constraint(key, excess)
            self._study.tell(trial, losses)
            news.discard(number)
        for number in sorted(news):
            losses, constraints = self._result(number, excesses[number])
            position = np.clip(history.positions[number], 0, 1).tolist()
            self._study.add_trial(
                optuna.trial.create_trial(
                    params=dict(zip(self._plan.vary.names, position, strict=True)),
                    distributions=self._distributions,
                    values=losses,
                    constraints=constraints,
                )
            )
        self._asked, self._told = [], len(history)
        if (
            self._plan.sampler == "cmaes"
            and self._remembered > (kept := 3 * _population(self._plan)) + SELECTED
        ):
            # Its state lies in its last two generations, though it reads through every trial to find them.
            latest = self._study.get_trials(deepcopy=False)[-kept:]
            self._study, self._remembered = self._new_study(), kept
            self._study.add_trials(latest)

    def _selection(self) -> set[int]:
        """The best third, and a spread of the rest."""
        order = self._history.ranking.order(self._history.caution)
        best = SELECTED // 3
        return {*order[:best].tolist(), *thinned(order[best:], SELECTED - best).tolist()}

    def _result(self, number: int, excesses: np.ndarray) -> tuple[Sequence[float], dict[str, float]]:
        ranking = self._history.ranking
        usable = ranking.usable[number]
        violation = float(np.maximum(excesses, 0).sum()) if usable else _HOPELESS
        losses = np.minimum(ranking.losses[number], _HOPELESS).tolist()
        if self._plan.sampler == "cmaes":
            # CMA-ES takes no constraints, but it looks only at the order of the losses.
            return [_HOPELESS * (1 + violation)] if violation else losses, {}
        return losses, {"violation": violation}


def _sampler(plan: Plan, trials_so_far: int = 0) -> optuna.samplers.BaseSampler:
    seed = seeds(plan.seed, Purpose.SAMPLER, 1)[0] + trials_so_far
    if plan.sampler == "random":
        return optuna.samplers.RandomSampler(seed)
    if plan.sampler == "nsga2":
        return optuna.samplers.NSGAIISampler(population_size=_whole_batches(plan, 20), seed=seed)
    if plan.sampler == "cmaes":
        return optuna.samplers.CmaEsSampler(
            seed=seed, popsize=_population(plan), warn_independent_sampling=False
        )
    return optuna.samplers.TPESampler(seed=seed)


def _population(plan: Plan) -> int:
    return _whole_batches(plan, 4 + 3 * math.log(len(plan.vary)))


def _whole_batches(plan: Plan, size: float) -> int:
    """A generation that ended in mid-batch would waste the batch's other trials."""
    return plan.batch * math.ceil(size / plan.batch)
