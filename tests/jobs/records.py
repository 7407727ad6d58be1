"""Invented records, and their files."""

import numpy as np
import pandas as pd

from tests.ingest.samples import weather_table

PLACES = pd.DataFrame({"name": ["Nhill", "Omeo", "Sale"], "lat": [-36.3, -37.1, -38.1], "lon": [141.6, 147.6, 147.1]})


def station_weather(days):
    """From October 2019, with gaps in every column. Omeo opens 200 days late, and Sale loses whole days."""
    tables = [weather_table(days, seed).assign(station=name) for seed, name in enumerate(PLACES["name"])]
    tables[1] = tables[1][200:]
    tables[2] = tables[2].drop(tables[2].index[60:75])
    table = pd.concat(tables, ignore_index=True).sort_values("date", kind="stable", ignore_index=True)
    random = np.random.default_rng(0)
    for column in ("tmax", "rh", "wind", "rain"):
        table[column] = table[column].mask(random.random(len(table)) < 0.03)
    return table


def as_table(dataset, first="1900", last="2100"):
    """A dataset's days from `first` and before `last`, with the stations' positions in each row."""
    wide = pd.DataFrame(dataset.values, pd.DatetimeIndex(dataset.dates, name="date"), dataset.sites.ids)
    rows = wide.rename_axis(columns="station").stack().rename("ffdi").reset_index()
    places = pd.DataFrame({"station": dataset.sites.ids, "lat": dataset.sites.lat, "lon": dataset.sites.lon})
    return rows[rows["date"].between(first, last, "left")].merge(places)


def saved(table, path):
    table.to_csv(path, index=False)
    return path


def stored_files(home):
    """The content of everything that a name holds."""
    return {
        path.relative_to(home): path.read_bytes()
        for folder in ("datasets", "studies")
        for path in (home / folder).glob("*.nc")
    }
