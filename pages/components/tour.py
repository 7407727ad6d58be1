"""The story that a study supports: its findings, strongest first, and its limits.

Each question gives one of three answers: a `Finding`, which becomes a slide; a sentence for the summary, where the
record cannot tell; or None, where the question does not arise.
"""

import contextlib
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from urllib.parse import urlencode

import numpy as np

from core.errors import FiretailError
from core.questions.outlook.drivers import DECADE, drivers_of, season_series
from core.questions.planning.climates import days_at_sites
from core.questions.record.days import day_names, one_day, rank_day, worst_days
from core.questions.record.seasons import season_history, telling_level
from core.questions.regions import states
from core.questions.windows.change import risk_changes
from core.study.level import Percentile
from core.study.resolution import WHOLE_STUDY
from core.study.results import RETURN_PERIODS
from core.study.study import StudyRegion
from core.study.windows import months_label
from pages.common import words
from pages.common.view import View
from pages.components import (
    climates,
    effects,
    findings,
    planning,
    record_days,
    return_levels,
    season_ahead,
    season_words,
)
from pages.figures import scales
from pages.figures.dependence import best_tree_map
from pages.figures.drawing import Drawing
from pages.figures.maps import Map
from pages.figures.risk import change_scale, draw_change
from pages.figures.seasons import history_chart, season_label, trend_chart
from pages.trees import distance

MOST_FINDINGS = 8
_FEWEST_SITES_FOR_A_TREE = 10
_SITES_OF_A_TELLING_TREE = 50
_LOWEST_RECORD_RANK = 5  # a study without daily values may have no map of a region's very worst day
_MEMORABLE_DAY_STRENGTH = 80
_RARE_YEARS = 10
_STANDOUT_SEASON_RATIO = 1.75  # of the worst season's days to the average


@dataclass(frozen=True)
class Finding:
    question: str
    lead: str
    """The answer, in one sentence that can stand alone in the summary."""
    detail: str
    draw: Callable[[], Drawing]
    reading: str
    """How to read the figure."""
    strength: int
    """From 0 to 100. A clear change ranks above a remarkable event, and that above a planning figure."""
    caution: str = ""
    """A warning that changes the meaning of the answer."""


@dataclass(frozen=True)
class Story:
    title: str
    subtitle: str
    warning: str
    """That the data is synthetic, or is not FFDI; otherwise empty."""
    findings: list[Finding]
    limits: list[str]


Answer = Finding | str | None


def story(view: View) -> Story:
    """Of the region that the link names. Without one it is of the whole study, with its most notable region."""
    scope = view if "region" in view.query.values or _has_every_site(view) else _with_region(view, WHOLE_STUDY)
    answers = [_asked(question, scope) for question in _OF_THE_SCOPE]
    answers.append(_asked(_record_day if scope is view else _most_memorable_day, scope))
    answers += [_asked(question, view) for question in _OF_ONE_REGION]
    found = sorted((answer for answer in answers if isinstance(answer, Finding)), key=lambda each: -each.strength)
    limits = [answer for answer in answers if isinstance(answer, str)]
    return Story(
        title=f"{words.sentence_case(words.hazard(view.about))} in {_name(scope)}",
        subtitle=_subtitle(scope),
        warning=_warning(view),
        findings=found[:MOST_FINDINGS],
        limits=list(filter(None, [_warning(view), *limits, *_standing_limits(view)])),
    )


def _has_every_site(view: View) -> bool:
    return len(view.fitted_region.own) == len(view.fitted.sites)


def _with_region(view: View, key: str) -> View:
    parameters = view.query.values | {"study": view.fitted.name, "clusters": view.resolution, "region": key}
    return View(view.path, urlencode(parameters), view.hosting, view.jobs)


def _asked(question: Callable[[View], Answer], view: View) -> Answer:
    try:
        return question(view)
    except FiretailError:  # the story stands without it; that question's own page gives the reason
        return None


def _name(view: View) -> str:
    """The region's name, as it reads after "in"."""
    name = view.fitted_region.name
    if not view.fitted_region.is_whole_study:
        return words.with_article(name)
    return name.removeprefix("All sites in ").replace("The ", "the ", 1)


