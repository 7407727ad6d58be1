"""A map layer's figures as a sortable table, from the highest down."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pages.common import words
from pages.common.view import View
from pages.components import cards, tables

_MOST_ROWS = 120  # a grid has thousands of cells, and the download holds them all


@dataclass(frozen=True)
class Measure:
    """What a layer colours."""

    heading: str
    """Short, for a narrow column."""
    values: np.ndarray
    """One for each site, or for each region."""
    write: Callable[[Any], str]
    is_of_regions: bool = False
    is_clear: np.ndarray | None = None
    """Of a change: where it is unlikely to be natural variability."""
    table: Callable[[], pd.DataFrame] | None = None
    """A fuller table to download, with a row for each value."""

    def written(self, index: int) -> str:
        if not np.isfinite(self.values[index]):
            return words.NOTHING
        star = "*" if self.is_clear is not None and self.is_clear[index] else ""
        return f"{self.write(self.values[index])}{star}"

    def descending(self, among: np.ndarray) -> np.ndarray:
        """Those of `among` that have a value, the highest first."""
        known = among[np.isfinite(self.values[among])]
        return known[np.argsort(-self.values[known], kind="stable")]


def well_measured(view: View) -> np.ndarray:
    """The indices of the regions that may be ranked: those that borrow no sites, and are measured over enough land."""
    regions = view.fitted.regions(view.resolution)
    return np.flatnonzero([not (r.borrowed or words.sparse_warning(view.fitted.sites, r)) for r in regions])


def ranking_card(view: View, title: str, measure: Measure) -> Any:
    reading = "Click a heading to sort."
    if measure.is_clear is not None:
        reading += " A star marks a clear change."
    return (_of_regions if measure.is_of_regions else _of_places)(view, title, measure, reading)


def _of_places(view: View, title: str, measure: Measure, reading: str) -> Any:
    sites = view.fitted.sites
    order = measure.descending(np.arange(len(sites)))
    rows = [
        _row(measure, site, words.place(sites, site))
        | {"rank": rank, "set": {"site": sites.ids[site]}, "is_current": site == view.site}
        for rank, site in enumerate(order[:_MOST_ROWS].tolist(), 1)
    ]
    if len(order) > _MOST_ROWS:
        reading += f" These are the highest {_MOST_ROWS}, and the download has all {len(order):,}."
    table = pd.DataFrame({"site": sites.ids, "lat": sites.lat, "lon": sites.lon, "value": measure.values})
    table = table.iloc[order].assign(rank=np.arange(1, len(order) + 1))
    grid = tables.grid("ranking", _columns(words.site_noun(sites).capitalize(), measure), rows, 330)
    return cards.table_card(view, "ranking", title, grid, table, reading)


def _of_regions(view: View, title: str, measure: Measure, reading: str) -> Any:
    resolution = view.fitted.resolutions[view.resolution]
    ranked = measure.descending(well_measured(view)).tolist()
    unranked = [index for index in range(len(resolution)) if index not in ranked]
    ranks = {index: rank for rank, index in enumerate(ranked, 1)}
    rows = []
    for index in ranked + unranked:
        region = resolution.regions[index]
        row = _row(measure, index, region.name)
        if index not in ranks and np.isfinite(measure.values[index]):
            # With no value to sort by, it stays at the foot whichever way the column is sorted.
            own = words.counted(len(region.own), words.site_noun(view.fitted.sites))
            row |= {"name": f"{region.name} ({own})", "value": None}
            reading = f"A region with too few {words.site_noun(view.fitted.sites)}s for its size is not ranked."
        rows.append(
            row | {"rank": ranks.get(index), "set": {"region": index + 1}, "is_current": region == view.fitted_region}
        )
    names = {"cluster": np.arange(1, len(resolution) + 1), "region": resolution.names}
    figures = measure.table() if measure.table else pd.DataFrame({"value": measure.values})
    table = pd.DataFrame(names).join(figures).assign(rank=pd.Series(ranks, dtype="Int64"))
    grid = tables.grid("regions", _columns("Region", measure), rows, 330)
    return cards.table_card(view, "regions", title, grid, table.iloc[ranked + unranked], reading)


def _row(measure: Measure, index: int, name: str) -> dict[str, Any]:
    return {"name": name, "value": float(measure.values[index]), "value_text": measure.written(index)}


def _columns(noun: str, measure: Measure) -> list[dict[str, Any]]:
    return [
        tables.text_column("rank", "Rank", 40),
        tables.link_column("name", noun),
        tables.number_column("value", measure.heading),
    ]
