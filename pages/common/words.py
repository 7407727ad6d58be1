"""Numbers and names as a reader would write them."""

import datetime
import math
import re
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from core.api.geography import Geography, Sites
from core.api.region import Region
from core.api.results import Estimate
from core.api.study import About, Level, Percentile, Study

# The legacy ratings, by the FFDI at which each starts.
RATINGS = {0: "Low-Moderate", 12: "High", 25: "Very High", 50: "Severe", 75: "Extreme", 100: "Catastrophic"}
NOTHING = "–"
TOO_RARE = "too rare to tell"
LONGEST_PERIOD = 1000
NAMED_SHARES = {0.25: "a quarter", 0.5: "half", 0.75: "three quarters"}


class Ranged(Protocol):
    """Figures with their 90% ranges, such as an estimate, or a table with these three columns."""

    @property
    def value(self) -> Any: ...

    @property
    def low(self) -> Any: ...

    @property
    def high(self) -> Any: ...


def decimals(value: Any, significant: int = 3) -> int:
    size = abs(float(value))
    return min(max(significant - 1 - math.floor(math.log10(size)), 0), 6) if 0 < size < math.inf else 0


def number(value: Any, places: int | None = None, sign: str = "") -> str:
    if not np.isfinite(value):
        return NOTHING
    return f"{float(value):{sign}z,.{decimals(value) if places is None else places}f}".replace("-", "−")


def percent(share: Any) -> str:
    return f"{number(100 * share, 1 if 0 < share < 0.0095 else 0)}%" if np.isfinite(share) else NOTHING


def at_least(share: float) -> str:
    return "all" if share == 1 else f"at least {NAMED_SHARES.get(share, percent(share))}"


def days(value: Any) -> str:
    return "under 0.01" if 0 < value < 0.005 else number(value, min(decimals(value, 2), 2))


def counted(count: Any, noun: str) -> str:
    return f"1 {noun}" if int(count) == 1 else f"{int(count):,} {noun}s"


def ordinal(number: int) -> str:
    ending = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number:,}{ending}"


def listed(parts: list[str], joining: str = "and") -> str:
    """As in "A, B and C"."""
    return f" {joining} ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def joined(*sentences: str) -> str:
    """A paragraph of those that are not empty."""
    return " ".join(filter(None, sentences))


def amount(about: About, value: Any, places: int | None = None) -> str:
    """As in "FFDI 54.1" or "38.2 °C"."""
    text = number(value, places)
    return f"FFDI {text}" if about.is_ffdi else f"{text} {about.units}".rstrip()


def level(about: About, value: Level) -> str:
    """A level that the reader chose, with no trailing zeros."""
    if isinstance(value, Percentile):
        return f"the local {value} level"
    return amount(about, value, len(f"{value:g}".partition(".")[2]))


def days_at(about: About, value: Level) -> str:
    """As in "days at or above FFDI 50"."""
    return f"days at or above {level(about, value)}"


def peak_day(about: About) -> str:
    """A day above a place's own threshold: "high-danger day" for FFDI, "hot day" for temperature, else "peak day"."""
    if about.is_ffdi:
        return "high-danger day"
    return "hot day" if "temperature" in about.label.lower() else "peak day"


def peak_days(about: About) -> str:
    return f"{peak_day(about)}s"


def hazard(about: About) -> str:
    """What the study is of, for a title: "fire weather", "heat", or else its quantity."""
    if about.is_ffdi:
        return "fire weather"
    return "heat" if peak_day(about) == "hot day" else about.label


def worst_share(quantile: float) -> str:
    """The share of days above a quantile, as in "5%"."""
    return f"{100 - 100 * quantile:.3g}%"


def risk_sentence(study: Study, region: Region, risk: Estimate) -> str:
    """The paper's risk, with the days that it counts. Most places are well below their own threshold on those."""
    about = study.about
    one = f"any one of its {site_noun(study.sites)}s" if len(risk.sites) > 1 else f"its one {site_noun(study.sites)}"
    return f"{region.phrase} averages {with_range(about, risk)} when {one} has a {peak_day(about)}."