def _subtitle(view: View) -> str:
    study = view.fitted
    sites = words.counted(len(view.fitted_region.own), words.site_noun(study.sites))
    quantity = "Forest Fire Danger Index (FFDI)" if view.about.is_ffdi else view.about.label
    return (
        f"What the daily {quantity} shows at {sites}: "
        f"{months_label(study.settings.months)}, {study.whole_record.label}."
    )


def _warning(view: View) -> str:
    if view.about.synthetic:
        return "The data is synthetic. It shows what Firetail does, and says nothing of real weather."
    return "" if view.about.is_ffdi else f"This is {view.about.label}, not a fire danger index."


def _standing_limits(view: View) -> list[str]:
    limits = _climate_cautions(view)
    if not view.fitted.sites.is_grid:
        limits.append("Each station stands for the land near it. Places far from any station are not covered.")
    if view.about.is_ffdi:
        limits.append("FFDI measures fire weather. It says nothing of fuel, ignition or what burned.")
    return limits


def _climate_cautions(view: View) -> list[str]:
    return climates.cautions(view, view.fitted_region.own)


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _trend(view: View) -> Answer:
    study = view.fitted
    days = words.peak_days(view.about)
    if not effects.has_trend(view):
        return f"{len(study.seasons)} seasons are too few to measure a trend."
    factor = drivers_of(study, view.fitted_region).terms[DECADE]
    if not factor.significant:
        return f"Across {_name(view)}, the number of {days} shows no clear trend. There may still be one."
    size, low, high = (words.percent(abs(part - 1)) for part in (factor.value, factor.low, factor.high))
    driver = study.driver
    is_rising = factor.value > 1
    span = f"{low} to {high}" if is_rising else f"{high} to {low}"
    return Finding(
        question=f"Are {days} becoming more common?",
        lead=f"{words.sentence_case(days)} in {_name(view)} have become {size} "
        f"{'more' if is_rising else 'less'} common each decade (90% range {span}).",
        detail=_joined(
            f"A {words.peak_day(view.about)} is one of a place's own worst "
            f"{findings.worst_share(study.settings.quantile)} of days in {study.whole_record.label}.",
            f"The effect of {'El Niño' if driver.is_enso else driver.name} is taken out." if driver else "",
        ),
        draw=lambda: trend_chart(study, season_series(study, view.fitted_region)),
        reading=f"Each dot is one season's days at the average place. {effects.SCALED_UP}",
        strength=90,
    )


def _change(view: View) -> Answer:
    study = view.fitted
    first, second = view.windows
    changes = risk_changes(study, view.resolution, first, second)
    if first == second or not changes.tested:
        return None
    if not changes.significant.any():
        return (
            f"No region shows a clear change in how severe its {words.peak_days(view.about)} are, from {first.label} "
            f"to {second.label}."
        )

    def draw() -> Map:
        drawing = Map(study.sites)
        scale = change_scale(study, [view.resolution], first, [second])
        draw_change(drawing.panel(), study, view.resolution, view.windows, scale, "").outline(view.fitted_region)
        return drawing

    lead, largest = findings.changing_regions(view)
    is_whole_study = _has_every_site(view)
    return Finding(
        question="Where has it changed?",
        lead=lead,
        detail=largest if is_whole_study else _joined(*findings.selected_region(view)[:2]),
        draw=draw,
        reading=f"The change in each {words.regional_average(view.about)}. {findings.HATCHING}",
        strength=round((55 if is_whole_study else 35) + 40 * changes.significant.sum() / changes.tested),
    )


def _most_memorable_day(view: View) -> Answer:
    """A day that everyone remembers is seldom a continent's worst, so a state's worst day with a name may stand in."""
    own = _asked(_record_day, view)
    if not (isinstance(own, Finding) and own.strength == _MEMORABLE_DAY_STRENGTH):
        for date, (code, state) in itertools.product(day_names(view.fitted), states(view.fitted).items()):
            with contextlib.suppress(FiretailError):  # a state may have too few reports to rank its days
                if _worst_mapped_day(view, state) == date:
                    return _record_day(_with_region(view, code)) or own
    return own


