"""A level is a number in the data's units, or a percentile that each site turns into its own."""

from dataclasses import dataclass

from core.errors import FiretailError

PERCENT_RANGE = (50, 99.9)
_LARGEST_LEVEL = 1e9  # beyond any weather; the comparison also refuses NaN and infinity


@dataclass(frozen=True)
class Percentile:
    """A level that is each site's own quantile, such as its 98% level."""

    percent: float

    def __post_init__(self) -> None:
        low, high = PERCENT_RANGE
        if not low <= self.percent <= high:
            raise FiretailError(f"A level in percent runs from {low:g}% to {high:g}%, not {self}.")

    def __str__(self) -> str:
        return f"{self.percent:g}%"

    @property
    def quantile(self) -> float:
        return self.percent / 100


Level = float | Percentile


def parse_level(given: Level | str) -> Level:
    """From a number, or from text such as "50" or "98%"."""
    if isinstance(given, Percentile):
        return given
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = float("nan")
    if not abs(number) < _LARGEST_LEVEL:
        raise FiretailError(
            f"The level must be a number in the data's units, or each site's own percentile such as 98%, "
            f"not '{text[:40]}'."
        )
    return Percentile(number) if text.endswith("%") else number


def parse_share(given: float | str) -> float:
    """A share of a region's area, from a number or its text. No area at all is always hit, so 0 is refused."""
    try:
        share = float(given)
    except (TypeError, ValueError):
        share = float("nan")
    if not 0 < share <= 1:
        raise FiretailError(f"The share must be above 0 and at most 1 (0.5 is half the area), not '{str(given)[:40]}'.")
    return share
