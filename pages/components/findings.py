"""Sentences that several pages compute."""

import numpy as np

from core.api import Changes, risk_change, risk_changes, successful_fit
from pages.common import words
from pages.common.view import View

HATCHING = "Hatching marks change that cannot be told from chance."
ONE_WINDOW = "Choose two different windows to see a change."


def risk_meaning(view: View) -> str:
    return (
        f"Extreme-day {view.about.label} (risk) is the mean across a region on days when at least one "
        f"{words.site_noun(view.study.sites)} in it passes its own {100 * view.study.settings.quantile:g}% level."
    )


def changing_regions(view: View) -> tuple[str, str]:
    """The finding across all regions, and its detail."""
    (first, second), names = view.windows, view.study.resolutions[view.resolution].names
    if first == second:
        return ONE_WINDOW, ""
    changes = risk_changes(view.study, view.resolution, first, second)
    since, regions = f"from {first.label} to {second.label}", words.counted(changes.tested, "region")
    if not changes.tested:
        return f"No region can be compared {since}.", "Too few sites have a fit in both windows."
    if not changes.significant.any():
        return (
            f"No clear change in {'any of ' * (changes.tested > 1)}the {regions} {since}.",
            "The differences are within what chance gives.",
        )
    largest = int(np.where(changes.significant, np.abs(changes.estimate.value), -1).argmax())
    detail = f"Most in {names[largest]}: {words.change(view.about, changes.estimate[largest])}."
    return f"{words.sentence_case(clear_counts(changes))} of {regions} {since}.", detail


def clear_counts(changes: Changes) -> str:
    """As in "a clear rise in 6 and a clear fall in 1"."""
    counts = (("rise", changes.rising.sum()), ("fall", changes.falling.sum()))
    return " and ".join(f"a clear {kind} in {count:,}" for kind, count in counts if count) or "no clear change in any"


def region_severity(view: View) -> str:
    other, window = view.windows
    risk = successful_fit(view.study, view.region, window, other).risk_estimate(window)
    return f"An extreme day in {view.region.name} averages {words.with_range(view.about, risk)} in {window.label}."


def region_change(view: View) -> str:
    first, second = view.windows
    if first == second:
        return ""
    found = risk_change(view.study, view.region, first, second)
    change = found.estimate
    if not np.isfinite(change.value):
        return f"It cannot be compared with {first.label}, where a fit failed."
    finding = words.sentence_case(words.direction(change.value, found.significant))
    stands_alone = not found.significant and abs(change.value) > change.margin
    allowance = f", allowing for the {view.resolution} regions tested" * bool(stands_alone)
    return f"{finding} since {first.label}{allowance}: {words.change(view.about, change)}."
