"""Small lines for the capacity model's tests."""

from pathlib import Path

from sim.capacity.analysis import Analysis
from sim.capacity.case import CapacityCase
from sim.parameters import with_values
from sim.tables.source import Source

EXAMPLES = Path(__file__).parents[3] / "studies" / "examples"


def line(times, trains_per_day, values=None, **files):
    """Yards 0, 1, 2 and so on, with these run times between them."""
    texts = {
        "yards": "yard\n" + "\n".join(map(str, range(len(times) + 1))),
        "segments": "from,to,km,minutes\n"
        + "\n".join(f'{at},{at + 1},10,"{time}"' for at, time in enumerate(times)),
        **files,
    }
    case = CapacityCase.load(Source("line", {f"{name}.csv": text.encode() for name, text in texts.items()}))
    traffic = {"traffic.from": "0", "traffic.to": str(len(times)), "traffic.trains_per_day": trains_per_day}
    return Analysis(with_values(case, traffic | (values or {})))


def thirteen(utilisation, values=None, folder=EXAMPLES / "line-13"):
    """The bundled synthetic line, whose bottleneck takes 39 + 36 minutes."""
    traffic = {"traffic.from": "Y00", "traffic.to": "Y13", "traffic.trains_per_day": utilisation * 1440 / 75}
    return Analysis(with_values(CapacityCase.load(Source.open(folder)), traffic | (values or {})))
