"""What a reader should know about the windows' numbers."""

import math

from core.memo import memoize
from core.questions.checks.verdict import Verdict
from core.questions.windows.comparison import SiteSet, shared_sites_label
from core.questions.windows.summary import RiskSeries
from core.study.caveats import Caveat, Weight, note_of
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LONG_RECORD_SEASONS, Window
from core.wording import counted


def short_record(seasons: int) -> Caveat | None:
    """Warn that a trend or a change rests on a short record."""
    if seasons >= LONG_RECORD_SEASONS:
        return None
    text = (
        "In a record this short, a run of wet or dry years can pass for a rise or a fall. "
        f"It takes {LONG_RECORD_SEASONS} seasons with enough data to show a change in climate."
    )
    return Caveat("short_record", Weight.DECISIVE, text)


def finding(change: float, significant: bool, seasons: int) -> str:
    """Put a change in words. In a short record it is never called clear, since a few wet or dry years can make it."""
    if math.isnan(change):
        return "no comparison"
    if not significant:
        return "no clear change"
    direction = "rise" if change > 0 else "fall"
    return f"a clear {direction}" if seasons >= LONG_RECORD_SEASONS else f"an apparent {direction}"


def borrowed_sites(region: StudyRegion, weight: Weight = Weight.CAUTION) -> Caveat | None:
    """Say that a district's tree and χ rest on sites outside it."""
    text = region.note.removeprefix(note_of(region.caveats)).strip()
    return Caveat("borrowed", weight, text) if text else None


def left_out(sites: SiteSet, subject: str = "") -> Caveat | None:
    """Name the sites that a subject, such as "The change", does without."""
    return Caveat("left_out", Weight.DETAIL, sites.note_about(subject)) if sites.left_out else None


@memoize
def compared_sites(study: FittedStudy, resolution: int, first: Window, second: Window) -> list[str]:
    """Give each region's `shared_sites_label`."""
    return [shared_sites_label(study, region, first, second) for region in study.regions(resolution)]


def changed_sites(study: FittedStudy, labels: list[str]) -> Caveat | None:
    """Say why regions' changes are not the differences of their risks, given their `compared_sites`."""
    differing = sum(map(bool, labels))
    if not differing:
        return None
    nouns = "cells" if study.sites.is_grid else "stations"
    text = (
        f"In {counted(differing, 'region')} the two windows have different {nouns}. The change uses only those that "
        "both have, so it is not the difference between the windows' own averages."
    )
    return Caveat("changed_sites", Weight.CAUTION, text)


def series_sites(study: FittedStudy, series: RiskSeries) -> Caveat | None:
    """Say which sites a series leaves out, or that they vary."""
    if series.site_set:
        return left_out(series.site_set, "The series")
    counts = series.sites[series.sites > 0]
    if len(set(counts)) < 2:
        return None
    nouns = "cells" if study.sites.is_grid else "stations"
    text = f"The {nouns} in use vary from {counts.min()} to {counts.max()}, which also moves the series."
    return Caveat("changed_sites", Weight.CAUTION, text)


def poor_fit(verdict: Verdict, window: Window) -> Caveat | None:
    """Give the worst finding of a fit that is fair or poor."""
    weight = {"fair": Weight.DETAIL, "poor": Weight.CAUTION}.get(verdict.grade)
    if weight is None:
        return None
    return Caveat("fit", weight, f"The fit for {window.label} is {verdict.grade}: {verdict.reasons[0]}.")
