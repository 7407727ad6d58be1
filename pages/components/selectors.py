"""The controls that several pages share."""

from collections import Counter
from typing import Any

import numpy as np
from dash import html

from core.api.region import Region
from core.api.study import Level, Percentile, study_titles
from pages.common import words
from pages.common.contents import PAGES, TimeChoice
from pages.common.selection import passed_on
from pages.common.view import View
from pages.components import controls
from pages.components.controls import CHANGES, LINK, attributes
from pages.components.widgets import Element

_PERCENTS = (80, 90, 95, 98, 99, 99.5, 99.8)


def selection_bar(view: View) -> Any:
    query = view.query
    briefing = view.bare_link("briefing", **query.changed(passed_on(query), {}))
    # The tour carries the whole of this view, so that leaving it comes back here.
    tour = view.bare_link("present", **query.changed(query.values, {"job": None, "back": view.path or None}))
    outputs = [
        html.A("Briefing", href=briefing, className="button quiet"),
        html.A("Present", href=tour, className="button quiet", **attributes(data_present="")),
    ]
    parts = [
        _study_select(view),
        _region_select(view),
        _resolution_select(view),
        html.Div(_period_selects(view), className="period"),
        html.Span("Synthetic data", className="badge synthetic") if view.about.synthetic else None,
        html.Div(outputs, className="outputs"),
    ]
    return html.Section(parts, className="selection", **attributes(aria_label="Selection"))


def _study_select(view: View) -> Any:
    titles = {view.bare_link(view.path, study=name): title for name, title in study_titles().items()}
    chosen = view.bare_link(view.path, study=view.study.name)
    return controls.select(view, f"{LINK}study", "Study", titles, chosen, className="study")


def _region_select(view: View) -> Any:
    """Every region of the study in one list. On a place's page, another region brings a place of its own."""
    study = view.study
    dropped = {"site": None, "town": None} if view.page is PAGES["places"] else {}

    def value(key: str, clusters: int | None = None) -> str:
        if clusters is None and min(study.clusters) > 0:
            return controls.changes(region=key, **dropped)
        # With districts, a link that names no resolution takes one that suits its region, and the map would change.
        return controls.changes(region=key, clusters=clusters or view.clusters, **dropped)

    whole = study.region("all")
    states = {value(state.key): state.name for state in study.states()}
    names = {clusters: _numbered_names(view, clusters) for clusters in study.cluster_titles}
    uses = Counter(name for named in (states, *names.values()) for name in named.values())
    divisions = {
        title: {
            value(key, clusters): f"{name} (one of {len(names[clusters])})" if uses[name] > 1 else name
            for key, name in names[clusters].items()
        }
        for clusters, title in study.cluster_titles.items()
    }
    districts = {study.cluster_titles[key]: divisions[study.cluster_titles[key]] for key in study.clusters if key < 0}
    options = {value(whole.key): whole.name} | districts | ({"States": states} if states else {}) | divisions
    chosen = value(view.region.key, view.region.clusters)
    if not (view.region.clusters or view.region.is_whole_study or chosen in states):
        options = {chosen: view.region.name} | options
    return controls.select(view, f"{CHANGES}region", "Region", options, chosen, className="region")


def _resolution_select(view: View) -> Any:
    """Beside a cluster it says which set that is one of. Beside a state it would mislead, unless a map uses it."""
    is_cluster = view.region.clusters is not None
    if len(view.study.clusters) < 2 or not (is_cluster or view.maps_regions):
        return None
    options = {_at_resolution(view, clusters): title for clusters, title in view.study.cluster_titles.items()}
    label = "Among" if is_cluster else "Map by"
    return controls.select(view, f"{CHANGES}clusters", label, options, _at_resolution(view, view.clusters))


def _at_resolution(view: View, clusters: int) -> str:
    """A cluster gives way to the one that holds its middle."""
    if clusters == view.clusters or view.region.clusters is None:
        return controls.changes(clusters=clusters)
    middle = view.study.sites.central(view.region.members)
    number = view.study.resolutions[clusters].labels[middle] + 1
    return controls.changes(clusters=clusters, region=number or None, versus=None)


def _period_selects(view: View) -> list[Any]:
    if view.time_choice is TimeChoice.RECORD:
        return []
    if view.time_choice is TimeChoice.CLIMATE and view.climate:
        return [_climate_select(view)]
    labels = {first: view.study.window(first).label for first in view.study.windows}
    windows = [
        controls.select(view, name, label, labels, window.first, **attributes(aria_label=f"{label} window"))
        for name, label, window in zip(("from", "to"), ("Earlier", "Later"), view.windows, strict=True)
    ]
    return [_climate_select(view), *windows] if view.time_choice is TimeChoice.CLIMATE else windows


def _climate_select(view: View) -> Any:
    """Today's climate, a level of warming, a future or recorded year, or two windows."""
    climates = {climate.key: climate for climate in [*view.study.climates(), view.climate] if climate}
    options: dict[str, Any] = {}
    for key, climate in climates.items():
        heading = _climate_heading(view, key)
        group = options.setdefault(heading, {}) if heading else options
        group[controls.changes(climate=key)] = climate.label
    earlier, later = view.windows
    windows = controls.changes(climate=None, to=later.first, **{"from": earlier.first})
    options["The paper's windows"] = {windows: "Compare two windows"}
    chosen = controls.changes(climate=view.climate.key) if view.climate else windows
    return controls.select(view, f"{CHANGES}climate", "Climate", options, chosen, className="climate")


