"""The paper's risk differences: the earlier window, the later one and the change, by region or by place."""

from typing import Any

import numpy as np
import pandas as pd

from core.api.results import Caveat
from core.api.study import Window
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, selectors
from pages.figures import scales
from pages.figures.maps import PLACE, REGION, Map, Panel
from pages.figures.scales import Scale

Pair = tuple[Window, Window]

_VIEWS = {"regions": "Regions", "sizes": "Every size of region", "places": "Places", "play": "Window by window"}
_HATCHING = "Hatching marks change that could be natural variability."
_ONE_WINDOW = "Choose two different windows to see a change."


def compared(view: View) -> Pair:
    """The two windows on screen, with the earlier one first even if a link puts the slider before it."""
    if _shown(view) != "play":
        return view.windows
    earlier, later = sorted([view.windows[0], view.window_shown], key=lambda window: window.first)
    return earlier, later


def card(view: View, pair: Pair) -> tuple[Any, tuple[Caveat, ...]]:
    """The maps that the reader chose, and their caveats."""
    shown = _shown(view)
    tools = controls.tabs(view, "show", _VIEWS, shown)
    title = words.sentence_case(words.regional_average(view.about))
    height = 400
    if shown == "places":
        key = "margins"
        title = f"99% level of {view.about.label}"
        changes = view.study.site_changes(*_firsts(pair))
        drawing = _places(view, changes)
        finding = _among_places(view, changes)
        reading = "That level is passed on one day in 100, about once a season. Click a place for its own page."
    else:
        changes = view.study.changes(view.clusters, *_firsts(pair))
        finding = among_regions(view, changes, pair)
        reading = (
            f"A region's figure is its average when any one of its {words.site_noun(view.study.sites)}s has a "
            f"{words.peak_day(view.about)}. Click a region to select it."
        )
        if any(changes["note"]):
            reading += f" The change uses only the {words.site_noun(view.study.sites)}s that both windows have."
        if shown == "play":
            key = "timeline"
            title = f"{title}, {view.window_shown.label}"
            drawing = _played(view, pair)
            tools = controls.row(selectors.window_player(view, pair[0].first), tools)
        else:
            key = "risk"
            resolutions = view.study.clusters if shown == "sizes" else [view.clusters]
            drawing = _regions(view, resolutions)
            height = 90 + 310 * len(resolutions)
    caveats = changes.attrs["caveats"] if pair[0] != pair[1] else ()
    reading = f"{reading} {_HATCHING}"
    return cards.figure_card(
        view, key, title, drawing, reading, height, tools, finding=finding, shows_finding=True, caveats=caveats
    ), caveats


def among_regions(view: View, changes: pd.DataFrame, pair: Pair) -> str:
    """The finding of a table from `Study.changes`."""
    earlier, later = pair
    if earlier == later:
        return _ONE_WINDOW
    period = f"From {earlier.label} to {later.label}"
    tested = changes["value"].count()
    if not tested:
        return f"{period} no region can be compared, as too few places have a fit in both windows."
    if tested == 1:
        only = changes.dropna(subset="value").iloc[0]
        return f"{period} there is {only.finding} in {only.region}: {words.change(view.about, only)}."
    told = f"{period} there is {_tally(changes)} of the {tested:,} regions."
    if changes["significant"].any():
        most = changes.iloc[int(np.where(changes["significant"], changes["value"].abs(), -1).argmax())]
        told += f" {most.region} changed most: {words.change(view.about, most)}."
    return told


def _among_places(view: View, changes: pd.DataFrame) -> str:
    earlier, later = view.windows
    if earlier == later:
        return _ONE_WINDOW
    noun = words.site_noun(view.study.sites)
    tested = changes["value"].count()
    if not tested:
        return f"No {noun} has a fit in both {earlier.label} and {later.label}."
    return (
        f"The 99% level is higher in {later.label} than in {earlier.label} at {(changes['value'] > 0).sum():,} of "
        f"{words.counted(tested, noun)}, with {_tally(changes)}."
    )


def _tally(changes: pd.DataFrame) -> str:
    """As in "a clear rise in 6 and a clear fall in 1"."""
    counts = changes["finding"][changes["significant"]].value_counts()
    return " and ".join(f"{finding} in {count:,}" for finding, count in counts.items()) or "no clear change in any"


def _shown(view: View) -> str:
    return view.query.choice("show", _VIEWS, {"risk": "sizes", "timeline": "play"}.get(view.path, "regions"))


def _firsts(pair: Pair) -> tuple[int, int]:
    return pair[0].first, pair[1].first


