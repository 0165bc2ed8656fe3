"""Small railways with a known right figure. Each study file opens with that figure and its arithmetic."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from railstudy.sim.core.parameters import with_values
from railstudy.sim.network.audit import audit
from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.model import MODEL, record
from railstudy.sim.tables.source import Source
from tests.sim.network.cases import outcome

RAILWAYS = Path(__file__).parent / "operations"


def load(name):
    text = (RAILWAYS / name / "study.toml").read_text()
    study = tomllib.loads(text)
    case = with_values(NetworkCase.load(Source.open(RAILWAYS / name)), study.get("set", {}))
    return case, study["replications"], re.findall(r"# Right: (\S+) from (\S+) to (\S+)", text)


@pytest.mark.parametrize("name", sorted(folder.name for folder in RAILWAYS.iterdir()))
def test_the_figure_is_right_and_the_auditor_agrees(name):
    case, replications, figures = load(name)
    runs = [MODEL.run(MODEL.prepare(case), seed) for seed in range(replications)]
    assert figures
    for metric, least, most in figures:
        assert float(least) <= np.nanmean([run[metric] for run in runs]) <= float(most), metric
    assert audit(case, record(case, 0)) == []


def test_stranded_trains_are_counted_and_named():
    result = outcome(load("stranded-trains")[0])
    assert result.metrics["backlog_trains"] == 30
    assert np.isnan(result.metrics["transit_minutes.service.shut"])
    assert [text for text in result.warnings if "backlog" in text] == [
        'The backlog of "shut" is growing: 30 trains were overdue at the end, and 0 had arrived. Transit times cover '
        "only those, and delays would be longer in a longer run."
    ]


def test_a_train_that_may_not_stop_is_told_where_it_cannot_meet():
    row = outcome(load("loaded-keeps-moving")[0]).detail.meets.squeeze()
    assert (row["class"], row["from"], row["to"], row["reason"]) == ("loaded", "Y0", "Y8", "may not stop")
    assert (len(row["yards"]), row["minutes"], row["longest_segment_minutes"]) == (7, 240, 30)
    assert row["wait_hours_per_day"] > 0


def test_a_yard_that_is_barred_and_too_short_gives_both_reasons():
    case = with_values(load("loaded-keeps-moving")[0], {"yards.*.siding_m": 10})
    reasons = outcome(case).detail.meets.set_index("class")["reason"]
    assert reasons.to_dict() == {"loaded": "may not stop, too long", "empty": "too long"}
