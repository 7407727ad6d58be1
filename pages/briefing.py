"""The reader's selection on a few printed pages. Every finding and figure is one that a page gives."""

import contextlib
import datetime
from collections.abc import Callable, Sequence
from typing import Any

from dash import html

from core.api.results import Caveat, Weight
from core.api.study import Level, Percentile
from core.errors import FiretailError
from core.wording import written_date
from pages.change import course, trend
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, season_ahead, tables
from pages.components.cards import Headline
from pages.components.limits import limits
from pages.components.season_words import threshold_meaning
from pages.figures.maps import PLACE, REGION, Map
from pages.map import places, regions
from pages.record import day, day_words, rarity
from pages.resourcing import at_once, fleet, widespread
from pages.resourcing.choices import compared, period_of

Section = tuple[list[Any], Sequence[Caveat]]
"""Its parts, and the caveats of their numbers."""

_FFDI_LEVELS = (25.0, 50.0, 75.0)  # where the legacy Very High, Severe and Extreme ratings start
_SAID_ONCE = ("scenario", "short_record")  # kinds of caveat that several numbers carry, in nearly the same words
_MAP_PIXELS = 270
_CHART_PIXELS = 225


def render(view: View) -> list[Any]:
    content = sheet(view)
    file = view.bare_link("download/briefing.html", **view.query.values)
    buttons = controls.row(
        html.Button("Print or save as PDF", className="button", **controls.attributes(data_print="")),
        html.A("Save as one HTML file", href=file, download="", className="button quiet"),
    )
    return [buttons, content]


def title(view: View) -> str:
    return f"Extreme {words.hazard(view.about)}: {view.region.name}"


def sheet(view: View) -> Any:
    """Paper has no Details to open, so each caution is printed under the first number that it belongs to."""
    study = view.study
    sites = words.counted(len(view.region.own), words.site_noun(study.sites))
    today = written_date(datetime.date.today())
    made_up = "Synthetic data, made for demonstration. Nothing here describes real weather."
    parts = [
        prose.notice(made_up) if view.about.synthetic else None,
        *(prose.notice(caveat.text) for caveat in study.caveats),
        html.H1(title(view), className="sheet-title"),
        prose.note(
            f"{study.settings.months_label}, {study.record.label} · {sites} · prepared with Firetail on {today}"
        ),
    ]
    printed: set[str] = set()
    missing: dict[str, list[str]] = {}
    for name, section in SECTIONS.items():
        try:
            content, caveats = section(view)
        except FiretailError as error:
            missing.setdefault(str(error), []).append(name)
            continue
        cautions = []
        for caveat in caveats:
            subject = caveat.kind if caveat.kind in _SAID_ONCE else caveat.text
            if caveat.weight > Weight.DETAIL and subject not in printed:
                printed.add(subject)
                cautions.append(caveat.text)
        caution = prose.notice(" ".join(cautions)) if cautions else None
        parts.append(html.Div([*content, caution], className="sheet-part") if content else None)
    parts += [prose.notice(f"Left out: {words.listed(names)}. {why}", "plain") for why, names in missing.items()]
    return html.Article(parts, className="sheet briefing")


def _lead(view: View) -> Section:
    found = view.region.widespread_days(view.level, view.share, climate=period_of(view))
    return [prose.answer(*widespread.finding(view, found, view.share))], found.caveats


def _levels(view: View) -> Section:
    """The reader's level among the usual ones. A column that the study cannot fill is left out."""
    usual = _FFDI_LEVELS if view.about.is_ffdi else ()
    levels: list[Level] = (
        [*usual, view.level] if isinstance(view.level, Percentile) else [*sorted({*usual, view.level})]
    )
    periods = compared(view)
    if len(levels) == len(periods) == 1:
        return [], ()  # it would only repeat the lead
    headings = ["At or above"]
    for period in periods:
        headings += [period.label, f"Counted in {view.climate.nearest.label}" if view.climate else "Counted"]
    rows = []
    for level in levels:
        cells = [words.sentence_case(words.level(view.about, level))]
        for period in periods:
            cells += _widespread_cells(view, level, period)
        rows.append(cells)
    filled = [column for column in range(len(headings)) if any(row[column] not in ("", words.NOTHING) for row in rows)]
    table = tables.plain([headings[column] for column in filled], ([row[column] for column in filled] for row in rows))
    return [cards.card(f"Days a season with {words.at_least(view.share)} of the area at a level", table)], ()


def _widespread_cells(view: View, level: Level, period: Any) -> list[str]:
    try:
        found = view.region.widespread_days(level, view.share, climate=period)
    except FiretailError:  # a window can lack the region's stations
        return [words.NOTHING, words.NOTHING]
    modelled = words.bracketed(found.value, found.low, found.high, words.days)
    return [words.TOO_RARE if widespread.is_too_rare(found.caveats) else modelled, words.days(found.observed)]


