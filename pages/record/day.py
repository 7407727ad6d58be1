"""A region's worst days, and any one of them: its map, its stations, its extent, and why it was bad."""

import dataclasses
import datetime
from typing import Any

import numpy as np
import pandas as pd

from core.api.record import Day
from core.errors import FiretailError, NoDailyValuesError
from core.wording import written_date
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, returns, tables, why_bad
from pages.components.cards import Headline
from pages.figures import scales
from pages.figures.maps import PLACE, Map
from pages.record import day_words

DOWNLOADS = ("day", "worst-days", "day-extent")

_LISTED = 20
_OF_RARITY = ("extrapolation", "assumed_warming")  # caveats of a figure that the map does not show
_NAMED_DAYS_OFFERED = 3
_DATE_FORMS = ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%d-%m-%Y", "%d.%m.%Y", "%d %B %Y", "%d %b %Y")


def section(view: View) -> list[Any]:
    ranked = view.region.worst_days()
    day = view.query.parsed("day", lambda text: _typed_day(view, text)) or worst_mapped_day(view, ranked)
    top = _headline(view, day)
    seasons = seasons_headline(view)
    why = view.query.choice("why", _reporting_ids(day), view.study.sites.ids[day_words.highest_site(day)])
    why_card = _why_card(view, day, why)
    further = [
        _stations_card(view, day, why if why_card is not None else None),
        why_card,
        seasons.card(view, "season-maxima") if seasons else None,
        _extent_card(view, day),
    ]
    further = [card for card in further if card is not None]
    in_words = ("extrapolation", "estimated")  # the answer has said these
    of_map = tuple(caveat for caveat in day.caveats if caveat.kind not in _OF_RARITY)
    day_map = dataclasses.replace(top, caveats=of_map).card(view, "day", 400)
    return [
        prose.answer(top.lead, top.detail),
        _picker(view, ranked, day),
        prose.caveats(
            [caveat for caveat in day.caveats if caveat.kind not in in_words],
            *(caveat.text for caveat in day.caveats if caveat.kind in in_words),
            f"A day's mean weighs each {words.site_noun(view.study.sites)} by the area that it stands for. A day on "
            "which under half of the area reported is not ranked. Brackets are 90% ranges.",
        ),
        cards.columns(day_map, _worst_days_card(view, ranked, day)),
        *(cards.columns(*further[start : start + 2]) for start in range(0, len(further), 2)),
    ]


def headline(view: View, date: str | None = None) -> Headline:
    """A day's map, and by default that of the region's worst day that has one."""
    return _headline(view, view.region.day(date) if date else worst_mapped_day(view, view.region.worst_days()))


def seasons_headline(view: View) -> Headline | None:
    """Each season's worst day in the region. None where the study does not hold them."""
    maxima = returns.season_maxima(view.region)
    if maxima.empty:
        return None
    worst = maxima.iloc[0]
    name = view.region.worst_days()["name"].iloc[0]
    day = returns.named_day(worst["date"], name)
    mean = returns.amount(view, worst["value"])
    return Headline(
        lead=f"The worst day on record in {view.region.phrase} was {day}, averaging {mean}.",
        detail="" if worst["is_complete"] else "It is from an incomplete season.",
        title=f"Each season's worst day, averaged over {view.region.phrase}",
        chart=returns.maxima_chart(view, maxima, name, view.region.seasons()["name"]),
        reading=returns.maxima_reading(maxima),
        caveats=_of_the_record(maxima),
    )


def _of_the_record(table: pd.DataFrame) -> tuple[Any, ...]:
    """Recorded values owe nothing to the rate of warming."""
    return tuple(caveat for caveat in table.attrs["caveats"] if caveat.kind != "assumed_warming")


def _headline(view: View, day: Day) -> Headline:
    sites = view.study.sites
    members = day.values["index"].to_numpy()
    values = day.everywhere.astype(float)
    values[members] = day.values["value"]
    is_estimated = np.isin(np.arange(len(sites)), members[day.values["estimated"]])
    drawing = Map.of_region(sites, view.region)
    panel = drawing.panel().values(
        f"value {day.date}", values, scales.daily(view.about, values), view.link("places", site=PLACE)
    )
    panel.estimated(is_estimated).outline(view.region).pin(day_words.highest_site(day))
    detail = [
        day_words.rarity(view, day),
        day_words.likelihood_change(view, day),
        day_words.highest(view, day),
        day_words.estimates(view, day),
    ]
    return Headline(
        lead=day_words.standing(view, day),
        detail=" ".join(filter(None, detail)),
        title=returns.named_day(day.date, day.name),
        chart=drawing,
        reading=_map_reading(view),
        caveats=day.caveats,
    )


def _map_reading(view: View) -> str:
    basis = view.about.basis
    is_of_an_hour = basis[:1].isdecimal()
    has_neighbours = not (view.study.sites.is_grid or view.region.is_whole_study)
    return words.joined(
        f"Values are for {basis}." if is_of_an_hour else "",
        "The ring marks the region's highest.",
        "Colours follow the nearest station, but the region's figures use only its own." if has_neighbours else "",
    )


def worst_mapped_day(view: View, ranked: pd.DataFrame) -> Day:
    """If none has a map, the worst of all."""
    return view.region.day(ranked["date"].iloc[int(ranked["highest"].notna().argmax())])


def _typed_day(view: View, text: str) -> Day:
    for form in _DATE_FORMS:
        try:
            date = datetime.datetime.strptime(text.strip(), form).date()
        except ValueError:
            continue
        try:
            return view.region.day(date)
        except NoDailyValuesError:
            raise FiretailError(
                f"This study holds the maps of its record days only, and {written_date(date)} is not among them."
            ) from None
    raise FiretailError(f"'{text[:30]}' is not a date. Write it as 2009-02-07, 7/2/2009 or 7 Feb 2009.")