def _climate_heading(view: View, key: str) -> str:
    if key.isdecimal():
        return "Recorded years" if int(key) in view.study.record.seasons else "Future years"
    return "Global warming" if key.endswith("C") else ""


def window_tabs(view: View) -> Any:
    first, second = view.windows
    options = {"later": second.label} if first == second else {"earlier": first.label, "later": second.label}
    return controls.tabs(view, "window", options, "later" if view.focus == second else "earlier")


def window_player(view: View, start: int = 0) -> Any:
    """The slider and Play leave out windows that begin before `start`."""
    firsts = [first for first in view.study.windows if first >= start]
    shown = view.window_shown
    if len(firsts) < 2:
        return None
    marks = {first: str(first) for first in firsts[:: len(firsts) // 5 + 1]}
    play = attributes(data_play=firsts[0], data_last=firsts[-1], aria_label="Play through the windows")
    slider = controls.slider(view, "at", "Window", shown.label, shown.first, (firsts[0], firsts[-1], 1), marks)
    return html.Div([html.Button(className="button play", **play), slider], className="player")


def level_controls(view: View, label: str = "Level") -> list[Any]:
    """The level, and the choice between one for all places and each place's own percentile."""
    is_own, same = isinstance(view.level, Percentile), "FFDI" if view.about.is_ffdi else view.about.units or "Value"
    links = [(same, None, not is_own), ("Local percentile", "98%", is_own)]
    kinds = [
        html.A(
            text,
            href=view.link() if is_current else view.link(level=level, other=None),
            **attributes(aria_current=str(is_current).lower()),
        )
        for text, level, is_current in links
    ]
    return [html.Div(kinds, className="tabs level-kind"), level_control(view, "level", label, view.level)]


def level_control(view: View, name: str, label: str, level: Level) -> Any:
    if isinstance(level, Percentile):
        percents = sorted({*_PERCENTS, level.percent})
        options = {f"{one:g}%": f"{one:g}%: 1 day in {float(f'{100 / (100 - one):.3g}'):,g}" for one in percents}
        return controls.select(view, name, label, options, level, className="level-percent")
    scale = view.study.levels
    low, high, step = bounds = scale.low, scale.high, scale.step
    spacing = 25 if view.about.is_ffdi else next(n * step for n in (10, 20, 50, 100) if high - low <= 6 * n * step)
    marks = spacing * np.arange(low // spacing + 1, np.ceil(high / spacing))
    reading = words.level(view.about, level) + (f" ({words.rating(level)})" if view.about.is_ffdi else "")
    return controls.slider(view, name, label, reading, level, bounds, {float(m): f"{m:g}" for m in marks})


def share_slider(view: View) -> Any:
    marks = {share: words.percent(share) for share in (0.25, 0.5, 0.75)}
    reading = f"{words.percent(view.share)} or more"
    return controls.slider(view, "share", "Share of the area", reading, view.share, (0.05, 1, 0.05), marks)


def place_picker(view: View, among: np.ndarray | None = None, site: int | None = None) -> Any:
    """A list where the places are stations or few; otherwise a search for a town."""
    sites = view.study.sites
    if among is None and sites.is_grid:
        return town_search(stays=True)
    options = {sites.ids[i]: words.place(sites, i) for i in (range(len(sites)) if among is None else among[:300])}
    site = view.place.index if site is None else site
    options[sites.ids[site]] = words.place(sites, site)
    return controls.select(view, "site", "Place", options, sites.ids[site], className="wide")


def town_search(stays: bool = False) -> Any:
    """A town opens its own page, unless the search `stays` to choose a place for this one. See assets/towns.js."""
    label, key = ("Choose another town", "towns-here") if stays else ("Find a town", "towns")
    field = {
        "type": "text",
        "role": "combobox",
        "placeholder": label,
        "autocomplete": "off",
        "aria-label": label,
        "aria-autocomplete": "list",
        "aria-controls": key,
        "aria-expanded": "false",
    }
    matches = Element("div", {"id": key, "role": "listbox", "aria-label": "Towns", "hidden": True})
    marks = attributes(data_own="", data_stays=int(stays))
    return html.Div([Element("input", field), matches], id=f"search-{key}", className="town-search", **marks)


def town_options(view: View, typed: str, stays: bool = False) -> list[dict[str, str]]:
    """Each match, who answers for it, and a link that keeps the region. A town out of every site's reach has none."""
    return [
        {
            "name": found.name,
            "note": found.note,
            "link": view.link(None if stays else "places", site=found.site, town=found.name) if found.in_reach else "",
        }
        for found in view.study.find_places(typed).itertuples()
    ]


def region_options(view: View, key: str, region: Region) -> dict[str, str]:
    """For a page's own list: the whole study, states and the chosen resolution. A reader's own `region` comes first."""
    whole = view.study.region("all")
    states = {state.key: state.name for state in view.study.states()}
    own = _numbered_names(view, view.clusters)
    listed = states | own if view.clusters > 0 else own | {c: n for c, n in states.items() if n not in own.values()}
    listed = {whole.key: whole.name} | listed
    return listed if key in listed else {key: region.name} | listed


def _numbered_names(view: View, clusters: int) -> dict[str, str]:
    """A resolution's regions by their keys, in alphabetical order."""
    numbered = enumerate(view.study.resolutions[clusters].written_names, 1)
    return {str(number): name for number, name in sorted(numbered, key=lambda entry: entry[1])}
