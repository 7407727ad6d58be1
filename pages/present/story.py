"""The tour's one story: a region's worst day, what it says about shared crews, and how that changes.

Every figure is one that a page gives, for the reader's region and level. A question that the study cannot answer gives
way to the nearest one that it can, or else is left out.
"""

import contextlib
import dataclasses
from collections.abc import Callable

import numpy as np

from core.api.estimate import Caveat, Weight
from core.api.planning import Climate
from core.api.record import Day
from core.errors import FiretailError
from core.wording import written_date
from pages.common import words
from pages.common.view import View
from pages.components import returns, why_bad
from pages.components.cards import Headline
from pages.figures import scales
from pages.figures.dependence import best_tree_map
from pages.figures.maps import Map
from pages.present.bars import DayBars
from pages.record import day as record_day
from pages.record import day_words, rarity
from pages.resourcing import at_once, elsewhere, fleet, partners, widespread
from pages.resourcing.choices import read_share, share_words
from pages.trees import distance

_FUTURE = "2050"
_LAST_YEAR = "2070"
_MOST_PARTNERS = 6
_CAUSES = {"temperature": "Heat", "humidity": "Dry air", "wind": "Wind", "drought_factor": "Drought"}


def story(view: View) -> dict[str, Headline]:
    """Each question with its answer, in the order of telling. All but the last are of the record or of today."""
    future = view.climate if view.climate and view.climate.scenario else view.study.climate(_FUTURE)
    today = view.in_climate("now")
    told: dict[str, Headline] = {}

    def ask(question: str, *ways: Callable[[], Headline | None]) -> None:
        for way in ways:
            with contextlib.suppress(FiretailError):  # that question's own page gives the reason
                if answer := way():
                    told[question] = answer
                    return

    day = None
    with contextlib.suppress(FiretailError):
        day = record_day.worst_mapped_day(today, today.region.worst_days())
    if day:
        opening = "What was the worst day?" if day.rank == 1 else "What does a bad day look like?"
        ask(opening, lambda: _the_day(today, day))
        ask("Why was it so bad?", lambda: _why(today, day))
        ask("How rare was it?", lambda: _how_rare(today, day))
    if "How rare was it?" not in told:
        ask("How bad a day should we plan for?", lambda: rarity.headline(today))
    ask("Which places go together?", lambda: _where_else(today, day), lambda: _tree(today))
    ask("What does that mean for shared crews?", lambda: fleet.headline(today), lambda: _crews(today))
    when = f"by {future.key}" if future.key.isdecimal() else future.phrase
    ask(
        f"How does that change {when}?",
        lambda: _future(today, future, when),
        lambda: rarity.headline(view.in_climate(future.key)),
    )
    return told


def _the_day(view: View, day: Day) -> Headline:
    found = record_day.headline(view, day.date)
    return dataclasses.replace(
        found,
        detail=words.joined(day_words.highest(view, day), _extent(view, day), day_words.estimates(view, day)),
        reading=f"{words.quantity(view.about)} on {written_date(day.date)}. {found.reading}",
        caveats=_without(found.caveats, "extrapolation", "estimated"),
    )


def _extent(view: View, day: Day) -> str:
    """Empty for a local percentile, which is another value at every place."""
    if not isinstance(view.level, int | float):
        return ""
    share = day.values["share"][day.values["value"] >= view.level].sum()
    part = "All" if np.isclose(share, 1) else words.percent(min(share, 0.99)) if share else "None"
    return f"{part} of the area reached {words.level(view.about, view.level)}."


def _why(view: View, day: Day) -> Headline | None:
    sites = view.study.sites
    site = day_words.highest_site(day)
    found = view.study.place(sites.ids[site]).ingredients(day.date)
    ratio = found.attrs["ratio"]
    if not ratio > 1:
        return None
    place = words.place_as_noun(sites, site)
    value = returns.amount(view, day.everywhere[site])
    weather = found["value"]
    return Headline(
        lead=f"{words.sentence_case(place)} reached {value} that day, {why_bad.times(ratio)} times a usual day's.",
        detail=f"It was {weather['temperature']:.0f} °C, with {weather['humidity']:.0f}% humidity and a wind of "
        f"{weather['wind']:.0f} km/h. {_CAUSES[str(found['factor'].idxmax())]} did the most.",
        title=f"What drove FFDI at {place}",
        chart=why_bad.FactorBars(found),
        reading=f"{why_bad.READING} The drought factor rates the fuel's dryness from 0 to 10.",
        caveats=found.attrs.get("caveats", ()),
    )


def _how_rare(view: View, day: Day) -> Headline | None:
    seasons = record_day.seasons_headline(view)
    if seasons is None:
        return None
    others = returns.season_maxima(view.region).iloc[1:]
    next_worst = ""
    if day.rank == 1 and len(others):
        value = returns.amount(view, others["value"].iloc[0])
        next_worst = f"In no other season did a day average more than {value}."
    return dataclasses.replace(
        seasons,
        lead=day_words.rarity(view, day),
        detail=words.joined(
            f"The record has {words.counted(day.seasons, 'season')}.", next_worst, day_words.likelihood_change(view, day)
        ),
        reading=f"{seasons.reading} Each is an average over {view.region.phrase}.",
        caveats=_without(day.caveats, "extrapolation", "estimated"),
    )


