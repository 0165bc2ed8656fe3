"""Runs the model itself at the ends of the ranges, wherever the emulator is too unsure of them."""

from functools import partial

import numpy as np
from threadpoolctl import ThreadpoolController

from railstudy.calib.running.errors import Interrupted
from railstudy.calib.running.evaluator import Evaluator
from railstudy.calib.running.sampling import measure
from railstudy.calib.running.seeds import Purpose
from railstudy.calib.running.trials import Parameters, Sample
from railstudy.calib.search.emulator import Emulator
from railstudy.calib.search.history import History
from railstudy.calib.selection.ranking import Reading
from railstudy.calib.stats.doubt.fits import Fits, FitSampler

ROUNDS = 2
MOST_A_ROUND = 8
TRIALS_FOR_A_PROBE = 5
VAGUE = 0.7
"""Doubt below this share of a record's own widens a range by less than a quarter."""


def probed_fits(
    evaluator: Evaluator, history: History, emulator: Emulator, winner: Sample, interrupted: bool
) -> tuple[Fits, bool]:
    """Adds the probes to the history. Also returns whether the user has stopped the study."""
    plan, trials = history.plan, len(history)
    one_thread = partial(ThreadpoolController().limit, limits=1, user_api="blas")

    def sampler_now() -> FitSampler:
        emulator.fit(tune_all=len(history) == trials, probes=len(history) - trials)
        return FitSampler(history, emulator, winner)

    with one_thread():
        sampler = sampler_now()
    for done in range(0 if interrupted else ROUNDS):
        with one_thread():
            points = _vague_ends(history, sampler.rough())
        if not (points := points[: min(MOST_A_ROUND, trials // (ROUNDS * TRIALS_FOR_A_PROBE))]):
            break
        evaluator.progress("Probing the ranges", done, ROUNDS)
        try:
            samples = measure(plan, evaluator, points, Purpose.SEARCH, plan.replications)
        except Interrupted:
            interrupted = True
            break
        history.extend([(each, Reading.of(each, plan.watched)) for each in samples])
        with one_thread():
            sampler = sampler_now()
    with one_thread():
        return sampler.even(), interrupted


def _vague_ends(history: History, fits: Fits) -> list[Parameters]:
    """The vaguest first."""
    space, ranks = history.plan.vary, np.argsort(fits.positions, axis=0, kind="stable")
    inset = len(ranks) // 50
    ends = np.unique(ranks[[inset, -1 - inset]])
    ends = ends[np.argsort(-fits.vagueness[ends], kind="stable")]
    points = [space.at(fits.positions[end]) for end in ends if fits.vagueness[end] > VAGUE]
    return list({space.key(each): each for each in points if space.key(each) not in history.numbers}.values())
