"""The controls that several pages share."""

from typing import Any

import numpy as np
from dash import html

from core.questions.planning.climates import has_climates, offered_climates
from core.questions.regions import states, whole_study
from core.storage.library import study_label, study_names
from core.study.level import Level, Percentile
from core.study.resolution import WHOLE_STUDY
from core.study.study import StudyRegion
from pages.common import words
from pages.common.contents import TimeChoice
from pages.common.view import View
from pages.components import controls
from pages.components.controls import LINK
from pages.components.widgets import Element

_PERCENTS = (80, 90, 95, 98, 99, 99.5, 99.8)


def selection_bar(view: View) -> Any:
    resolutions = {_at_resolution(view, count): found.title for count, found in view.fitted.resolutions.items()}
    regions = region_options(view, view.region_key, view.fitted_region)
    parts = [
        _study_select(view),
        controls.select(
            view, f"{LINK}clusters", "Regions", resolutions, _at_resolution(view, view.resolution), className="wide"
        ),
        controls.select(view, "region", "Region", regions, view.region_key, className="widest"),
        html.Div(_period_selects(view), className="period"),
        html.Span("Synthetic data", className="badge synthetic") if view.about.synthetic else None,
        html.A("Present", href=view.link("present"), className="button quiet", **controls.attributes(data_present="")),
    ]
    return html.Section(parts, className="selection", **controls.attributes(aria_label="Selection"))


def _study_select(view: View) -> Any:
    titles = {view.bare_link(view.path, study=name): study_label(name).title for name in study_names()}
    chosen = view.bare_link(view.path, study=view.study.name)
    return controls.select(view, f"{LINK}study", "Study", titles, chosen, className="study")


def _period_selects(view: View) -> list[Any]:
    if view.time_choice is TimeChoice.RECORD:
        return []
    if view.time_choice is TimeChoice.CLIMATE and view.climate:
        return [climate_select(view)]
    labels = {window.first: window.label for window in view.fitted.windows}
    windows = [
        controls.select(view, name, label, labels, window.first, **controls.attributes(aria_label=f"{label} window"))
        for name, label, window in zip(("from", "to"), ("Earlier", "Later"), view.windows, strict=True)
    ]
    return [climate_select(view), *windows] if view.time_choice is TimeChoice.CLIMATE else windows


def climate_select(view: View) -> Any:
    """Today's climate, a level of warming or a past year; or the two windows. None for a study without climates."""
    if not has_climates(view.fitted):
        return None
    first, second = view.windows
    windows = view.link(None, **{"climate": None, "from": first.first, "to": second.first})
    climates = offered_climates(view.fitted)
    if view.climate and view.climate not in climates:
        climates.append(view.climate)
    options = {view.link(climate=climate.key): climate.label for climate in climates} | {windows: "Compare two windows"}
    chosen = view.link(climate=view.climate.key) if view.climate else windows
    return controls.select(view, f"{LINK}climate", "Climate", options, chosen, className="climate")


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
    play = controls.attributes(data_play=firsts[0], data_last=firsts[-1], aria_label="Play through the windows")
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
            **controls.attributes(aria_current=str(is_current).lower()),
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
    sites = view.fitted.sites
    if among is None and sites.is_grid:
        return town_search(stays=True)
    options = {sites.ids[i]: words.place(sites, i) for i in (range(len(sites)) if among is None else among[:300])}
    site = view.site if site is None else site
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
    marks = controls.attributes(data_own="", data_stays=int(stays))
    return html.Div([Element("input", field), matches], id=f"search-{key}", className="town-search", **marks)


def town_options(view: View, typed: str, stays: bool = False) -> list[dict[str, str]]:
    """Each match, who answers for it, and a link that keeps the region. A town out of every site's reach has none."""
    return [
        {
            "name": found.name,
            "note": found.note,
            "link": view.link(None if stays else "place", site=found.site, town=found.name) if found.in_reach else "",
        }
        for found in view.study.find_places(typed).itertuples()
    ]


def region_options(view: View, key: str, region: StudyRegion) -> dict[str, str]:
    """The whole study, then states and clusters, or districts and states. A reader's own `region` comes first."""
    whole = {code: state.name for code, state in states(view.fitted).items()}
    clusters = sorted(enumerate(view.fitted.resolutions[view.resolution].written_names, 1), key=lambda item: item[1])
    own = {str(number): name for number, name in clusters}
    listed = whole | own if view.resolution > 0 else own | {c: n for c, n in whole.items() if n not in own.values()}
    listed = {WHOLE_STUDY: whole_study(view.fitted).name} | listed
    return listed if key in listed else {key: region.name} | listed


def _at_resolution(view: View, count: int) -> str:
    """A cluster gives way to the one that holds its middle."""
    if count == view.resolution or not view.fitted_region.cluster:
        return view.link(clusters=count)
    middle = view.fitted.sites.central(view.fitted_region.members)
    return view.link(clusters=count, region=view.fitted.resolutions[count].labels[middle] + 1 or None, versus=None)
