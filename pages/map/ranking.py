"""A map layer's figures as a sortable table, from the highest down."""

from typing import Any

import numpy as np
import pandas as pd

from core.api.geography import Geography
from pages.common import words
from pages.common.view import View
from pages.components import cards, tables
from pages.map.painted import Measure, PaintedLayer, mapped_districts, sparse_warning

_MOST_ROWS = 120  # a grid has thousands of cells, and the download holds them all
_HEIGHT = 380


def comparable(view: View) -> np.ndarray:
    """The indices of the regions that may be ranked: those whose own sites are enough, and speak for their land."""
    sites = view.study.sites
    regions = view.study.resolutions[view.clusters].regions
    return np.flatnonzero(
        [
            not (region.borrowed or sparse_warning(sites, region) or Geography(sites).is_scattered(region))
            for region in regions
        ]
    )


def ranking(view: View, painted: PaintedLayer) -> list[Any]:
    reading = "Click a heading to sort."
    if painted.measure.is_clear is not None:
        reading += " A star marks a change that stands out from chance."
    return [(_of_regions if painted.measure.is_of_regions else _of_places)(view, painted, reading)]


def _of_places(view: View, painted: PaintedLayer, reading: str) -> Any:
    """Every place, or those in the districts that the map shows, each with its district."""
    sites = view.study.sites
    measure = painted.measure
    districts = mapped_districts(view)
    order = measure.descending(np.flatnonzero(districts.labels >= 0) if districts else np.arange(len(sites)))
    names = districts.written_names if districts else []
    rows = []
    for rank, site in enumerate(order[:_MOST_ROWS], 1):
        name = words.place(sites, site) + (f" ({names[districts.labels[site]]})" if districts else "")
        chosen = {"site": sites.ids[site], "town": None, "panel": "place"}
        is_current = "site" in view.query.values and site == view.place.index
        rows.append(_row(measure, site, name) | {"rank": rank, "set": chosen, "is_current": is_current})
    if len(order) > _MOST_ROWS:
        reading += f" These are the highest {_MOST_ROWS}, and the download has all {len(order):,}."
    table = pd.DataFrame({"site": sites.ids, "lat": sites.lat, "lon": sites.lon, "value": measure.values})
    table = table.iloc[order].assign(rank=np.arange(1, len(order) + 1))
    noun = words.site_noun(sites)
    title = f"{painted.title}: {noun}s in {districts.title if districts else view.study.region('all').phrase}"
    grid = tables.grid("ranking", _columns(noun.capitalize(), measure), rows, _HEIGHT)
    return cards.table_card(view, "ranking", title, grid, table, reading, caveats=painted.caveats)


def _of_regions(view: View, painted: PaintedLayer, reading: str) -> Any:
    resolution = view.study.resolutions[view.clusters]
    measure = painted.measure
    noun = words.site_noun(view.study.sites)
    ranked = measure.descending(comparable(view))
    ranks = {index: rank for rank, index in enumerate(ranked, 1)} if len(ranked) > 1 else {}
    known = measure.descending(np.arange(len(resolution)))
    order = list(dict.fromkeys([*ranks, *known, *range(len(resolution))]))
    rows = []
    for index in order:
        region = resolution.regions[index]
        row = _row(measure, index, region.name)
        if index not in ranks and index in known:
            # With no value to sort by, it stays at the foot whichever way the column is sorted.
            row |= {"name": f"{region.name} ({words.counted(len(region.own), noun)})", "value": None}
            reading = f"A region with too few {noun}s for its size is not ranked."
        chosen = {"region": index + 1, "clusters": view.clusters}
        is_current = (view.region.clusters, view.region.key) == (view.clusters, region.key)
        rows.append(row | {"rank": ranks.get(index), "set": chosen, "is_current": is_current})
    names = {"cluster": np.arange(1, len(resolution) + 1), "region": resolution.names}
    figures = measure.table() if measure.table else pd.DataFrame({"value": measure.values})
    table = pd.DataFrame(names).join(figures).assign(rank=pd.Series(ranks, dtype="Int64"))
    grid = tables.grid("regions", _columns("Region", measure), rows, _HEIGHT)
    return cards.table_card(view, "regions", painted.title, grid, table.iloc[order], reading, caveats=painted.caveats)


def _row(measure: Measure, index: int, name: str) -> dict[str, Any]:
    value = float(measure.values[index])
    return {"name": name, "value": value if np.isfinite(value) else None, "value_text": measure.written(index)}


def _columns(noun: str, measure: Measure) -> list[dict[str, Any]]:
    return [
        tables.text_column("rank", "Rank", 40),
        tables.link_column("name", noun),
        tables.number_column("value", measure.heading),
    ]
