"""Sentences that several pages compute."""

import numpy as np

from core.errors import FiretailError
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.questions.windows.change import Changes, q99_changes, risk_change, risk_changes
from core.questions.windows.comparison import shared_sites, shared_sites_label
from core.questions.windows.risk import region_risk
from core.questions.windows.summary import RiskSeries
from core.study.results import RegionFit
from core.study.windows import Window
from pages.common import words
from pages.common.view import View

HATCHING = "Hatching marks change that could be natural variability."
ONE_WINDOW = "Choose two different windows to see a change."

_COMPARATIVES = {"high-danger day": ("worse", "milder"), "hot day": ("hotter", "cooler")}


def risk_meaning(view: View) -> str:
    return (
        f"Each region shows its average {view.about.label} on days when at least one of its "
        f"{words.site_noun(view.fitted.sites)}s has one of its own worst {worst_share(view.fitted.settings.quantile)} "
        "of days. That describes the region, and no single place in it."
    )


def worst_share(quantile: float) -> str:
    """The share of days above a quantile, as in "5%"."""
    return f"{100 - 100 * quantile:.3g}%"


def unfitted(view: View) -> str:
    return f"{'Grey cells' if view.fitted.sites.is_grid else 'Hollow stations'} have no fit."


def reached_each_season(view: View, days: np.ndarray) -> str:
    """How many places can expect a day a season at a level. `days` is NaN for a place without a fit."""
    fitted = np.count_nonzero(np.isfinite(days))
    yearly = np.count_nonzero(days >= 1)
    how_many = {0: "None", fitted: "All"}.get(yearly, f"{yearly:,}")
    sites = words.counted(fitted, words.site_noun(view.fitted.sites))
    if fitted < len(days):
        sites += " with enough data"
    return f"{how_many} of the {sites} can expect such a day at least once a season."


def worst_region(view: View, window: Window) -> tuple[str, str]:
    estimate = view.fitted.risks(view.resolution, window)
    if np.isnan(estimate.value).all():
        return f"No region could be fitted in {window.label}.", "Choose another window."
    worst = int(np.nanargmax(estimate.value))
    name = view.fitted.resolutions[view.resolution].written_names[worst]
    return (
        f"The {words.regional_average(view.about)} is highest in {name}.",
        f"It is {words.with_range(view.about, estimate[worst])} in {window.label}.",
    )


def climatology(view: View) -> tuple[str, str]:
    """Where the mean is highest, and the highest day."""
    sites = view.fitted.sites
    about = view.about
    found = view.fitted.climatology
    usual = int(np.nanargmax(found.mean))
    record = int(np.nanargmax(found.maximum))
    mean = f"The average day is highest at {words.place(sites, usual)}: {words.amount(about, found.mean[usual])}."
    if about.cap is not None and found.maximum[record] >= about.cap:
        reached = words.counted((found.maximum >= about.cap).sum(), words.site_noun(sites))
        return mean, f"The data stop at {words.amount(about, about.cap)}, which {reached} reached."
    return mean, f"The highest day was {words.amount(about, found.maximum[record])}, at {words.place(sites, record)}."


def tails(view: View, part: str, window: Window) -> tuple[str, ...]:
    """The range of one part of the sites' tails."""
    values = getattr(view.fitted.margins_in(window), part)
    if np.isnan(values).all():
        return (f"No site could be fitted in {window.label}.",)
    ends = np.nanmin(values), np.nanmax(values)
    low, high = (words.number(end, 2, "+") if part == "shape" else words.amount(view.about, end) for end in ends)
    subject = "level passed on one day in 100" if part == "q99" else part
    lead = f"In {window.label} the {subject} runs from {low} to {high}."
    if part != "q99" or window == view.windows[0]:
        return lead, f"It is highest at {words.place(view.fitted.sites, int(np.nanargmax(values)))}."
    return lead, *changing_places(view, window)


def changing_places(view: View, second: Window) -> tuple[str, str]:
    first = view.windows[0]
    noun = words.site_noun(view.fitted.sites)
    if first == second:
        return ONE_WINDOW, ""
    changes = q99_changes(view.fitted, first, second)
    if not changes.tested:
        return f"No {noun} has a fit in both {first.label} and {second.label}.", ""
    risen = np.count_nonzero(changes.estimate.value > 0)
    return (
        f"The level passed on one day in 100 is higher than in {first.label} at {risen:,} of "
        f"{words.counted(changes.tested, noun)}.",
        f"There is {clear_counts(changes)}. Neighbours share their weather, so many can rise together by chance.",
    )


