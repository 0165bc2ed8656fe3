"""One look for every chart and number."""

import math
from numbers import Real

from railstudy.calib.stats.intervals import Estimate

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW, GREY = PALETTE = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#b8a900",
    "#7b8794",
)

_AXIS = {
    "gridcolor": "#e8ecf0",
    "zeroline": False,
    "automargin": True,
    "title": {"standoff": 10},
    # "60k" on an axis that is already in thousands would be misread.
    "exponentformat": "none",
    "separatethousands": True,
}
CHART_STYLE = {
    "colorway": list(PALETTE),
    "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1f2933"},
    "margin": {"l": 10, "r": 16, "t": 30, "b": 10},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
    "hovermode": "closest",
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}
NO_VALUE = "no value"
"""For a metric that no replication gave, such as the transit time of a train that never arrived."""


def number(value: object) -> str:
    """Four significant digits or the whole part, whichever is longer. Anything else is shown as text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return "" if value is None else str(value)
    real = float(value)
    if math.isnan(real):
        return ""
    if math.isinf(real):
        return "∞" if real > 0 else "-∞"
    return f"{real:,.0f}" if abs(real) >= 1000 else f"{real + 0.0:.4g}"


def spread(mean: float, half_width: float | None) -> str:
    """`± 0.066`: two significant digits or the whole part. Empty where there is no interval."""
    # Rounding alone can give an exact figure a width of a few parts in 10¹⁶.
    if not half_width or not half_width > 1e-9 * abs(mean):
        return ""
    return f"± {half_width:,.0f}" if half_width >= 10 else f"± {half_width:.2g}"


def with_interval(value: Estimate) -> str:
    """A mean and its half-width, as in `83,260 ± 498`."""
    return f"{number(value.mean) or NO_VALUE} {spread(value.mean, value.half_width)}".rstrip()


def currency_of(case: object) -> str:
    """Empty where none is named, or the model has no prices."""
    settings = getattr(case, "report", None)
    return settings.currency if settings else ""


def with_unit(figure: str, unit: str) -> str:
    """The figure and its unit, with no space before a percent sign."""
    return f"{figure}{unit}" if unit in ("", "%") else f"{figure} {unit}"
