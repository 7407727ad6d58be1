"""The quality report: how complete the data are, and what the import found."""

import calendar
from dataclasses import dataclass

import numpy as np

from core.dataset.record import Dataset
from core.geography.outlines import in_domain, wrap_longitude
from core.ingest.findings import Finding, Findings
from core.wording import counted, some

ENOUGH = 0.7
"""The share of a season's days below which a site's season counts as thin."""
_COASTAL_DEG = 0.5
"""A cell this near to the coast still counts as Australian."""


@dataclass(frozen=True)
class Coverage:
    months: list[int]
    seasons: list[int]
    """Each named by the year that it starts in."""
    sites: list[str]
    share: list[list[float]]
    """Sites × seasons: the share of the season's days that have a value."""
    enough: float = ENOUGH

    @property
    def span(self) -> str:
        first, last = (calendar.month_name[self.months[end]] for end in (0, -1))
        return first if first == last else f"{first} to {last}"


@dataclass(frozen=True)
class QualityReport:
    """Plain values only: `dataclasses.asdict` gives something that JSON can hold."""

    first_date: str
    last_date: str
    days: int
    location: str
    """Such as "10.5-43.5° S, 113-154° E, over Australia"."""
    missing_share: float
    """Of the days that the coverage counts; of those from first to last, if none falls in the season."""
    coverage: Coverage
    findings: tuple[Finding, ...]


def make_report(dataset: Dataset, months: tuple[int, ...], findings: Findings) -> QualityReport:
    present = ~np.isnan(dataset.values)
    coverage = _coverage(dataset, present, months)
    _report_gaps(dataset, coverage, findings)
    first, last = map(str, dataset.dates[[0, -1]])
    span = int(np.ptp(dataset.dates.astype(int))) + 1
    held = np.mean(coverage.share) if coverage.seasons else present.sum() / (span * len(dataset.sites))
    return QualityReport(
        first_date=first,
        last_date=last,
        days=len(dataset.dates),
        location=describe_location(dataset.sites.lat, dataset.sites.lon),
        missing_share=round(1 - float(held), 4),
        coverage=coverage,
        findings=findings.listed(),
    )


def describe_location(lat: np.ndarray, lon: np.ndarray) -> str:
    """The extent of some points and whether that is Australia, so that a misplaced grid shows at a glance."""
    # The extent leaves out the widest gap between longitudes, which need not be at the 180th meridian.
    meridians = np.unique(wrap_longitude(lon))
    gaps = np.diff(meridians, prepend=meridians[-1] - 360)
    widest = int(gaps.round(3).argmax())
    latitudes = _degree_range(lat.min(), lat.max(), "S", "N")
    longitudes = _degree_range(meridians[widest], meridians[widest - 1], "W", "E")
    share = in_domain(lat, lon, "australia", _COASTAL_DEG).mean()
    country = "over Australia" if share > 0.5 else "partly over Australia" if share else "outside Australia"
    return f"{latitudes}, {longitudes}, {country}"


def _degree_range(first: float, last: float, negative: str, positive: str) -> str:
    sides = [negative if end < 0 else positive for end in (first, last)]
    sizes = [round(abs(float(end)), 1) for end in (first, last)]
    if sides[0] != sides[1] or first > last:
        return f"{sizes[0]:g}° {sides[0]} to {sizes[1]:g}° {sides[1]}"
    return "-".join(f"{size:g}" for size in sorted(set(sizes))) + f"° {sides[0]}"


def season_months(season: int, months: tuple[int, ...]) -> np.ndarray:
    """A season's calendar months, as datetime64[M]."""
    return np.array([f"{season + (month < months[0])}-{month:02}" for month in months], "datetime64[M]")


def _coverage(dataset: Dataset, present: np.ndarray, months: tuple[int, ...]) -> Coverage:
    month_of_day = dataset.dates.astype("datetime64[M]")
    first_year, last_year = dataset.dates[[0, -1]].astype("datetime64[Y]").astype(int) + 1970
    shares = {}
    for season in range(first_year - 1, last_year + 1):
        its_months = season_months(season, months)
        following = its_months + np.timedelta64(1, "M")
        length = (following.astype("datetime64[D]") - its_months.astype("datetime64[D]")).astype(int).sum()
        shares[season] = present[np.isin(month_of_day, its_months)].sum(axis=0) / length
    held = [season for season, share in shares.items() if share.any()]
    seasons = list(range(held[0], held[-1] + 1)) if held else []
    share = np.array([shares[season] for season in seasons]).reshape(len(seasons), len(dataset.sites))
    return Coverage(list(months), seasons, dataset.sites.ids.tolist(), share.T.round(3).tolist())


def _report_gaps(dataset: Dataset, coverage: Coverage, findings: Findings) -> None:
    gaps = np.diff(dataset.dates).astype(int)
    if len(gaps) and np.median(gaps) > 1:
        findings.warn(
            "not_daily",
            f"The dates are typically {np.median(gaps):.0f} days apart, and the method needs daily values.",
        )
    if len(gaps) and gaps.max() > 5 * 365:
        before, after = dataset.dates[gaps.argmax() :][:2]
        findings.warn("long_gap", f"There is nothing between {before} and {after}. Check for a mistyped year.")
    if not coverage.seasons:
        findings.note("coverage", f"No day falls in the season, {coverage.span}. --months sets another.")
        return
    share = np.array(coverage.share)
    thin = share.mean(axis=1) < ENOUGH * np.median(share.mean(axis=1))
    if thin.any():
        findings.warn(
            "coverage",
            f"Far fewer days than the others at {counted(int(thin.sum()), 'site')}: "
            f"{some(dataset.sites.ids[thin], 8)}. A site sits out the windows in which it has too few.",
        )