def _places(view: View) -> Section:
    """Each place's days in a climate, or the paper's risk by region in a window; and the region's worst days."""
    if view.climate:
        drawing = Map.of_region(view.study.sites, view.region)
        layer = places.days(view, drawing.panel(), view.link("places", site=PLACE))
        finding = layer.finding
    else:
        drawing = Map(view.study.sites)
        layer = regions.average(view, drawing.panel(), view.link(clusters=view.clusters, region=REGION))
        # The layer names whichever region is highest, and a briefing is about the reader's.
        finding = ""
        drawing.panels[0].named = None
    drawing.panels[0].outline(view.region)
    shown = cards.figure_card(
        view,
        "briefing-map",
        layer.title,
        drawing,
        layer.reading,
        _MAP_PIXELS,
        finding=finding,
        shows_finding=True,
        caveats=layer.caveats,
    )
    worst, caveats = _worst_days(view)
    return [cards.columns(shown, worst) if worst is not None else shown], [*layer.caveats, *caveats]


def _worst_days(view: View) -> tuple[Any, Sequence[Caveat]]:
    """Each season's worst day; or, where the study does not hold those, the region's return levels."""
    try:
        planned = rarity.headline(view)
    except FiretailError:
        return None, ()
    seasons = day.seasons_headline(view)
    if seasons is None:
        return _card(view, "return-levels", planned), planned.caveats
    worst = day.worst_mapped_day(view, view.region.worst_days())
    how_rare = day_words.rarity(view, worst) if worst.rank == 1 else ""
    finding = words.joined(planned.lead, seasons.lead, how_rare)
    return _card(view, "season-maxima", seasons, finding), planned.caveats


def _at_once(view: View) -> Section:
    found = at_once.headline(view)
    return [_card(view, "at-once", found, f"{found.lead} {found.detail}", "Several regions at once")], found.caveats


def _fleet(view: View) -> Section:
    found = fleet.headline(view)
    return ([_card(view, "fleet", found, f"{found.lead} {found.detail}")], found.caveats) if found else ([], ())


def _change(view: View) -> Section:
    """The trend and the paper's windows. Either stands without the other, as for a short record or a large region."""
    shown = []
    caveats: list[Caveat] = []
    firsts = [window.first for window in view.windows]
    with contextlib.suppress(FiretailError):
        found = view.region.trend(*firsts)
        shown.append(trend.card(view, found, _CHART_PIXELS, shows_finding=True))
        caveats += found.caveats
    with contextlib.suppress(FiretailError):
        series = view.region.risk_series(*firsts)
        if series[["value", "observed"]].notna().any(axis=None):
            told, of_windows = course.finding(view.region, view.study, view.windows)
            verdict = view.region.fit(firsts[1]).verdict
            windows = Headline(
                lead=told,
                detail="",
                title="Window by window",
                chart=course.course_chart(view.study, series, view.windows),
                reading=f"{course.READING} The fit in {view.windows[1].label} is graded {verdict.grade}.",
                caveats=tuple(of_windows),
            )
            shown.append(_card(view, "course", windows))
            caveats += of_windows
    return [cards.columns(*shown)] if len(shown) > 1 else shown, caveats


def _outlook(view: View) -> Section:
    found = view.region.season_outlook()
    told = [
        season_ahead.lead_sentence(view, found, f"at the average place in {view.region.phrase}"),
        threshold_meaning(view),
        season_ahead.basis_sentence(found),
        season_ahead.skill_sentence(found),
    ]
    return [cards.card("The season ahead", html.P(words.joined(*told)))], found.caveats


def _small_print(view: View) -> Section:
    study = view.study
    basis = []
    with contextlib.suppress(FiretailError):
        basis += [caveat.text for caveat in _lead(view)[1] if caveat.weight is Weight.DETAIL]
    with contextlib.suppress(FiretailError):
        basis.append(trend.explanation(view, view.region.trend())[0])
    source = (
        f"{words.source(view.about)} Study '{study.name}': {study.settings.summary}. "
        "Outlines: Natural Earth. Towns: GeoNames (CC BY 4.0)."
    )
    return [
        cards.card("Limits", html.Ul([html.Li(limit) for limit in limits(view.about.is_ffdi)])),
        cards.card("Source and method", prose.note(words.joined("Brackets hold 90% ranges.", *basis, source))),
    ], ()


def _card(view: View, key: str, found: Headline, finding: str = "", title: str = "") -> Any:
    """Under another `title`, the chart's own goes beneath it."""
    return cards.figure_card(
        view,
        key,
        title or found.title,
        found.chart,
        f"{found.title}. {found.reading}" if title else found.reading,
        _CHART_PIXELS,
        finding=finding or found.lead,
        shows_finding=True,
        caveats=found.caveats,
    )


SECTIONS: dict[str, Callable[[View], Section]] = {
    "widespread days": _lead,
    "other levels": _levels,
    "the map": _places,
    "several regions at once": _at_once,
    "the fleet": _fleet,
    "the change": _change,
    "the season ahead": _outlook,
    "the source": _small_print,
}
"""In order. One that cannot be computed is named as left out. Together they must print on three pages."""
