"""The layers that colour each region. Their findings compare the regions, and the side panel gives the chosen one's."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.api.results import Caveat
from core.api.study import Window
from pages.common import words
from pages.common.view import View
from pages.components import prose, selectors
from pages.figures import scales
from pages.figures.maps import Panel
from pages.figures.scales import Scale
from pages.map.painted import Measure, PaintedLayer, in_units, of_changes, ranged, steady_scale, tally
from pages.map.places import HATCHING, RANGES, period_of
from pages.map.ranking import comparable
from pages.map.sparkline import sparkline
from pages.map.tails import ONE_WINDOW, compared

_CHI = "Chance that both peak together (χ)"
_GRID_LINK_PIXELS = 6  # before a large map's links are thinned
_STATION_LINK_PIXELS = 2.5


def widespread(view: View, panel: Panel, link: str) -> PaintedLayer:
    study = view.study
    period, when = period_of(view)
    found = study.widespread_days(view.clusters, view.level, view.share, climate=period)
    counts = found["days_model"].to_numpy()
    scale = scales.days_a_season("Days a season", counts)
    measure = Measure(heading="Days", values=counts, write=words.days, scale=scale, is_of_regions=True)
    is_too_rare = found["beyond_record"].to_numpy(bool)
    tips = [f"{words.days(count)} days a season" if np.isfinite(count) else "" for count in counts]
    tips = np.where(is_too_rare, words.sentence_case(words.TOO_RARE), tips).tolist()
    _colour(view, panel, "widespread days", measure, tips, link)

    def hit(where: str) -> str:
        return f"with {words.at_least(view.share)} of {where} at {words.level(view.about, view.level)}"

    def told(region: Any) -> tuple[str, tuple[Caveat, ...]]:
        days = region.widespread_days(view.level, view.share, climate=period)
        if any(caveat.kind == "beyond_record" for caveat in days.caveats):
            return words.TOO_RARE, days.caveats
        count = f"{words.days(days.value)} a season ({words.days(days.low)} to {words.days(days.high)})"
        return count, days.caveats

    def highest(index: int) -> str:
        region = study.regions(view.clusters)[index]
        if is_too_rare[index]:
            return "Such days are too rare to count in any region. Choose a lower level."
        return f"{words.sentence_case(region.phrase)} has the most days {hit('it')}: {told(region)[0]}."

    def about_region() -> list[Any]:
        count, caveats = told(view.region)
        return [prose.answer(f"Days {hit(view.region.phrase)}: {count}."), _small_print(caveats)]

    finding, detail = _ranked(view, panel, measure, highest)
    return PaintedLayer(
        title=f"Days a season {hit('a region')} {when}",
        finding=finding,
        detail=detail,
        reading=f"A day counts when {words.at_least(view.share)} of a region's area reaches the level.",
        measure=measure,
        caveats=found.attrs["caveats"],
        method=[RANGES],
        control=selectors.level_control(view, "level", "Level", view.level),
        about_region=about_region,
        share=view.share,
    )


def average(view: View, panel: Panel, link: str) -> PaintedLayer:
    study = view.study
    window = view.window_shown
    title = words.quantity(view.about, f"Average {{}} on {words.peak_days(view.about)}")

    def spanning_scale() -> Scale:
        return scales.sequential(title, *(study.risks(view.clusters, first)["value"] for first in study.windows))

    scale = steady_scale(view, "risk", spanning_scale)
    found = study.risks(view.clusters, window.first)
    measure = in_units(view, found["value"], scale, is_of_regions=True, table=lambda: _regions_table(view, window))
    tips = [words.with_range(view.about, row) if np.isfinite(row.value) else "" for row in found.itertuples()]
    resolution = study.resolutions[view.clusters]
    _colour(view, panel, f"risk {window.first}", measure, tips, link).interval(found, resolution)

    def highest(index: int) -> str:
        size = ranged(view, measure, *found.iloc[index][["value", "low", "high"]])
        return f"The {words.regional_average(view.about)} is highest in {resolution.regions[index].phrase}: {size}."

    finding, detail = _ranked(view, panel, measure, highest)
    return PaintedLayer(
        title=f"{words.sentence_case(words.regional_average(view.about))}, {window.label}",
        finding=finding,
        detail=detail,
        reading=(
            f"A region's average {view.about.label} on days when any one of its {words.site_noun(study.sites)}s has "
            f"one of its own worst {words.worst_share(study.settings.quantile)} of days."
        ),
        measure=measure,
        caveats=found.attrs["caveats"],
        method=["A region's figure describes the whole of it, and no single place in it.", RANGES],
        about_region=_if_stored(view, functools.partial(_own_average, view)),
    )


def change(view: View, panel: Panel, link: str) -> PaintedLayer:
    study = view.study
    earlier, later = compared(view)

    def spanning_scale() -> Scale:
        played = (first for first in study.windows if first >= earlier.first)
        tables = (study.changes(view.clusters, earlier.first, first) for first in played)
        return scales.change(words.quantity(view.about, "Change in {}"), *tables)

    scale = steady_scale(view, ("change", earlier.first), spanning_scale)
    found = study.changes(view.clusters, earlier.first, later.first)
    measure = of_changes(found, scale, is_of_regions=True, table=lambda: _regions_table(view, view.window_shown))
    tips = [
        f"{words.sentence_case(row.finding)}: {words.change(view.about, row)}\n{words.sentence_case(row.note)}".rstrip()
        if np.isfinite(row.value)
        else "It has no figure in one of the windows"
        for row in found.itertuples()
    ]
    _colour(view, panel, f"change {earlier.first} to {later.first}", measure, tips, link)
    panel.hatch(found, found["significant"], study.resolutions[view.clusters])
    detail = ""
    if earlier == later:
        finding = ONE_WINDOW
    elif not found["value"].count():
        finding = "No region can be compared, as too few places have a fit in both windows."
    else:
        regions = words.counted(found["value"].count(), "region")
        finding = f"The {words.regional_average(view.about)} shows {tally(found, 'in')} of {regions}."
        detail = _changed_most(view, panel, measure, lambda index: words.change(view.about, found.iloc[index]))
    return PaintedLayer(
        title=f"Change in the regional average, {earlier.label} to {later.label}",
        finding=finding,
        detail=detail,
        reading=f"Red regions rose, and blue ones fell. {HATCHING}",
        measure=measure,
        caveats=found.attrs["caveats"] if earlier != later else (),
        start=earlier.first,
        about_region=_if_stored(view, functools.partial(_own_change, view, earlier, later)),
    )


def effect(term: str, view: View, panel: Panel, link: str) -> PaintedLayer:
    """`term` is "decade" or "driver"."""
    study = view.study
    found = study.trends(view.clusters, term)
    days = words.peak_days(view.about)
    driver = found.attrs["driver_name"]
    per = f"for each degree of the El Niño index ({driver})" if found.attrs["is_enso"] else f"for each unit of {driver}"
    per = "a decade" if term == "decade" else per

    def sized(factor: Any) -> str:
        return f"{_percent(factor.value)} {per} ({_percent(factor.low)} to {_percent(factor.high)})"

    def about_region() -> list[Any]:
        factor = getattr(view.region.trend(), term)
        lead = f"In {view.region.phrase}, {days} change by {sized(factor)}."
        return [prose.answer(lead, _judgement(factor, 1)), _small_print(factor.caveats)]

    percents = 100 * (found[["value", "low", "high"]] - 1)
    scale = scales.diverging(f"Change in {days} {per} (%)", percents["value"], 100)
    measure = of_changes(percents.assign(significant=found["significant"]), scale, "Change (%)", 0, is_of_regions=True)
    tips = [words.sentence_case(row.failure or f"{row.finding}: {sized(row)}") for row in found.itertuples()]
    _colour(view, panel, f"{term} percent", measure, tips, link)
    panel.hatch(percents, found["significant"], study.resolutions[view.clusters])
    finding = f"No region has enough seasons with {days}."
    detail = ""
    if tested := found["value"].count():
        typical = _percent(found["value"].median())
        regions = words.counted(tested, "region")
        if found["significant"].any():
            finding = f"In a typical region, {days} change by {typical} {per}."
            most = _changed_most(view, panel, measure, lambda index: sized(found.iloc[index]))
            detail = f"There is {tally(found, 'in')} of {regions}. {most}"
        else:
            cause = "time" if term == "decade" else "El Niño" if found.attrs["is_enso"] else driver
            finding = f"{words.sentence_case(days)} show no clear change with {cause} in any of {regions}."
            detail = f"The typical estimate, {typical} {per}, could be chance."
    taken_out = f"The effect of {driver} is taken out." if term == "decade" else "The trend is taken out."
    worst = words.worst_share(study.settings.quantile)
    return PaintedLayer(
        title=f"Change in {days} {per}, {found.attrs['span'].label}",
        finding=finding,
        detail=detail,
        reading=f"A {words.peak_day(view.about)} is one of a place's own worst {worst} of days. {HATCHING}",
        measure=measure,
        caveats=found.attrs["caveats"],
        method=[taken_out if driver else "", RANGES],
        about_region=about_region,
    )


def trees(view: View, panel: Panel, link: str) -> PaintedLayer:
    study = view.study
    window = view.window_shown
    resolution = study.resolutions[view.clusters]
    days = words.peak_days(view.about)
    links = study.best_trees(view.clusters, window.first)
    shared = np.full(len(resolution), np.nan)
    shared[links["cluster"].to_numpy(int) - 1] = links["neighbour_chi"]
    scale = scales.sequential(_CHI, links["chi"], colours=scales.DEPTH[2:], form=".2f")
    tips = [
        f"{name}\n" + (f"Neighbours share {words.percent(share)} of their {days}" if np.isfinite(share) else "No tree")
        for name, share in zip(resolution.written_names, shared, strict=True)
    ]
    width = _GRID_LINK_PIXELS if study.sites.is_grid else _STATION_LINK_PIXELS
    panel.edges(links[["a", "b"]].to_numpy(int), links["chi"], scale, width).opening(resolution, link, tips)
    finding = f"No region has a tree in {window.label}."
    if len(links):
        low, high = words.percent(np.nanmin(shared)), words.percent(np.nanmax(shared))
        share = f"{low} of their {days}" if low == high else f"{low} to {high} of their {days}, depending on the region"
        finding = f"Neighbours share {share}."

    def about_region() -> list[Any]:
        fit = view.region.fit(window.first)
        lead = f"Neighbours in {view.region.phrase} share {words.percent(fit.neighbour_chi)} of their {days}."
        two_best = html.A("See its two most probable trees", href=view.link("trees"))
        return [prose.answer(fit.failure or lead), prose.note(view.region.note) if view.region.note else None, two_best]

    return PaintedLayer(
        title=f"Each region's most probable tree, {window.label}",
        finding=finding,
        detail="A region's tree joins the places whose worst days are most closely tied.",
        reading="Darker links join places that share more of their worst days. Orange lines divide the regions.",
        measure=Measure(heading="Together", values=shared, write=words.percent, scale=scale, is_of_regions=True),
        caveats=links.attrs["caveats"],
        about_region=_if_stored(view, about_region),
    )


def _colour(view: View, panel: Panel, column: str, measure: Measure, tips: list[str], link: str) -> Panel:
    """A region with no tip says why it has no figure."""
    resolution = view.study.resolutions[view.clusters]
    named = [
        f"{region.name}\n{tip or region.note or 'The fit failed'}"
        for region, tip in zip(resolution.regions, tips, strict=True)
    ]
    return panel.regions(column, resolution, measure.values, measure.scale, named, link)


def _ranked(view: View, panel: Panel, measure: Measure, highest: Callable[[int], str]) -> tuple[str, str]:
    """The finding and its detail. There is no highest unless at least two regions can be compared."""
    noun = words.site_noun(view.study.sites)
    order = measure.descending(comparable(view))
    known = np.count_nonzero(np.isfinite(measure.values))
    if not known:
        return "No region has a figure here.", "Choose another window, or another layer."
    if len(measure.values) == 1:
        return f"The study has one region, whose figure is {measure.written(0)}.", ""
    if len(order) < 2:
        return (
            f"These regions have too few {noun}s to be ranked.",
            f"Click one for its own figure, or choose Days a season to compare their {noun}s.",
        )
    _call_out(view, panel, measure, order[0])
    unranked = f"That is among the {len(order)} regions with enough {noun}s to be compared."
    return highest(order[0]), unranked if len(order) < known else ""


def _changed_most(view: View, panel: Panel, measure: Measure, size: Callable[[int], str]) -> str:
    assert measure.is_clear is not None
    if not measure.is_clear.any():
        return ""
    most = int(np.where(measure.is_clear, np.abs(measure.values), -1).argmax())
    _call_out(view, panel, measure, most)
    region = view.study.resolutions[view.clusters].regions[most]
    return f"{words.sentence_case(region.phrase)} changed most: {size(most)}."


def _call_out(view: View, panel: Panel, measure: Measure, index: int) -> None:
    region = view.study.resolutions[view.clusters].regions[index]
    panel.call_out(view.study.sites.central(region.own), f"{region.name}  {measure.write(measure.values[index])}")


def _if_stored(view: View, about_region: Callable[[], list[Any]]) -> Callable[[], list[Any]] | None:
    """Only a cluster's or a district's fits are stored, and the map does not wait for any other."""
    return about_region if view.region.clusters is not None else None


def _own_average(view: View) -> list[Any]:
    region = view.region
    window = view.window_shown
    fit = region.fit(window.first)
    risk = fit.risk()
    found = region.risk_series(*(chosen.first for chosen in view.windows))
    series = sparkline(
        "Window by window, with its 90% range",
        [view.study.window(first).label for first in view.study.windows],
        found["value"].to_numpy(),
        (found["low"].to_numpy(), found["high"].to_numpy()),
        marked=view.study.windows.index(window.first),
    )
    checks = html.A("See the checks", href=view.link("checks"))
    verdict = html.P([prose.badge(fit.verdict.grade), " ", checks], className="verdict")
    lead = f"In {window.label}, {words.risk_sentence(view.study, region, risk)}"
    return [prose.answer(lead), series, verdict, _small_print((*risk.caveats, *found.attrs["caveats"]))]


def _own_change(view: View, earlier: Window, later: Window) -> list[Any]:
    if earlier == later:
        return _own_average(view)
    found = view.region.change(earlier.first, later.first)
    if np.isnan(found.value):
        return [prose.answer(f"{view.region.name} cannot be compared, as too few of its places are in both windows.")]
    lead = f"In {view.region.phrase} the change is {words.change(view.about, found)}."
    return [prose.answer(lead, _judgement(found, 0)), _small_print(found.caveats)]


def _judgement(found: Any, unchanged: float) -> str:
    """A range that leaves out `unchanged` can still fail the test, which allows for the number of regions."""
    if found.significant:
        return f"That is {found.finding}."
    if found.low > unchanged or found.high < unchanged:
        return "Among several regions, one can show that much by chance."
    return "That could be natural variability."


def _small_print(caveats: tuple[Caveat, ...]) -> Any:
    """The page has one caveat in sight already, so those of the chosen region's figure are folded away."""
    return prose.details(*dict.fromkeys(caveat.text for caveat in caveats))


def _regions_table(view: View, window: Window) -> pd.DataFrame:
    risks = view.study.risks(view.clusters, window.first, graded=True)
    changes = view.study.changes(view.clusters, view.windows[0].first, window.first)
    columns: dict[str, pd.Series] = {}
    for name, table in (("risk", risks), ("change", changes)):
        columns |= {name: table["value"], f"{name}_low": table["low"], f"{name}_high": table["high"]}
    return pd.DataFrame(columns | {"significant": changes["significant"], "fit": risks["grade"]})


def _percent(factor: float) -> str:
    """A factor of 1.25 as "+25%"."""
    return f"{words.number(100 * (factor - 1), 0, '+')}%"