def _picker(view: View, ranked: pd.DataFrame, day: Day) -> Any:
    mapped = ranked.dropna(subset="highest")
    near = {
        label: date
        for label, step in (("Day before", -1), ("Day after", 1))
        if (mapped["date"] == (date := str(np.datetime64(day.date) + np.timedelta64(step, "D")))).any()
    }
    named = mapped[mapped["name"] != ""].drop_duplicates("name").head(_NAMED_DAYS_OFFERED)
    known = dict(zip(named["name"], named["date"], strict=True))
    current = day.name if known.get(day.name) == day.date else None
    return controls.row(
        controls.text(view, "day", "Day to map", day.date, placeholder="YYYY-MM-DD"),
        *(
            controls.link_tabs({label: view.link(day=date, why=None) for label, date in dates.items()}, current)
            for dates in (near, known)
            if dates
        ),
    )


def _worst_days_card(view: View, ranked: pd.DataFrame, day: Day) -> Any:
    sites = view.study.sites
    rows = []
    for row in ranked.head(_LISTED).to_dict("records"):
        is_mapped = not np.isnan(row["highest"])
        highest = returns.number(view, row["highest"])
        if is_mapped and not sites.is_grid:
            highest += f", {words.place(sites, view.study.place(row['highest_at']).index)}"
        date = datetime.date.fromisoformat(row["date"])
        years = row["return_period_now"]
        texts = {
            "set": {"day": row["date"], "why": None} if is_mapped else {},
            "is_current": row["date"] == day.date,
            "rank_text": words.number(row["rank"], 0),
            "date_text": f"{date.day} {date:%b %Y}" + (f", {row['name']}" if row["name"] else ""),
            "mean_text": returns.number(view, row["mean"]),
            "highest_text": highest,
            "years": float(np.nan_to_num(years, nan=1)),
            "years_text": day_words.years_text(view, years).removesuffix(" seasons"),
        }
        rows.append(row | texts)
    is_ranked = bool(ranked.attrs["days"])
    columns = [
        *([tables.number_column("rank", "Rank", 52)] if is_ranked else []),
        tables.link_column("date", "Day"),
        tables.number_column("mean", "Mean"),
        tables.number_column("highest", "Highest"),
        tables.number_column("years", "One season in"),
    ]
    reading = f"Ranked by the mean over the area. Rarities are {view.study.climate().phrase}. Choose a day to map it."
    if not is_ranked:
        reading += " This study holds only its record days, so the region may have had worse ones."
    elif len(ranked) < ranked.attrs["days"]:
        reading += " This study holds only each season's worst day and the record days' maps, so it skips some ranks."
    title = f"Worst days in {view.region.phrase}" if is_ranked else f"The study's record days in {view.region.phrase}"
    return cards.table_card(view, "worst-days", title, tables.grid("days", columns, rows, 400), ranked, reading)


def _reporting_ids(day: Day) -> list[str]:
    return day.values["site"][~day.values["estimated"]].tolist()


def _why_card(view: View, day: Day, site: str) -> Any:
    """None for a study that holds no ingredients."""
    place = view.study.place(site)
    try:
        return why_bad.card(view, place, day.date, height=320)
    except FiretailError:
        return None


def _stations_card(view: View, day: Day, why: str | None) -> Any:
    """`why` is the station whose ingredients are shown, if any are."""
    sites = view.study.sites
    if sites.is_grid:
        return None
    stations = day.values.sort_values("value", ascending=False)
    rows = [
        row
        | {
            "site": words.place(sites, row["index"]),
            "set": {"why": row["site"]} if why and not row["estimated"] else {},
            "is_current": row["site"] == why,
            "value_text": returns.number(view, row["value"]),
            "share_text": words.percent(row["share"]),
            "source": "Estimated" if row["estimated"] else "Recorded",
        }
        for row in stations.to_dict("records")
    ]
    columns = [
        tables.link_column("site", "Station"),
        tables.number_column("value", words.quantity(view.about)),
        tables.number_column("share", "Share of the area"),
        tables.text_column("source", "Source"),
    ]
    reading = f"Weighted by their shares, these average {returns.amount(view, day.mean)}."
    reading += " Choose a station to see what drove it." if why else ""
    title = f"The {words.counted(len(rows), 'station')} on {written_date(day.date)}"
    download = stations.drop(columns="index").assign(date=day.date)
    caveats = [caveat for caveat in day.caveats if caveat.kind == "estimated"]
    grid = tables.grid("day-stations", columns, rows, 370)
    return cards.table_card(view, "day-stations", title, grid, download, reading, caveats=caveats)


def _extent_card(view: View, day: Day) -> Any:
    is_counted = day.extents["days"].notna().all()
    headings = [
        "At or above",
        "Share of the area",
        *(["Other days as widespread", "In how many seasons"] * bool(is_counted)),
    ]
    rows = []
    for level, share, days, seasons in day.extents[["level", "share", "days", "seasons"]].itertuples(index=False):
        name = f"Its own {level} level" if level.endswith("%") else f"FFDI {level} ({words.rating(float(level))})"
        others = [words.number(count if share else np.nan, 0) for count in (days, seasons)]
        rows.append([name, words.percent(share), *others][: len(headings)])
    title = f"How widespread {written_date(day.date)} was"
    sites = words.counted(len(day.values), words.site_noun(view.study.sites))
    reading = f"Shares are of the area of the same {sites} as the mean."
    caveats = [caveat for caveat in day.caveats if caveat.kind in ("estimated", "coverage")]
    download = day.extents.assign(date=day.date)
    return cards.table_card(view, "day-extent", title, tables.plain(headings, rows), download, reading, caveats=caveats)