def _worst_mapped_day(view: View, region: StudyRegion) -> str | None:
    return next(iter(worst_days(view.fitted, region).dropna(subset="highest")["date"]), None)


def _record_day(view: View) -> Answer:
    date = _worst_mapped_day(view, view.fitted_region)
    if date is None:
        return None
    day = rank_day(view.fitted, view.fitted_region, np.datetime64(date))
    if day.rank > _LOWEST_RECORD_RANK:
        return None
    likelihood = record_days.likelihood_change(view, day)

    def draw() -> Map:
        values = one_day(view.fitted, np.datetime64(date))
        drawing = Map.of_region(view.fitted.sites, view.fitted_region)
        panel = drawing.panel().values("value", values, scales.daily(view.about, values))
        panel.outline(view.fitted_region).pin(day.highest_site)
        return drawing

    is_named = date in day_names(view.fitted)
    return Finding(
        question="What was the worst day on record?" if day.rank == 1 else "What did one of the worst days look like?",
        lead=record_days.lead(view, date, day),
        detail=_joined(record_days.highest(view, day), record_days.rarity(view, day), likelihood),
        draw=draw,
        reading=f"{words.quantity(view.about)} on {words.day_name(date)}. The ring marks the highest.",
        strength=_MEMORABLE_DAY_STRENGTH if likelihood or is_named else 60,
        caution=_joined(*_climate_cautions(view)),
    )


def _worst_season(view: View) -> Answer:
    study = view.fitted
    level = telling_level(study, view.fitted_region)
    history = season_history(study, view.fitted_region, level)
    # A season for which most of the area is filled in is too weak a basis for a headline.
    ranked = [int(index) for index in history.ranked if not history.lacks_sites[index]]
    if len(ranked) < 2 or not history.average > 0 or history.days[ranked[0]] == history.days[ranked[1]]:
        return None
    worst, second = ranked[:2]
    unranked = len(history.ranked) - len(ranked)

    def draw() -> Drawing:
        labels = {worst: season_label(study, history.seasons[worst])}
        days = np.where(history.lacks_sites, np.nan, history.days)
        chart = history_chart(study, history, days, "Days", labels, worst)
        chart.average_line(history.average)
        return chart

    counted = season_words.days_phrase(view, level, season_words.count(history.days[worst]))
    runner_up = season_words.named_season(view, history.seasons[second])
    its_days = season_words.count(history.days[second])
    is_close = its_days == season_words.count(history.days[worst])
    return Finding(
        question="Which season was the worst?",
        lead=f"{season_words.named_season(view, history.seasons[worst])} was the worst season of "
        f"{study.whole_record.label} in {_name(view)}: the average place had {counted}, against "
        f"{season_words.count(history.average)} normally.",
        detail=_joined(
            f"{runner_up} was almost as bad." if is_close else f"Next came {runner_up}, with {its_days}.",
            f"Days are counted at each {words.site_noun(study.sites)}, and averaged over the area.",
            season_words.filled_in_sentence(view, history, worst),
        ),
        draw=draw,
        reading=_joined(
            f"{words.sentence_case(season_words.days_phrase(view, level))}.",
            season_words.incomplete_seasons(view, history, ranked),
        ),
        strength=75 if history.days[worst] >= _STANDOUT_SEASON_RATIO * history.average else 50,
        caution=_joined(
            f"Too little of the area has data to rank {words.counted(unranked, 'other season')}." if unranked else "",
            climates.sparse_stations(view),
        ),
    )


def _worst_place(view: View) -> Answer:
    study = view.fitted
    members = view.fitted_region.own
    level = view.level
    if not view.climate or isinstance(level, Percentile) or len(members) < 2:
        return None
    days = days_at_sites(study, view.climate, level)[members]
    if not (days >= 1).any():
        return None
    most = int(members[np.nanargmax(days)])

    def draw() -> Map:
        drawing = Map.of_region(view.fitted.sites, view.fitted_region)
        panel = drawing.panel().values("days", days, scales.sequential("Days a season", 0, days), at=members)
        panel.outline(view.fitted_region).pin(most)
        return drawing

    place = words.place_as_noun(study.sites, most)
    among = "" if study.sites.is_grid else " of any station"
    return Finding(
        question="Where is it worst?",
        lead=f"{climates.opening(view.climate)}, {place} has the most "
        f"{words.days_at(view.about, level)}{among}: about {words.days(np.nanmax(days))} a season.",
        detail=findings.reached_each_season(view, days),
        draw=draw,
        reading=f"Each place's own expected {words.days_at(view.about, level)}. The ring marks the most.",
        strength=58,
    )


