"""What must hold on any flooded line: more track never carries less, and the order of rows decides nothing."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from railstudy.sim.core.parameters import with_values
from railstudy.sim.tables.table import Table
from tests.sim.network.cases import metrics, shuttle

NOISE = 0.02
MOST_LOST = 0.05
"""Noise, and what a dispatcher that does not plan its meets can lose by having a further choice."""
SEEDS = range(12)
MORE_TRACK = ("yards.{yard}.siding_m", "yards.{yard}.parking_lines", "segments.{segment}.tracks")


def flooded(seed):
    draw = random.Random(seed)
    means = [draw.randrange(15, 50, 5) for _ in range(draw.randint(3, 8))]
    sidings = ["", *(draw.choice([800, 800, 1200]) for _ in means[1:]), ""]
    values = {"terminals.*.lines": 6, "terminals.*.waiting_lines": 30, "run.days": 60}
    values |= {"segments.*.blocks": draw.choice([1, 1, 2])}
    minutes = [f"triangular({0.8 * mean}, {mean}, {1.3 * mean})" for mean in means]
    return draw, shuttle(values, minutes=minutes, sidings=sidings, trains=30)


def tonnes(case):
    return metrics(case)["tonnes_per_day"]


def tonnes_before_and_after_each_step(change, seed):
    draw, case = flooded(seed)
    number = draw.randrange(1, len(case.segments))
    path = change.format(yard=f"Y{number}", segment=f"Y{number}>Y{number + 1}")
    steps = [with_values(case, {path: value}) for value in ([2000] if "siding" in path else [2, 3, 4])]
    return list(pairwise(map(tonnes, [case, *steps])))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("change", MORE_TRACK)
def test_more_track_does_not_lower_the_tonnage(change, seed):
    for before, after in tonnes_before_and_after_each_step(change, seed):
        assert after >= (1 - MOST_LOST) * before


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_rows_does_not_matter(seed):
    draw, case = flooded(seed)
    shuffled = {
        name: Table.of(name, draw.sample(list(getattr(case, name)), len(getattr(case, name))))
        for name in ("yards", "segments", "terminals")
    }
    assert tonnes(replace(case, **shuffled)) == pytest.approx(tonnes(case), rel=NOISE)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_even_line_passes_nearly_its_limit_whatever_its_terminals_take(seed):
    draw = random.Random(seed)
    values = {f"terminals.{name}.minutes": draw.randrange(20, 130, 5) for name in ("mine", "port")}
    values |= {"terminals.*.lines": 6, "terminals.*.waiting_lines": 30}
    segments, minutes = draw.randint(2, 12), draw.choice([15, 20, 30])
    case = shuttle(values, minutes=[minutes] * segments, trains=2 * segments + 12)
    assert metrics(case)["loadings_per_day"] >= 0.93 * 1440 / (2 * minutes)
