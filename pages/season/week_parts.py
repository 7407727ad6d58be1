"""One week in one region, and the sentences, tables and figures that the page and the brief both make of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from core.api.forecast import Forecast
from core.api.results import Caveat
from core.api.seasons import SeasonSoFar
from core.errors import FiretailError
from core.wording import season_label, some, written_date
from pages.common import words
from pages.common.view import View
from pages.components.season_words import count, days_phrase
from pages.figures import scales
from pages.figures.charts import Chart
from pages.figures.maps import Map
from pages.figures.style import INK
from pages.season import so_far
from pages.season.subject import region_subject

Row = dict[str, Any]
"""One day of a region or a place."""

_LONG_AGO_DAYS = 300  # "the worst since" says little of a day in the same season
_MOST_NAMED = 3
_NOTABLE_YEARS = 1.5  # a day that comes more often than this is not called rare


@dataclass(frozen=True, eq=False)
class Week:
    view: View
    forecast: Forecast

    @cached_property
    def days(self) -> pd.DataFrame:
        """The region's. A day on which under half of it has a forecast has no value."""
        return self.forecast.days(self.view.region, self.view.level)

    @cached_property
    def places(self) -> pd.DataFrame:
        """The region's rows of `Forecast.sites`, with the highest value first."""
        return self.forecast.sites_in(self.view.region).sort_values("value", ascending=False, kind="stable")

    @cached_property
    def has_region(self) -> bool:
        return bool(self.days["value"].notna().any())

    @cached_property
    def worst_day(self) -> pd.Timestamp:
        return self.days["value"].idxmax() if self.has_region else self.places["date"].iloc[0]

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        return self.days.attrs["caveats"]

    def places_on(self, day: pd.Timestamp) -> pd.DataFrame:
        return self._places_by_day[day] if day in self._places_by_day else self.places[:0]

    @cached_property
    def _places_by_day(self) -> dict[Any, pd.DataFrame]:
        return dict(list(self.places.groupby("date")))

    def is_hit(self, share: float) -> bool:
        return round(share, 5) >= self.view.share

    def name_of(self, site: str) -> str:
        return words.place(self.view.study.sites, self.view.study.place(site).index)

    def answer(self, day: pd.Timestamp) -> tuple[str, ...]:
        """The day and any place's record, then its rarity, its highest place, its extent and the other states."""
        when = f"{day:%A} {written_date(day)}"
        opening = f"The worst day is {when}:" if day == self.worst_day else f"On {when},"
        top = self.places_on(day).iloc[0].to_dict()
        highest = words.place_as_noun(self.view.study.sites, self.view.study.place(top["site"]).index)
        at_top = f"{highest} reaches {self._amount(top['value'])}"
        row = self.days.to_dict("index")[day]
        if np.isnan(row["value"]):
            unranked = f"The forecast covers too little of {self.view.region.phrase} to rank it as a whole."
            lead = f"{opening} {at_top}{_standing(top, day)}."
            return lead, _rarity_sentence(top), self._records(day, told=top["site"]), unranked
        lead = f"{opening} {self.view.region.phrase} averages {self._amount(row['value'])}{_standing(row, day)}."
        if row["rank"] != 1:  # a region's own record says more than its places' do
            lead = words.joined(lead, self._records(day))
        rarity = _rarity_sentence(row, f"Such a day in {self.view.region.phrase}")
        records = self._records(day) if row["rank"] == 1 else ""
        return lead, rarity, words.sentence_case(f"{at_top}."), records, self._extent(row), self._others(day)

    def day_rows(self) -> list[list[str]]:
        """Under `day_headings`."""
        rows = []
        for day, row in self.days.to_dict("index").items():
            if len(here := self.places_on(day)):
                top = here.iloc[0]
                highest = f"{self.name_of(top['site']).rpartition(', ')[2]} {self._number(top['value'])}"
                region = [*self.standing_cells(row), words.percent(row["share"]), people(row["people"])]
                rows.append([short_day(day), *(region if self.has_region else []), highest])
        return rows

    def day_headings(self) -> list[str]:
        region = ["Average", "Rank", "Last as bad", "Once in", "Area", "People"]
        return ["Day", *(region if self.has_region else []), "Highest"]

    def days_reading(self) -> str:
        if not self.has_region:
            return "The region as a whole needs a forecast for half of its area."
        among = ""
        if self.days["rank"].notna().any():
            among = f" Rank 1 is the worst of {self.view.region.worst_days().attrs['days']:,} recorded days."
        return (
            f"Average is {words.quantity(self.view.about)} over the area.{among} Area and People are those at or above "
            f"{words.level(self.view.about, self.view.level)}."
        )

    def standing_cells(self, row: Row) -> list[str]:
        """The value, its rank, the last day as bad, and its rarity."""
        if np.isnan(row["value"]):
            return [words.NOTHING] * 4
        last = "Never" if row["rank"] == 1 else words.NOTHING
        if not pd.isna(row["last_as_bad"]):
            last = f"{row['last_as_bad'].day} {row['last_as_bad']:%b %Y}"
        return [self._number(row["value"]), words.number(row["rank"], 0), last, _years(row["years"])]

    def map(self, day: pd.Timestamp) -> Map:
        sites = self.view.study.sites
        region = self.view.region
        here = self.places_on(day)
        values = here.set_index("site")["value"].reindex(sites.ids[region.own]).to_numpy()
        drawing = Map.of_region(sites, region)
        panel = drawing.panel().values(
            "value", values, scales.daily(self.view.about, self.places["value"]), at=region.own
        )
        panel.outline(region).pin(self.view.study.place(here["site"].iloc[0]).index)
        return drawing

    def map_reading(self) -> str:
        if self.view.study.sites.is_grid or len(self.view.region.own) == len(self.view.study.sites):
            return "The ring marks the highest."
        return "The ring marks the highest. Land is grey if its nearest station has no value, or is outside the region."

    def season(self) -> tuple[str, Chart | None, tuple[Caveat, ...]]:
        """The season so far in a sentence or two, and in a chart that the week carries on."""
        view = self.view
        first, last = self.forecast.dates[[0, -1]]
        found = view.region.season_so_far(str(view.level), str((first - pd.Timedelta(days=1)).date()))
        if np.isnan(found.days):
            raise FiretailError(
                f"The record has too little of {view.region.phrase} before this week to count its season."
            )
        told = so_far.sentence(view, region_subject(view), found)
        if found.running is None:
            return told, None, found.caveats
        chart = so_far.running_chart(view, found)
        days = [chart.day_of(day) for day in self.days.index]
        season = last.year - (last.month < view.study.settings.months[0])
        added = self.days["share"][[day is not None for day in days]].fillna(0).cumsum()
        is_continued = found.is_under_way and found.season == season
        if is_continued or not len(added):
            chart.season(found.running, found.season)
        if not len(added):
            return told, chart, found.caveats
        across = [day for day in days if day is not None]
        chart.guide(across[0] - 1)
        counted = found.days if is_continued else chart.average.get(across[0] - 1, 0)
        if self.has_region:
            chart.line("This week", [across[0] - 1, *across], counted + np.append(0, added), INK)
        if not is_continued:
            told = self._no_count(found, season, across[0], counted)
        more = f" This week adds {count(round(added.iloc[-1], 1))}." if self.has_region else ""
        return told + more, chart, found.caveats if is_continued else ()

    def _decimals(self, value: float) -> int:
        """A value just under the level must not be rounded up to it."""
        level = self.view.level
        places = 0 if self.view.about.is_ffdi else 1
        return places + (isinstance(level, int | float) and value < level <= round(value, places))

    def _number(self, value: float) -> str:
        return words.number(value, self._decimals(value))

    def _amount(self, value: float) -> str:
        return words.amount(self.view.about, value, self._decimals(value))

    def _no_count(self, found: SeasonSoFar, season: int, day: int, usual: float) -> str:
        label = season_label(season, self.view.study.settings.months)
        if day == 1:
            return f"The count of {days_phrase(self.view, found.level)} in {label} starts with this week."
        return (
            f"The record has none of {label}. An average season has had "
            f"{days_phrase(self.view, found.level, count(round(usual, 1)))} by now."
        )

    def _records(self, day: pd.Timestamp, told: str = "") -> str:
        """The places that have their worst day on record. The worst day's answer speaks for the whole week."""
        places = self.places if day == self.worst_day else self.places_on(day)
        records = places[(places["rank"] == 1) & (places["site"] != told)].drop_duplicates("site")
        if records.empty:
            return ""
        if self.view.study.sites.is_grid:
            who = words.counted(len(records), "cell")
        else:
            when = ["" if date == day else f" on {short_day(date)}" for date in records["date"]]
            named = zip(records["site"], records["value"], when, strict=True)
            who = some((f"{self.name_of(site)} ({self._number(value)}{on})" for site, value, on in named), _MOST_NAMED)
        return f"{who} {'has its' if len(records) == 1 else 'have their'} worst day on record."

    def _extent(self, row: Row) -> str:
        level = words.level(self.view.about, self.view.level)
        if not row["share"]:
            return f"None of the area reaches {level}."
        part = "All" if round(row["share"], 5) == 1 else f"About {words.percent(row['share'])}"
        who = f", with {people(row['people'])} people," if row["people"] > 0 else ""
        return f"{part} of the area{who} is at or above {level}."

    def _others(self, day: pd.Timestamp) -> str:
        shares = self.forecast.shares(self.view.level)[day].dropna()
        states = [state for state in self.view.study.states() if state.name in shares and not self._overlaps(state.own)]
        if not states:
            return ""
        hit = [state.phrase for state in states if self.is_hit(shares[state.name])]
        part = f"{words.percent(self.view.share)} or more"
        if not hit:
            return f"No other state with values has {part} of its area at that level."
        return f"That level also covers {part} of {some(hit, len(hit))}."

    def _overlaps(self, sites: np.ndarray) -> bool:
        return bool(np.isin(sites, self.view.region.own).any())