def regional_average(about: About) -> str:
    """The paper's risk, as in "regional average on high-danger days"."""
    return f"regional average on {peak_days(about)}"


def source(about: About) -> str:
    """Whose data it is, as a sentence or two. A file's name is given only where nobody is credited."""
    is_file_name = " " not in about.source or bool(re.search(r"\w\.[A-Za-z]\w{1,4}\b", about.source))
    if is_file_name:
        origin = about.credit or (f"imported from {about.source}" if about.source else "imported data")
    else:
        origin = "; ".join(filter(None, [about.source, about.credit]))
    sentences = ["Synthetic data, not observations."] if about.synthetic else []
    sentences.append(f"Source: {origin.rstrip('.')}.")
    if about.basis:
        sentences.append(f"{about.label} basis: {about.basis}.")
    return " ".join(sentences)


def quantity(about: About, form: str = "{}") -> str:
    """An axis title, such as "Mean temperature (°C)" from the form "Mean {}"."""
    return sentence_case(form.replace("{}", about.label)) + (f" ({about.units})" if about.units else "")


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def span(low: Any, high: Any, places: int | None = None, sign: str = "") -> str:
    if not np.isfinite(low + high):
        return "no 90% range"
    return f"90% range {number(low, places, sign)} to {number(high, places, sign)}"


def bracketed(value: Any, low: Any, high: Any, write: Callable[[Any], str] | None = None) -> str:
    """As in "54.1 (48.0 to 61.3)", for tables."""
    write = write or (lambda part: number(part, decimals(value)))
    return write(value) + (f" ({write(low)} to {write(high)})" if np.isfinite(low + high) else "")


def with_range(about: About, estimate: Ranged) -> str:
    places = decimals(estimate.value)
    return f"{amount(about, estimate.value)} ({span(estimate.low, estimate.high, places)})"


def change(about: About, estimate: Ranged) -> str:
    places = decimals(np.fmax(abs(estimate.value), (estimate.high - estimate.low) / 2), 2)
    size = f"{number(estimate.value, places, '+')} {about.units}".rstrip()
    return f"{size} ({span(estimate.low, estimate.high, places, '+')})"


def direction(value: Any, is_clear: Any) -> str:
    if not np.isfinite(value):
        return "no comparison"
    return ("a clear rise" if value > 0 else "a clear fall") if is_clear else "no clear change"


def rarity(years: float) -> str:
    """As in "1-in-50-year (2% a year)"."""
    if years > LONGEST_PERIOD:
        return f"rarer than 1-in-{LONGEST_PERIOD:,}-year (under {100 / LONGEST_PERIOD:g}% a year)"
    return f"1-in-{period(years)}-year ({percent(1 / years)} a year)"


def period(years: float) -> str:
    return f"over {LONGEST_PERIOD:,}" if years > LONGEST_PERIOD else f"{float(f'{years:.2g}'):,g}"


def rating(value: float) -> str:
    return RATINGS[max(start for start in RATINGS if start <= max(value, 0))]


def site_noun(sites: Sites) -> str:
    return "cell" if sites.is_grid else "station"


def place(sites: Sites, site: int) -> str:
    """A station's name, or a cell's position with the town that is in it or nearest to it."""
    return Geography(sites).site_name(site)


def place_as_noun(sites: Sites, site: int) -> str:
    """As in "Mildura", "the cell near Ballarat" or "the cell at 30°S 130°E"."""
    if not sites.is_grid:
        return place(sites, site)
    at, _, nearby = place(sites, site).partition(", ")
    return f"the cell {nearby}" if nearby else f"the cell at {at}"


def day_name(date: str) -> str:
    day = datetime.date.fromisoformat(date)
    return f"{day.day} {day:%B %Y}"