def _outlook(view: View) -> Answer:
    if not effects.has_trend(view):
        return None
    if not season_ahead.has_skill(view.region.season_outlook()):
        return "The seasonal outlook is left out, as past seasons do not show that it beats a plain average here."
    (lead, *rest), chart, reading = season_ahead.slide(view)
    return Finding(
        question="What may the season bring?",
        lead=lead,
        detail=_joined(*rest),
        draw=lambda: chart,
        reading=reading,
        strength=30,
    )


def _widespread(view: View) -> Answer:
    curves = planning.widespread_curves(view)
    found = planning.at_share(view, curves)
    if found[-1].is_beyond or len(found[-1].site_set.members) < 2:
        return None
    is_changing = len(found) > 1 and planning.widespread_finding(found).startswith("a clear")
    return Finding(
        question="How often is much of a region hit at once?",
        lead=planning.widespread_lead(view, found),
        detail=_joined(planning.widespread_detail(found), _basis(view, found[-1].site_set.members)),
        draw=partial(planning.widespread_chart, view, curves),
        reading=planning.widespread_reading(curves),
        strength=70 if is_changing else 55,
        caution=_joined(
            climates.sparse_stations(view, view.share),
            planning.step_warning(view, curves[-1]),
            *_climate_cautions(view),
        ),
    )


def _basis(view: View, members: np.ndarray) -> str:
    return f"This rests on {words.counted(len(members), words.site_noun(view.fitted.sites))} in the region."


def _rare_day(view: View) -> Answer:
    curve = return_levels.region_curves(view)[-1]
    if not np.isfinite(curve.levels.value[np.searchsorted(RETURN_PERIODS, _RARE_YEARS)]):
        return None
    (lead, detail), chart = planning.rare_days(view)
    return Finding(
        question="How bad a day should we plan for?",
        lead=lead,
        detail=_joined(detail, "Single places in the region can go well above that."),
        draw=lambda: chart,
        reading="A 1-in-10 level is reached in one season of ten. Bands are 90% ranges, and dots are past seasons.",
        strength=45,
        caution=_joined(climates.sparse_stations(view), *_climate_cautions(view)),
    )


def _tree(view: View) -> Answer:
    window = view.windows[1]
    fit = view.region.fit(window.first)
    links = fit.links()
    if len(fit.sites) < _FEWEST_SITES_FOR_A_TREE:
        return None
    verdict = fit.verdict
    reach = view.region.reach(view.windows[0].first, window.first)
    is_dense_network = not view.fitted.sites.is_grid and len(fit.sites) >= _SITES_OF_A_TELLING_TREE
    return Finding(
        question="Which places have their worst days together?",
        lead=distance.finding(view.region, reach, fit.settings.quantile),
        detail=f"Neighbouring {words.site_noun(view.fitted.sites)}s share {words.percent(fit.neighbour_chi)}, and "
        f"unrelated places would share {findings.worst_share(view.fitted.settings.quantile)}. "
        "Places on one branch of the tree tend to peak together.",
        draw=partial(best_tree_map, view.fitted.sites, links),
        reading=f"The most probable tree of {window.label}. Darker links share more of their worst days.",
        strength=85 if is_dense_network else 40,
        caution=f"This fit is poor: {verdict.reasons[0]}." if verdict.grade == "poor" else "",
    )


# These are asked of the whole study where the link names no region.
_OF_THE_SCOPE = (_trend, _change, _worst_season, _worst_place, _outlook)
# These say little of a whole continent, so they are always asked of one region.
_OF_ONE_REGION = (_widespread, _rare_day, _tree)
