import logging
import socket
import traceback

import numpy as np
import pytest

import firetail as package
from core.dataset.store import dataset_names, open_dataset
from core.errors import FiretailError
from core.fetch.copernicus import fetch, service
from core.fetch.copernicus.account import find_account
from core.fetch.copernicus.fetch import fetch_era5
from core.ingest.importer import ImportOptions
from core.jobs.importing import import_files
from tests.fetch.store_server import TOKEN, StoreServer
from tests.ingest.samples import assert_signed, grid, messages, saved

pytest.importorskip("ecmwf.datastores")

QUEUE_FULL = (400, "The job has been rejected", "Number of queued requests for this dataset is temporarily limited")


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    """Every test here talks to this server only, and sees none of the user's own settings."""
    server = StoreServer(tmp_path)
    monkeypatch.setenv("ECMWF_DATASTORES_URL", server.url)
    monkeypatch.setenv("ECMWF_DATASTORES_KEY", TOKEN)
    monkeypatch.setenv("ECMWF_DATASTORES_RC_FILE", str(tmp_path / ".ecmwfdatastoresrc"))
    monkeypatch.setenv("CDSAPI_RC", str(tmp_path / ".cdsapirc"))
    monkeypatch.delenv("CDSAPI_KEY", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(service, "RETRY_SECONDS", 0)
    monkeypatch.setattr(service, "FIRST_POLL_SECONDS", 0)
    monkeypatch.setattr(service, "QUEUE_PAUSES", (0, 0, 0))
    yield server
    server.shutdown()
    server.server_close()


def asked(store):
    return [(job["year"][0], ",".join(job["month"])) for job in store.jobs]


def test_seasons_are_fetched_a_year_at_a_time(store, home, caplog):
    caplog.set_level(logging.DEBUG)
    steps = []
    fetch_era5("era5", [2018, 2019], progress=lambda *step: steps.append(step))
    assert asked(store) == [("2018", "11,12"), ("2019", "01,02,11,12"), ("2020", "01,02")]
    assert {key: value for key, value in store.jobs[0].items() if key not in ("year", "month", "day")} == {
        "product_type": "reanalysis",
        "variable": ["fire_danger_index"],
        "dataset_type": "consolidated_dataset",
        "system_version": ["4_1"],
        "grid": "0.5/0.5",
        "area": [-10, 112, -44, 154],
        "data_format": "netcdf",
    }
    dataset = open_dataset("era5").load()
    assert_signed(dataset, 120 + 121, 35)
    assert dataset.about.product == "cems-fire-historical-v1"
    assert steps[-1] == (3, 3)
    (stored,) = (path for path in home.rglob("*") if path.is_file() and path.stat().st_size)  # a lock is empty
    assert TOKEN.encode() not in stored.read_bytes()
    assert TOKEN not in caplog.text


def test_new_seasons_are_added(store):
    fetch_era5("era5", [2018])
    fetch_era5("era5", [2018, 2019])
    assert asked(store)[2:] == [("2019", "11,12"), ("2020", "01,02")]
    assert_signed(open_dataset("era5").load(), 120 + 121, 35)
    assert fetch_era5("era5", [2019]) is None
    assert len(store.jobs) == 4


@pytest.mark.parametrize(("fault", "jobs"), [("cut", 2), ("gone", 3)])
def test_an_interrupted_fetch_resumes(store, home, fault, jobs):
    store.download_fault = lambda request: fault if request["year"] == ["2019"] else None
    with pytest.raises(FiretailError, match="Run the same command again"):
        fetch_era5("era5", [2018])
    assert dataset_names() == []
    assert not any(TOKEN.encode() in path.read_bytes() for path in home.rglob("*") if path.is_file())
    store.download_fault = lambda request: None
    assert_signed(fetch_era5("era5", [2018]).dataset, 120, 35)
    assert len(store.jobs) == jobs


def test_a_refused_grid_or_size_is_asked_for_another_way(store):
    def refuse(request):
        if request["grid"] == "0.5/0.5":
            return 400, "invalid request", "Request has not produced a valid combination of values"
        return (403, "cost limits exceeded", "") if len(request["month"]) > 1 else None

    store.refuse = refuse
    assert_signed(fetch_era5("era5", [2018]).dataset, 120, 35)
    assert len(store.jobs) == 4


def test_a_season_under_way_takes_provisional_values(store, monkeypatch):
    monkeypatch.setattr(fetch, "_this_month", lambda: np.datetime64("2021-01"))
    store.fails = lambda request: request["month"] == ["12"] and "consolidated" in request["dataset_type"]
    imported = fetch_era5("era5", [2020])
    assert_signed(imported.dataset, 61, 35)
    assert "2020-12" in messages(imported, "provisional")
    with pytest.raises(FiretailError, match="no data for the season 2021"):
        fetch_era5("era5", [2021])


def test_provisional_months_stay_flagged_when_seasons_are_added(store, monkeypatch):
    monkeypatch.setattr(fetch, "_this_month", lambda: np.datetime64("2021-01"))
    store.fails = lambda request: request["year"] == ["2020"] and request["month"] > ["10"] and is_final(request)
    fetch_era5("era5", [2020])
    for season in (2018, 2017):
        fetch_era5("era5", [season])
        assert "The values for 2020-11 and 2020-12 are provisional." in open_dataset("era5").about.notes


def is_final(request):
    return request["dataset_type"] == "consolidated_dataset"


def test_a_full_queue_is_waited_out_and_changes_no_request(store, monkeypatch):
    monkeypatch.setattr(fetch, "_this_month", lambda: np.datetime64("2020-12"))
    refusals, said = [QUEUE_FULL] * 2, []
    store.refuse = lambda request: refusals.pop() if refusals else None
    imported = fetch_era5("era5", [2020], say=said.append)
    assert [(job["grid"], is_final(job)) for job in store.jobs] == [("0.5/0.5", True)]
    assert not messages(imported, "provisional")
    assert sum("queue is full" in message for message in said) == 2


def test_a_slow_first_reply_is_waited_for(store, monkeypatch):
    """The clock runs five times as fast, so this stands for a reply after 5.5 s."""
    monkeypatch.setattr(service, "_FIRST_CONTACT_SECONDS", tuple(limit / 5 for limit in service._FIRST_CONTACT_SECONDS))
    store.delays = [1.1]
    service.Service(find_account(), print)
    assert not store.delays


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_token_file_is_read_as_windows_writes_it(tmp_path, monkeypatch, encoding):
    monkeypatch.delenv("ECMWF_DATASTORES_KEY")
    (tmp_path / ".cdsapirc").write_bytes(f"key: {TOKEN}\r\n".encode(encoding))
    assert find_account().token == TOKEN


@pytest.mark.parametrize(
    ("refusal", "advice"),
    [
        ((401, "authentication required", ""), "did not accept the token in ECMWF_DATASTORES_KEY"),
        (
            (403, "user didn't accept all required site policies", "See https://example.invalid/terms."),
            "Sign in at https://example.invalid/terms and accept the site's terms",
        ),
        ((403, "required licences not accepted", ""), "accept the dataset's licence"),
        ((403, "cost limits exceeded", ""), "even one month too large"),
        ((400, "not a valid combination", ""), "no data for 2018-11 and 2018-12.*other --seasons"),
        (QUEUE_FULL, "queue has stayed full"),
        ((500, "oops", ""), "Run the same command again"),
        ((409, "odd", f"about {TOKEN}"), r"about \[token\]"),
    ],
)
def test_each_refusal_says_what_to_do(store, refusal, advice):
    store.refuse = lambda request: refusal
    with pytest.raises(FiretailError, match=advice) as caught:
        fetch_era5("era5", [2018])
    assert TOKEN not in "".join(traceback.format_exception(caught.value))


def test_offline_fails_without_retrying(monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
    monkeypatch.setenv("ECMWF_DATASTORES_URL", f"http://127.0.0.1:{port}/api")
    monkeypatch.setattr("time.sleep", lambda seconds: pytest.fail("the client waited to retry"))
    with pytest.raises(FiretailError, match="Check the internet connection"):
        fetch_era5("era5", [2018])


def test_the_climate_data_stores_file_lends_its_key_but_not_its_address(tmp_path, monkeypatch):
    monkeypatch.delenv("ECMWF_DATASTORES_URL")
    monkeypatch.delenv("ECMWF_DATASTORES_KEY")
    with pytest.raises(FiretailError, match="No ECMWF token"):
        find_account()
    (tmp_path / ".cdsapirc").write_text(f"url: https://cds.climate.copernicus.eu/api\nkey: {TOKEN}\n")
    account = find_account()
    assert (account.url, account.token) == ("https://ewds.climate.copernicus.eu/api", TOKEN)
    assert TOKEN not in repr(account)


def test_another_dataset_is_not_overwritten(store, tmp_path):
    import_files("heat", [saved(grid(name="tx"), tmp_path / "tx.nc")], ImportOptions(), lambda *_: None)
    with pytest.raises(FiretailError, match="Choose another --name"):
        fetch_era5("heat", [2018])
    assert store.jobs == []


def test_a_check_compares_the_request_with_the_form_and_asks_for_no_data(store, firetail, home):
    assert "not seen  The request's fields" in firetail("fetch", "era5", "--check").out
    store.form = {name: {"schema": {}} for name in fetch.example_requests()[0]}
    store.form["system_version"] = {"schema": {"items": {"enum": ["4_1"]}}}
    assert firetail("fetch", "era5", "--check").code == 0
    for spacing, code in (("1/1", 1), ("0.25/0.25", 0)):  # a fetch falls back on the second
        store.form["grid"] = {"schema": {"enum": [spacing]}}
        assert firetail("fetch", "era5", "--check").code == code
    store.form["system_version"] = {"schema": {"items": {"enum": ["5_0"]}}}
    finished = firetail("fetch", "era5", "--check")
    assert finished.code == 1
    assert "not system_version=4_1" in finished.out
    assert TOKEN not in finished.out
    assert not store.jobs
    assert not home.exists()


def test_the_package_fetches_the_seasons_that_it_is_given(store):
    values = package.fetch("era5", seasons=2019, months=[12])
    assert asked(store) == [("2019", "12")]
    assert values.shape == (31, 35)
