"""What a benchmark hands to the page."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

REPEATS = 3


@dataclass
class Finding:
    what: str
    netfed: str
    baseline: str = ""
    result: str = ""


@dataclass
class Section:
    title: str
    findings: list[Finding]
    method: str  # In Markdown, above the findings.
    remarks: str = ""  # Below them.


def figure(value: float) -> str:
    """With three digits, and no exponent."""
    return f"{float(f'{value:.3g}'):,g}" if value < 1e6 else f"{value:,.0f}"


def spread(values: Sequence[float], unit: str = "", scale: float = 1) -> str:
    """The median, and in brackets the least and the most."""
    low, middle, high = (figure(scale * f(values)) for f in (min, statistics.median, max))
    return f"{middle} {unit}".strip() + (f" ({low}–{high})" if low != high else "")


def ratio(these: Sequence[float], those: Sequence[float]) -> float:
    return statistics.median(these) / statistics.median(those)
