import json

import numpy as np
import pytest

from core.dataset.services import POWER
from core.dataset.store import dataset_names, open_dataset, save_dataset
from core.errors import FiretailError
from core.fetch import power
from core.fetch.power import fetch_power
from tests.dataset.weather import ffdi_of
from tests.fetch.stand_ins import POWER_UNITS, power_store, weather
from tests.synthetic import small_grid

# Eastern Tasmania, and as much sea beyond it.
LAT, LON = np.arange(-43, -41.4, 0.5), np.arange(146.25, 151, 0.625)
WEATHER = dict(zip(POWER_UNITS, weather((600, len(LAT), len(LON))), strict=True))
DAY_ZERO = np.datetime64("1980-12-31")


@pytest.fixture(autouse=True)
def served(http, monkeypatch):
    monkeypatch.setenv(POWER.setting, f"{http.url}/power.zarr/")
    monkeypatch.setattr(power, "_today", lambda: DAY_ZERO + np.timedelta64(420, "D"))
    monkeypatch.setattr(power, "_TILE_SIDE", 3)
    monkeypatch.setattr(power, "_CELLS_AT_ONCE", 5)


def publish(remote, days, units=POWER_UNITS):
    store = power_store(remote / "power.zarr", LAT, LON, 600, (200, 4, 4), units)
    for name in units:
        store[name][:days] = WEATHER[name][:days]
    return store


def fetch():
    return fetch_power("power", lambda *_: None)


def assert_right(dataset, days):
    """Humidity is by another formula than Firetail's: Tetens'."""
    cells = np.s_[1:days, np.searchsorted(LAT, dataset.sites.lat), np.searchsorted(LON, dataset.sites.lon)]
    heat, dew, wind, rain = (values[cells] for values in WEATHER.values())
    humidity = np.minimum(100 * np.exp(17.27 * dew / (dew + 237.3) - 17.27 * heat / (heat + 237.3)), 100)
    dates = DAY_ZERO + np.arange(1, days).astype("timedelta64[D]")
    np.testing.assert_array_equal(dataset.dates, dates[19:])
    np.testing.assert_allclose(dataset.values, ffdi_of(dates, heat, humidity, 3.6 * wind, rain)[19:], 0.003)


def chunks(names):
    return {name.rpartition("/")[2] for name in names if name.count(".") == 3}


def test_the_land_is_fetched_and_later_only_what_is_new(http, remote, firetail):
    store = publish(remote, 380)
    assert "Next: firetail precompute power" in firetail("fetch", "power").err
    dataset = open_dataset("power").load()
    assert_right(dataset, 380)
    assert dataset.sites.spacing == (0.5, 0.625)
    assert dataset.sites.ids[0] == "41.5S_146.25E"
    assert dataset.sites.lon.max() < 148.5
    assert (dataset.about.basis, dataset.about.cap) == (power.BASIS, None)
    assert "POWER Project (version 10.0.0, accessed 1982-02-24)" in dataset.about.credit
    assert chunks(http.asked) == {"0.0.0", "1.0.0", "2.0.0"}  # no sea; the last is yet to be written

    http.sent.clear()
    assert "nothing after 1982-01-14" in firetail("fetch", "power").err
    assert not http.sent

    for name, values in WEATHER.items():
        store[name][380:410] = values[380:410]
    assert_right(fetch().dataset, 410)
    assert chunks(name for name, _ in http.sent) == {"1.0.0", "2.0.0"}


def test_the_stores_own_metadata_is_obeyed(remote):
    units = POWER_UNITS | {"T2M_MAX": "K", "WS10M_MAX": "km/h"}
    store = power_store(remote / "power.zarr", LAT[::-1], LON, 600, (3, 500, 2), units, ("lon", "time", "lat"))
    changed = {"T2M_MAX": WEATHER["T2M_MAX"] + 273.15, "WS10M_MAX": WEATHER["WS10M_MAX"] * 3.6}
    for name, values in (WEATHER | changed).items():
        values = np.where(np.arange(600)[:, None, None] < 380, values, -999)
        store[name][:] = values[:, ::-1].transpose(2, 0, 1)
    assert_right(fetch().dataset, 380)


def test_faults_are_ridden_out_and_a_lost_chunk_stores_nothing(http, remote):
    publish(remote, 380)
    http.faults = {"power.zarr/T2MDEW/0.0.0": [503, "cut", "garbled"], "power.zarr/PRECTOTCORR/1.0.0": [403]}
    with pytest.raises(FiretailError, match=r"did not give PRECTOTCORR/1\.0\.0"):
        fetch()
    assert dataset_names() == []
    assert_right(fetch().dataset, 380)
    assert http.sent.count(("power.zarr/T2M_MAX/0.0.0", 0)) == 1


def test_a_record_that_has_shrunk_does_not_replace_the_longer(remote):
    publish(remote, 380)
    fetch()
    publish(remote, 300)
    with pytest.raises(FiretailError, match="less than 'power' holds"):
        fetch()
    assert_right(open_dataset("power").load(), 380)


@pytest.mark.parametrize(
    ("units", "complaint"),
    [(POWER_UNITS | {"WS10M_MAX": "Beaufort"}, "WS10M_MAX in 'Beaufort'"), ({"T2M_MAX": "C"}, "has no T2MDEW")],
)
def test_an_unusable_store_is_refused_before_the_long_download(http, remote, units, complaint):
    publish(remote, 30, units)
    with pytest.raises(FiretailError, match=complaint):
        fetch()
    assert not chunks(http.asked)


def test_a_sign_in_page_or_a_pickled_array_is_not_read(remote):
    publish(remote, 30)
    file = remote / "power.zarr" / ".zmetadata"
    metadata = json.loads(file.read_text())
    metadata["metadata"]["lat/.zarray"]["filters"] = [{"id": "pickle"}]
    for content, complaint in ((json.dumps(metadata), "plain numbers"), ("<html>Sign in</html>", "not a Zarr store")):
        file.write_text(content)
        with pytest.raises(FiretailError, match=complaint):
            fetch()


def test_other_data_is_never_replaced(http, firetail):
    save_dataset("power", small_grid())
    assert "Other data is stored as 'power'" in firetail("fetch", "power").error()
    assert "'stations' is of other data" in firetail("fetch", "power", "--name", "stations").error()
    assert not http.asked