def _regions(view: View, resolutions: list[int]) -> Map:
    """One row of maps for each resolution."""
    study = view.study
    windows = view.distinct_windows
    risks = {(key, window): study.risks(key, window.first) for key in resolutions for window in windows}
    changes = {key: study.changes(key, *_firsts(view.windows)) for key in resolutions}
    risk_scale = _risk_scale(view, list(risks.values()))
    change_scale = _change_scale(view, list(changes.values()))
    drawing = Map(study.sites, columns=3 if len(windows) > 1 else 1, rows=len(resolutions))
    for key in resolutions:
        size = f", {study.cluster_titles[key]}" if len(resolutions) > 1 else ""
        for window in windows:
            _draw_risks(view, drawing.panel(window.label + size), key, window, risks[key, window], risk_scale)
        if len(windows) > 1:
            _draw_changes(view, drawing.panel(f"Change{size}"), key, view.windows, changes[key], change_scale)
    return drawing


def _played(view: View, pair: Pair) -> Map:
    """The colours hold for every window that Play passes through."""
    study = view.study
    key = view.clusters
    start = pair[0]
    shown = view.window_shown
    played = [first for first in study.windows if first >= start.first]
    risks = {first: study.risks(key, first) for first in played}
    changes = {first: study.changes(key, start.first, first) for first in played}
    drawing = Map(study.sites, columns=2)
    _draw_risks(view, drawing.panel(shown.label), key, shown, risks[shown.first], _risk_scale(view, [*risks.values()]))
    panel = drawing.panel(f"Change from {start.label} to {pair[1].label}")
    _draw_changes(view, panel, key, pair, changes[pair[1].first], _change_scale(view, [*changes.values()]))
    return drawing


def _places(view: View, changes: pd.DataFrame) -> Map:
    margins = {window: view.study.margins(window.first) for window in view.distinct_windows}
    title = words.quantity(view.about, "99% level of {}")
    scale = scales.sequential(title, *(table["q99"] for table in margins.values()))
    link = view.link("places", site=PLACE)
    drawing = Map(view.study.sites, columns=3 if len(margins) > 1 else 1)
    for window, table in margins.items():
        drawing.panel(window.label).values(f"q99 {window.first}", table["q99"].to_numpy(), scale, link).interval(table)
    if len(margins) > 1:
        panel = drawing.panel("Change")
        panel.values("change", changes["value"].to_numpy(), _change_scale(view, [changes]), link)
        panel.hatch(changes, changes["significant"].to_numpy())
    return drawing


def _risk_scale(view: View, tables: list[pd.DataFrame]) -> Scale:
    title = words.quantity(view.about, f"Average {{}} on {words.peak_days(view.about)}")
    return scales.sequential(title, *(table["value"] for table in tables))


def _change_scale(view: View, tables: list[pd.DataFrame]) -> Scale:
    return scales.change(words.quantity(view.about, "Change in {}"), *tables)


def _draw_risks(view: View, panel: Panel, key: int, window: Window, risks: pd.DataFrame, scale: Scale) -> None:
    resolution = view.study.resolutions[key]
    tips = []
    for risk, region in zip(risks.itertuples(), resolution.regions, strict=True):
        told = words.with_range(view.about, risk) if np.isfinite(risk.value) else region.note or "The fit failed"
        tips.append(f"{region.name}\n{told}")
    link = view.link(clusters=key, region=REGION)
    panel.regions(f"risk {window.first}", resolution, risks["value"].to_numpy(), scale, tips, link)
    panel.interval(risks, resolution)
    if key == view.clusters:
        panel.outline(view.region)


def _draw_changes(view: View, panel: Panel, key: int, pair: Pair, changes: pd.DataFrame, scale: Scale) -> None:
    resolution = view.study.resolutions[key]
    tips = [f"{change.region}\n{_change_tip(view, change)}" for change in changes.itertuples()]
    link = view.link(clusters=key, region=REGION)
    name = f"change {pair[0].first} to {pair[1].first}"
    panel.regions(name, resolution, changes["value"].to_numpy(), scale, tips, link)
    panel.hatch(changes, changes["significant"].to_numpy(), resolution)
    if key == view.clusters:
        panel.outline(view.region)


def _change_tip(view: View, change: Any) -> str:
    if np.isnan(change.value):
        return "It has no figure in one of the windows"
    told = f"{words.sentence_case(change.finding)}: {words.change(view.about, change)}"
    return f"{told}\n{words.sentence_case(change.note)}".rstrip()
