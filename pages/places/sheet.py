"""One sheet for several towns, for building standards, with a conventional fit beside Firetail's."""

import re
from typing import Any

import numpy as np
import pandas as pd

from core.api.place import Place
from core.api.results import Caveat, Weight
from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, returns, tables

_USUAL_YEARS = 50
_PLACES_AT_FIRST = 10
_MOST_PLACES = 60  # each takes about a tenth of a second at first
# A comma parts two names, unless it is within "Richmond, VIC" or a position.
_BETWEEN_NAMES = re.compile(r"[;\n\t]|,(?!\s*(?:[-+]?\d|(?:ACT|NSW|NT|QLD|SA|TAS|VIC|WA)\s*(?:[,;]|$)))", re.IGNORECASE)
_STEP = re.compile(r"mean (.+?) steps from .+? around (\w+ \d+)")


def section(view: View) -> list[Any]:
    years = returns.chosen_years(view, _USUAL_YEARS)
    period = view.climate or view.windows[1]
    typed = view.query.values.get("towns", "")
    places, refusals = _typed_places(view, typed)
    places = places or _first_places(view)
    sheet = view.study.design_levels(places, years, climate=period)
    caveats = list(sheet.attrs["caveats"])
    if refusals:
        caveats.insert(0, Caveat("left_out", Weight.DECISIVE, f"Left off the sheet: {' '.join(refusals)}"))
    shown = typed or "; ".join(place.site if view.study.sites.is_grid else place.name for place in places)
    title = f"The 1-in-{years} level of {view.about.label}, {returns.during(period)}"
    reading = (
        "90% ranges are in brackets. The GEV is the conventional fit to each season's highest day, with no warming and "
        "no help from other sites. The downloads add its parameters."
    )
    return [
        prose.answer(f"{words.sentence_case(returns.during(period))}, {_finding(view, sheet, years)}", _gev(sheet)),
        controls.row(
            controls.text(view, "towns", "Towns, with semicolons between them", shown, className="widest"),
            returns.years_select(view, years),
        ),
        prose.caveats(caveats),
        cards.table_card(view, "design-levels", title, _grid(view, sheet, places), sheet, reading, caveats=caveats),
    ]


def _typed_places(view: View, typed: str) -> tuple[list[Place], list[str]]:
    """Those that were found, and why each of the others was not."""
    names = list(dict.fromkeys(filter(None, map(str.strip, _BETWEEN_NAMES.split(typed)))))
    places = []
    refusals = []
    for name in names[:_MOST_PLACES]:
        try:
            places.append(view.study.place(name))
        except FiretailError as error:
            refusals.append(str(error))
    if len(names) > _MOST_PLACES:
        refusals.append(f"A sheet holds {_MOST_PLACES} places, and {len(names):,} were given.")
    return places, refusals


def _first_places(view: View) -> list[Place]:
    """The reader's own, and an even sample of the region's sites."""
    own = view.region.own
    sample = own[np.unique(np.linspace(0, len(own) - 1, min(len(own), _PLACES_AT_FIRST)).round().astype(int))]
    return [view.place, *(view.study.place(view.study.sites.ids[site]) for site in sample if site != view.place.index)]


def _name(view: View, place: Place) -> str:
    is_site = place.name == view.study.place(place.site).name
    return words.place(view.study.sites, place.index) if is_site else place.name


def _finding(view: View, sheet: pd.DataFrame, years: int) -> str:
    fitted = sheet.dropna(subset="level").sort_values("level")
    if fitted.empty:
        return "none of these places has a long enough record for a fit."

    def level_at(row: pd.Series) -> str:
        site = words.place_as_noun(view.study.sites, view.study.place(row["site"]).index)
        if row["km"] and row["place"] != view.study.place(row["site"]).name:
            site = row["place"] if view.study.sites.is_grid else f"{site} (for {row['place']})"
        span = f"({returns.number(view, row['low'])} to {returns.number(view, row['high'])})"
        return f"{returns.amount(view, row['level'])} {span} at {site}"

    if fitted["site"].nunique() == 1:
        return f"one season in {years} reaches {level_at(fitted.iloc[0])}."
    return f"the 1-in-{years} level runs from {level_at(fitted.iloc[0])} to {level_at(fitted.iloc[-1])}."


def _gev(sheet: pd.DataFrame) -> str:
    both = sheet.dropna(subset=["level", "gev_level"])
    inside = both["gev_level"].between(both["low"], both["high"]).sum()
    failed = sheet["gev_level"].isna().sum()
    parts = [f"lies within the range at {inside} of {words.counted(len(both), 'place')}"] if len(both) else []
    parts += [f"failed at {f'{failed} more' if len(both) else words.counted(failed, 'place')}"] if failed else []
    return f"A conventional GEV fit {', and '.join(parts)}." if parts else ""


def _grid(view: View, sheet: pd.DataFrame, places: list[Place]) -> Any:
    noun = words.site_noun(view.study.sites)
    rows = []
    for place, row in zip(places, sheet.to_dict("records"), strict=True):
        site = "The cell" if view.study.sites.is_grid else words.place(view.study.sites, place.index)
        steps = [f"{words.sentence_case(what)}, {when}" for what, when in _STEP.findall(row["step"])]
        texts = {
            "place": _name(view, place),
            "set": {"site": place.site, "town": place.name if place.km else None, "show": "plan"},
            "km_text": f"{site}, {max(place.km, 1):,.0f} km" if place.km else "Its own",
            "level_text": returns.ranged(view, row["level"], row["low"], row["high"]),
            "gev_level_text": f"Failed: {row['gev_failure']}"
            if row["gev_failure"]
            else returns.number(view, row["gev_level"]),
            "highest_text": f"{returns.number(view, row['highest'])} in {row['highest_date'][:4]}".removesuffix(" in "),
            "seasons_text": f"{row['seasons']} ({row['complete_seasons']})",
            "step": "; ".join(steps) or ("Not known" if row["step"] else "No step found"),
        }
        rows.append(row | texts)
    columns = [
        tables.link_column("place", "Place"),
        tables.number_column("level", "Firetail"),
        tables.number_column("gev_level", "GEV"),
        tables.number_column("highest", "Highest seen"),
        tables.number_column("seasons", "Seasons (complete)"),
        tables.number_column("km", noun.capitalize()),
        *([] if view.study.sites.is_grid else [tables.text_column("step", "Step in its instruments")]),
        *tables.note_column("note", "Note", rows),
    ]
    return tables.grid("design-levels", columns, rows, 560)
