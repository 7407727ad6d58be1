"""The Bureau of Meteorology's monthly Daily Weather Observations, and weatherAUS, which is made from them."""

import re

from core.errors import FiretailError
from core.geography.outlines import STATES
from core.geography.towns import Town, folded, towns_in
from core.ingest.roles import name_key
from core.ingest.tables.table import Table

_TITLE = re.compile(r"Daily Weather Observations for (.+?)(?:, ([^,]+?))? for \w+ \d{4}", re.IGNORECASE)
_PRODUCT = re.compile(r"IDCJDW\d{4}", re.IGNORECASE)
_TELLTALE_COLUMNS = (
    {"location", "maxtemp", "humidity3pm", "windspeed3pm"},  # weatherAUS
    {"3pmrelativehumidity", "3pmwindspeedkmh"},
    {"bureauofmeteorologystationnumber"},
)


def _titles(table: Table) -> list[re.Match[str]]:
    lines = (", ".join(filter(None, cells)) for _, cells in (*table.above, *table.asides))
    return [title for line in lines if (title := _TITLE.search(line))]


def is_bureau(table: Table) -> bool:
    names = set(map(name_key, table.columns))
    return bool(_titles(table)) or any(names >= telltale for telltale in _TELLTALE_COLUMNS)


def station_name(table: Table) -> str | None:
    """The place in the title of a monthly file, or the product code that its months share."""
    names = list(dict.fromkeys(title[1] for title in _titles(table)))
    if len(names) > 1:
        raise FiretailError(
            f"{table.name} joins the observations of {names[0]} and {names[1]}. Give the monthly files apart."
        )
    product = _PRODUCT.match(table.sheet.title)
    return names[0] if names else product[0].upper() if product else None


def station_number(table: Table) -> str | None:
    """The station that measured the temperature, which the preamble names first."""
    numbers = re.search(r"\{station (\d+)\}", " ".join(cell for _, cells in table.above for cell in cells))
    return numbers[1] if numbers else None


def titled_town(table: Table) -> Town | None:
    """The town that a monthly file is named for, in the state that it names."""
    for title in _titles(table)[:1]:
        place = re.sub(r"\s*\(.*|\s+(airport|aero|aws|raaf)$", "", title[1], flags=re.IGNORECASE)
        for town in towns_in(-180, -90, 180, 90):
            if title[2] == STATES.get(town.area, "") and folded(town.name) == folded(place):
                return town
    return None