def changing_regions(view: View, second: Window | None = None) -> tuple[str, str]:
    """The finding across all regions, and its detail."""
    first = view.windows[0]
    second = second or view.windows[1]
    if first == second:
        return ONE_WINDOW, ""
    changes = risk_changes(view.fitted, view.resolution, first, second)
    names = view.fitted.resolutions[view.resolution].written_names
    days = words.peak_days(view.about)
    period = f"from {first.label} to {second.label}"
    regions = words.counted(changes.tested, "region")
    if not changes.tested:
        return f"No region can be compared {period}.", "Too few sites have a fit in both windows."
    if not changes.significant.any():
        where = f"any of the {regions}" if changes.tested > 1 else names[int(np.nanargmax(changes.estimate.value))]
        return (
            f"No clear change in how severe {days} are in {where}, {period}.",
            f"Only a large change would stand out in windows of {view.fitted.settings.window} seasons.",
        )
    worse, milder = _COMPARATIVES.get(words.peak_day(view.about), ("higher", "lower"))
    counts = {worse: changes.rising.sum(), milder: changes.falling.sum()}
    how = " and ".join(f"{word} in {count:,}" for word, count in counts.items() if count)
    largest = int(np.where(changes.significant, np.abs(changes.estimate.value), -1).argmax())
    return (
        f"{words.sentence_case(days)} became clearly {how} of {regions}, {period}.",
        f"Of those, {names[largest]} changed most: {words.change(view.about, changes.estimate[largest])}.",
    )


def clear_counts(changes: Changes) -> str:
    """As in "a clear rise in 6 and a clear fall in 1"."""
    counts = (("rise", changes.rising.sum()), ("fall", changes.falling.sum()))
    return " and ".join(f"a clear {kind} in {count:,}" for kind, count in counts if count) or "no clear change in any"


def region_severity(view: View) -> str:
    window = view.windows[1]
    risk = region_risk(view.fitted, view.fitted_region, window).risk_estimate(window)
    return f"In {window.label}, {average_sentence(view, risk)}"


def average_sentence(view: View, risk: IntervalEstimate) -> str:
    """The paper's risk, with the days that it counts. Most places are well below their own threshold on those."""
    return (
        f"{words.with_article(view.fitted_region.name)} averages {words.with_range(view.about, risk)} when any one of its "
        f"{words.site_noun(view.fitted.sites)}s has a {words.peak_day(view.about)}."
    )


def region_change(view: View) -> str:
    first, second = view.windows
    if first == second:
        return ""
    found = risk_change(view.fitted, view.fitted_region, first, second)
    change = found.estimate
    if not np.isfinite(change.value):
        return f"It cannot be compared with {first.label}, which has no fit at the same sites."
    size = f"{words.change(view.about, change)} {shared_sites_label(view.fitted, view.fitted_region, first, second)}".rstrip()
    if found.significant:
        return f"That is {words.direction(change.value, True)} since {first.label}: {size}."
    if abs(change.value) > change.margin_of_error:  # it would be clear if it were the only region tested
        regions = len(view.fitted.regions(view.resolution))
        return f"The change since {first.label} is {size}, but among {regions} regions one may show that by chance."
    return f"There is no clear change since {first.label}: {size}."


def region_result(view: View) -> tuple[str, ...]:
    """Its severity and change, and the sites that they rest on."""
    severity = region_severity(view)
    change = region_change(view)
    is_compared = np.isfinite(risk_change(view.fitted, view.fitted_region, *view.windows).estimate.value)
    left_out = shared_sites(view.fitted, view.fitted_region, *view.windows).note_about("The change")
    return severity, change, left_out if is_compared else ""


def selected_region(view: View) -> tuple[str, ...]:
    """Its result, or why it has none."""
    try:
        return region_result(view)
    except FiretailError as error:
        return f"No result for {view.fitted_region.name}.", str(error)


def neighbours(view: View, fit: RegionFit) -> str:
    return (
        f"When a {words.site_noun(view.fitted.sites)} in {words.with_article(view.fitted_region.name)} has a "
        f"{words.peak_day(view.about)}, a typical neighbour has one too {words.percent(fit.neighbour_chi)} of the time."
    )


def course_reading(view: View, series: RiskSeries) -> str:
    reading = (
        f"The region's average when any one {words.site_noun(view.fitted.sites)} has a {words.peak_day(view.about)}, "
        "with its 90% range. Windows overlap, so the line looks smoother than the evidence is."
    )
    reading = f"{reading} {series_sites_note(view, series)}".rstrip()
    if series.site_set and series.site_set.left_out:
        reading += " So its level can differ from the whole region's."
    return reading


def series_sites_note(view: View, series: RiskSeries) -> str:
    """Which sites a series leaves out, or that they vary."""
    if series.site_set:
        return series.site_set.note_about("The series")
    counts = series.sites[series.sites > 0]
    if len(set(counts)) < 2:
        return ""
    noun = words.site_noun(view.fitted.sites)
    return f"The {noun}s in use vary from {counts.min()} to {counts.max()}, which also moves it."
