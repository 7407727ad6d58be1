"""The tour's one story: a region's worst day, what it says about shared crews, and how that changes.

Every figure is one that a page gives, for the reader's region and level. A question that the study cannot answer gives
way to the nearest one that it can, or else is left out.
"""

import contextlib
import dataclasses
from collections.abc import Callable

import numpy as np

from core.api.planning import Climate
from core.api.record import Day
from core.api.results import Caveat, Estimate, Weight
from core.api.study import Percentile
from core.errors import FiretailError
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
from pages.resourcing.choices import read_share
from pages.trees import distance

_FUTURE = "2050"
_LAST_YEAR = "2070"
_MOST_PEERS = 12  # with more clusters or districts, the states make the clearer slide
_MOST_PARTNERS = 7  # every other state and territory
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
        caveats=_without(found.caveats, "extrapolation", "estimated"),
    )


def _extent(view: View, day: Day) -> str:
    """Empty for a local percentile, which is another value at every place."""
    if isinstance(view.level, Percentile):
        return ""
    share = day.values["share"][day.values["value"] >= view.level].sum()
    part = "All" if np.isclose(share, 1) else words.percent(min(share, 0.99)) if share else "None"
    rating = f" ({words.rating(view.level)}, in the legacy ratings)" if view.about.is_ffdi else ""
    return f"{part} of the area reached {words.level(view.about, view.level)}{rating}."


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
        lead=f"{_CAUSES[str(found['factor'].idxmax())]} did the most to lift {place} to {value}, which is "
        f"{why_bad.times(ratio)} times a usual day's.",
        detail=f"It was {weather['temperature']:.0f} °C, with {weather['humidity']:.0f}% humidity and a wind of "
        f"{weather['wind']:.0f} km/h. The drought factor was {weather['drought_factor']:.2g} out of 10.",
        title=f"What drove FFDI at {place}",
        chart=why_bad.FactorBars(found),
        reading=why_bad.READING,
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
        next_worst = f"The worst day of any other season averaged {value}."
    return dataclasses.replace(
        seasons,
        lead=day_words.rarity(view, day),
        detail=words.joined(
            f"The record covers {view.study.record.label}.",
            next_worst,
            day_words.likelihood_change(view, day),
        ),
        reading=f"Values are averages over {view.region.phrase}. {seasons.reading}",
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
    spread = f"A place's own chance runs from {most} to {least}." if len(others) > 1 and not sites.is_grid else ""
    drawing = Map.of_region(sites, view.region)
    scale = scales.chance(f"Chance of {level} on the same day")
    panel = drawing.panel().values("chance", table["chance"], scale, at=table["index"].to_numpy())
    panel.outline(view.region).pin(place.index)
    return Headline(
        lead=elsewhere.finding(view, place, table, view.level),
        detail=words.joined(spread, f"This is {view.study.climate().phrase}."),
        title=f"Chance of {level} when {name} reaches it",
        chart=drawing,
        reading=words.joined(
            f"The darker a place, the more often it reaches {level} when {name} does.",
            "" if sites.is_grid else "Grey land is nearer to a station outside the region, or far from any.",
        ),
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
    """Who is hit on the region's own widespread days. One that is most of the study is asked about its parts."""
    share = read_share(view)
    clusters: int | None = view.region.clusters or view.clusters
    has_few_peers = view.region.clusters and len(view.study.resolutions[view.region.clusters]) <= _MOST_PEERS
    if not has_few_peers and len(view.study.states()) > 2:
        clusters = None
    table = view.region.partners(view.level, share, clusters=clusters)
    if table["partner_sites"].sum() < len(view.region.own) / 2:
        return at_once.headline(view) if len(view.study.regions(view.clusters)) > 1 else None
    if widespread.is_too_rare(table.attrs["caveats"]):
        return None
    table = table.sort_values("together", ascending=False, kind="stable")
    busiest = table.iloc[0]
    own_days = view.region.widespread_days(view.level, share, climate="now")
    own = f"{words.sentence_case(_part(view))} reaches {words.level(view.about, view.level)} on {_days(own_days)}"
    lending = ""
    if busiest["beyond_record"]:
        lead = f"{own}, and another region seldom shares one."
    else:
        span = f"{words.days(busiest['low'])} to {words.days(busiest['high'])}"
        lead = f"{own}, and {busiest['phrase']} shares {words.days(busiest['together'])} of them ({span})."
        lending = "On a shared day, both may need their own crews."
    shown = table[:_MOST_PARTNERS]
    is_in_doubt = shown["doubt"] != ""
    bars = shown.assign(
        label=shown["partner"] + np.where(is_in_doubt, "*", ""),
        days=shown["together"],
        is_chosen=shown.index == busiest.name,
    )
    doubt = [Caveat("step", Weight.CAUTION, busiest["doubt"])] if busiest["doubt"] else []
    return Headline(
        lead=lead,
        detail=words.joined(lending, partners.freest(table[1:], f"{view.region.phrase}'s days")),
        title=partners.title(view, share),
        chart=DayBars(bars, "Days a season in common"),
        reading=words.joined(
            f"This is {view.study.climate().phrase}, with 90% ranges.",
            "A diamond marks the days that chance alone would give.",
            "*Its stations are too few to be sure." if is_in_doubt.any() else "",
        ),
        caveats=(*table.attrs["caveats"], *doubt),
    )


def _future(view: View, future: Climate, when: str) -> Headline | None:
    """The record's first season is shown only where the record itself shows a change since then."""
    if isinstance(view.level, Percentile):
        return None  # it rises with the climate, so its days would never change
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
    curve = view.region.widespread_curve(view.level, climate=future, since=today)
    nearest = curve.iloc[int((curve["share"] - share).abs().argmin())]
    is_clear = nearest["change_low"] * nearest["change_high"] > 0
    direction = "rise" if days.value >= found[today].value else "fall"
    labels = {climate: _short_label(climate) for climate in shown}
    now = "today" if labels[today] == "Today" else today.phrase
    level = words.level(view.about, view.level)
    return Headline(
        lead=f"{words.sentence_case(when)}, {_part(view)} would reach {level} on {_days(days)}, "
        f"against {words.days(found[today].value)} {now}.",
        detail="" if is_clear else f"The range is wide, so a {direction} is not certain.",
        title=f"Days with {_part(view)} at or above {level}, by climate",
        chart=DayBars.upright(
            {labels[climate]: estimate for climate, estimate in found.items()},
            labels[future],
            "Days a season",
        ),
        reading="Each column is the average season in that climate. Whiskers are 90% ranges.",
        caveats=days.caveats,
    )


def _days(found: Estimate) -> str:
    return f"{words.days(found.value)} days a season ({words.days(found.low)} to {words.days(found.high)})"


def _short_label(climate: Climate) -> str:
    """As in "Today", "2050" or "+2 °C"."""
    return climate.label.partition(" (")[0].removeprefix("Climate of ")


def _part(view: View) -> str:
    return f"{words.at_least(read_share(view))} of {view.region.phrase}"


def _without(caveats: tuple[Caveat, ...], *kinds: str) -> tuple[Caveat, ...]:
    """Less those that the story puts in its own sentences, or that belong to another step's number."""
    return tuple(caveat for caveat in caveats if caveat.kind not in kinds)