def short_day(day: pd.Timestamp) -> str:
    return f"{day:%a} {day.day} {day:%b}".replace(" ", "\N{NO-BREAK SPACE}")


def people(number: float) -> str:
    """To two figures, which is all that a nearest station can support."""
    if not np.isfinite(number):
        return words.NOTHING
    return f"{number / 1e6:.1f}\N{NO-BREAK SPACE}million" if number >= 995_000 else f"{float(f'{number:.2g}'):,.0f}"


def _standing(row: Row, day: pd.Timestamp) -> str:
    """A clause with its comma, or nothing where the rank is not known."""
    if np.isnan(row["rank"]):
        return ""
    if row["rank"] == 1:
        return ", the worst on record"
    if not pd.isna(row["last_as_bad"]) and (day - row["last_as_bad"]).days > _LONG_AGO_DAYS:
        return f", the worst since {row['last_as_bad']:%B %Y}"
    return f", the {words.ordinal(int(row['rank']))} worst on record"


def _rarity_sentence(row: Row, subject: str = "Such a day") -> str:
    if not row["years"] >= _NOTABLE_YEARS:
        return ""
    if np.isinf(row["years"]):
        return "That is too rare for this record to put a number on."
    low, high = map(words.period, (row["low"], row["high"]))
    span = f" (at least {low})" if np.isinf(row["high"]) else f" (90% range {low} to {high})"
    return f"{subject} comes about once in {words.period(row['years'])} years{span}."


def _years(years: Any) -> str:
    if np.isinf(years):
        return "Too rare to tell"
    return f"{words.period(years)}\N{NO-BREAK SPACE}years" if years >= _NOTABLE_YEARS else words.NOTHING
