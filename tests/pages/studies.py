"""What the dashboard's tests know of the studies in conftest.py."""

import io

import pandas as pd

from core.questions.regions import central_site
from tests.synthetic import small_stations

ODD_NAMES = ('<img src=x onerror="alert(1)">', "=SUM(A1)", "[a](//b) **c** %{x} `d`")


def middle_of(study, members):
    """Longitude and latitude."""
    site = central_site(study.sites, members)
    return study.sites.lon[site], study.sites.lat[site]


def station_files(folder):
    dataset = small_stations(6, range(2000, 2005), late_seasons=0)
    wide = pd.DataFrame(dataset.values, pd.Index(dataset.dates, name="Date"), dataset.sites.ids)
    values = wide.rename_axis(columns="Station").stack().rename("FFDI").reset_index()
    values.assign(Spare=values["FFDI"] / 2).to_csv(folder / "daily.csv", index=False)
    places = {"Station": dataset.sites.ids, "Latitude": dataset.sites.lat, "Longitude": dataset.sites.lon}
    pd.DataFrame(places).to_csv(folder / "places.csv", index=False)
    return dataset, folder / "daily.csv", folder / "places.csv"


def downloaded_table(reader, card):
    return pd.read_csv(io.BytesIO(reader.download(card, "CSV").path().read_bytes()), encoding="utf-8-sig")