def _where_else(view: View, day: Day | None) -> Headline | None:
    """From the place that the story's day was worst at."""
    if len(view.region.own) < 2:
        return None
    sites = view.study.sites
    place = view.study.place(sites.ids[day_words.highest_site(day)]) if day else view.region.typical_place()
    table = view.region.where_else(place, view.level)
    if np.isnan(table.attrs["area"].value):
        return None
    name = words.place_as_noun(sites, place.index)
    level = words.level(view.about, view.level)
    others = table[table["index"] != place.index].sort_values("chance", ascending=False)
    most, least = (
        f"{words.percent(row['chance'])} at {words.place_as_noun(sites, row['index'])}"
        for row in others.iloc[[0, -1]].to_dict("records")
    )
    spread = f"The chance runs from {most} to {least}." if len(others) > 1 and not sites.is_grid else ""
    drawing = Map.of_region(sites, view.region)
    scale = scales.chance(f"Chance of {level} on the same day")
    panel = drawing.panel().values("chance", table["chance"], scale, at=table["index"].to_numpy())
    panel.outline(view.region).pin(place.index)
    return Headline(
        lead=elsewhere.finding(view, place, table, view.level),
        detail=words.joined(spread, f"This is {view.study.climate().phrase}."),
        title=f"Chance of {level} when {name} reaches it",
        chart=drawing,
        reading=f"The darker a place, the more often it reaches {level} on the days when {name} does.",
        caveats=table.attrs["area"].caveats,
    )


def _tree(view: View) -> Headline:
    earlier, later = view.windows
    fit = view.region.fit(later.first)
    quantile = fit.settings.quantile
    return Headline(
        lead=distance.finding(view.region, view.region.reach(earlier.first, later.first), quantile),
        detail=f"Unrelated places would share {words.worst_share(quantile)}. This counts each place's own worst days, "
        f"as {words.days_at(view.about, view.level)} are too rare to compare.",
        title=f"The most probable tree of {later.label}",
        chart=best_tree_map(view.study.sites, fit.links()),
        reading=f"Lines join the places whose worst days were most closely tied in {later.label}.",
        caveats=tuple(fit.caveats),
    )


def _crews(view: View) -> Headline | None:
    """Who is hit on the region's own widespread days. The whole study has no partner, so its parts are asked."""
    share = read_share(view)
    clusters = view.region.clusters or (None if len(view.study.states()) > 2 else view.clusters)
    table = view.region.partners(view.level, share, clusters=clusters)
    if table.empty:
        return at_once.headline(view) if len(view.study.regions(view.clusters)) > 1 else None
    if widespread.is_too_rare(table.attrs["caveats"]):
        return None
    table = table.sort_values("together", ascending=False, kind="stable")
    busiest = table.iloc[0]
    own = f"{words.sentence_case(view.region.phrase)} has {words.days(busiest['own_days'])} widespread days a season"
    if busiest["beyond_record"]:
        lead = f"{own}, and seldom shares one with another region."
    else:
        span = f"{words.days(busiest['low'])} to {words.days(busiest['high'])}"
        lead = f"{own}, and on {words.days(busiest['together'])} of them ({span}) {busiest['phrase']} has one too."
    shown = table[:_MOST_PARTNERS].rename(columns={"partner": "label", "together": "days"})
    is_in_doubt = shown["doubt"] != ""
    doubt = [Caveat("step", Weight.CAUTION, busiest["doubt"])] if busiest["doubt"] else []
    return Headline(
        lead=lead,
        detail=words.joined(partners.freest(table[1:]), _widespread_day(view), "A region that has one may need its own crews."),
        title=f"Widespread days shared with {view.region.phrase}",
        chart=DayBars(shown.assign(is_pale=is_in_doubt), f"Widespread days a season shared with {view.region.phrase}"),
        reading=words.joined(
            f"This is {view.study.climate().phrase}. Whiskers are 90% ranges.",
            "A pale bar rests on few stations." if is_in_doubt.any() else "",
        ),
        caveats=(*table.attrs["caveats"], *doubt),
    )


def _future(view: View, future: Climate, when: str) -> Headline | None:
    """The record's first season is shown only where the record itself shows a change since then."""
    study = view.study
    share = read_share(view)
    today = study.climate()
    shown = [today, future]
    if future.key == _FUTURE:
        shown.append(study.climate(_LAST_YEAR))
    if view.region.warming_effect().is_clear:
        shown.insert(0, study.climate(study.record.first))
    shown.sort(key=lambda climate: climate.warming)
    found = {climate: view.region.widespread_days(view.level, share, climate=climate) for climate in shown}
    if widespread.is_too_rare(found[today].caveats):
        return None
    days = found[future]
    span = f"{words.days(days.low)} to {words.days(days.high)}"
    is_clear = widespread.change(view, view.level, share, future, today) != "no clear change"
    labels = {climate: _short_label(climate) for climate in shown}
    now = "today" if labels[today] == "Today" else today.phrase
    return Headline(
        lead=f"{words.sentence_case(when)}, {view.region.phrase} would have {words.days(days.value)} widespread days a "
        f"season ({span}), against {words.days(found[today].value)} {now}.",
        detail=words.joined("" if is_clear else "The change could be up or down.", _widespread_day(view)),
        title=f"Widespread days in {view.region.phrase}, by climate",
        chart=DayBars.upright(
            {labels[climate]: estimate for climate, estimate in found.items()},
            labels[future],
            "Widespread days a season",
        ),
        reading="Each column is the average season in that climate. Whiskers are 90% ranges.",
        caveats=days.caveats,
    )


def _short_label(climate: Climate) -> str:
    """As in "Today", "2050" or "+2 °C"."""
    return climate.label.partition(" (")[0].removeprefix("Climate of ")


def _widespread_day(view: View) -> str:
    level = words.level(view.about, view.level)
    return f"A widespread day has {share_words(read_share(view))} of the area at or above {level}."


def _without(caveats: tuple[Caveat, ...], *kinds: str) -> tuple[Caveat, ...]:
    """Less those that the story puts in its own sentences, or that belong to another step's number."""
    return tuple(caveat for caveat in caveats if caveat.kind not in kinds)
