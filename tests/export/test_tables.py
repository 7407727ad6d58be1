"""The export tables, checked against the daily values with pandas alone."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from core.api.study import Study
from core.dataset.store import save_dataset
from core.export import tables
from core.storage.library import open_study
from tests.support import LATE_STATION
from tests.synthetic import small_grid, small_stations

FIT = ["clusters", "cluster", "window"]
COLUMNS = {
    "values": "date site lat lon value",
    "sites": "clusters cluster site lat lon",
    "margins": "window site lat lon threshold rate scale shape q99",
    "edges": "clusters cluster window site_a site_b gamma beta probability",
    "pairs": "clusters cluster window site_a site_b km chi_model chi_empirical",
    "risk": "clusters cluster window a risk risk_published risk_observed",
    "change": "clusters cluster from to change low high significant",
    "extent --level 40": "clusters cluster window days_model days_observed",
}


@pytest.fixture
def export(firetail, fitted):
    return lambda name, table: firetail("export", name, "--table", *table.split()).table()


def daily(name, first=2000, seasons=12):
    """Days × sites, straight from the generator."""
    dataset = {"grid": small_grid, "towns": small_stations}[name]()
    frame = pd.DataFrame(dataset.values.astype(float), pd.DatetimeIndex(dataset.dates), dataset.sites.ids)
    return frame[f"{first}-07" : f"{first + seasons}-06"]


def members(sites, clusters, cluster):
    return sites[(sites["clusters"] == clusters) & (sites["cluster"] == cluster)]["site"].tolist()


@pytest.mark.parametrize("name", ["grid", "towns"])
@pytest.mark.parametrize("table", COLUMNS)
def test_each_table_has_its_columns_filled_and_is_marked_synthetic(export, name, table):
    frame = export(name, table)
    assert len(frame)
    assert frame[COLUMNS[table].split()].notna().all(axis=None)
    assert frame["synthetic"].all()


def test_values_are_the_datasets_before_any_precompute(firetail, imported, monkeypatch):
    monkeypatch.setattr(tables, "_VALUES_A_FRAME", 1000)
    frame = firetail("export", "towns", "--table", "values").table()
    expected = daily("towns")
    assert frame["date"][0] == "2000-11-01"
    assert len(frame) == expected.notna().sum().sum()
    found = frame.pivot(index="date", columns="site", values="value")
    np.testing.assert_array_equal(found.astype("f4"), expected.astype("f4"))
    assert "Run `firetail precompute towns`" in firetail("export", "towns", "--table", "risk").error()


def test_sites_puts_every_site_in_one_cluster_of_each_resolution(export):
    for clusters, frame in export("grid", "sites").groupby("clusters"):
        assert sorted(frame["site"]) == sorted(daily("grid").columns)
        assert set(frame["cluster"]) == set(range(1, clusters + 1))


@pytest.mark.parametrize(("name", "seasons"), [("grid", 4), ("towns", 10)])
def test_margins_describe_their_own_site_and_window(export, name, seasons):
    for window, frame in export(name, "margins").groupby("window"):
        values = daily(name, window, seasons)[frame["site"]]
        threshold = values.quantile(0.95)
        np.testing.assert_allclose(frame["threshold"], threshold, rtol=1e-6)
        np.testing.assert_allclose(frame["rate"], (values > threshold).sum() / values.count(), rtol=1e-6)
        q99 = frame["threshold"] + frame["scale"] / frame["shape"] * ((frame["rate"] / 0.01) ** frame["shape"] - 1)
        np.testing.assert_allclose(frame["q99"], q99, rtol=1e-5)
        assert ((frame["q99_low"] < frame["q99"]) & (frame["q99"] < frame["q99_high"])).all()


def test_a_station_that_opens_late_is_only_in_later_windows(export):
    margins, edges = export("towns", "margins"), export("towns", "edges")
    assert set(margins[margins["site"] == LATE_STATION]["window"]) == {2001, 2002}
    assert set(edges[edges["site_b"] == LATE_STATION]["window"]) == {2001, 2002}


def test_edges_span_their_cluster(export):
    sites = export("grid", "sites")
    for (clusters, cluster, _), frame in export("grid", "edges").groupby(FIT):
        best = nx.from_pandas_edgelist(frame[frame["in_best_tree"]], "site_a", "site_b")
        assert nx.is_tree(best)
        assert set(best) == set(members(sites, clusters, cluster))
        graph = nx.from_pandas_edgelist(frame, "site_a", "site_b", "beta")
        resistance = nx.resistance_distance(graph, weight="beta", invert_weight=False)
        chance = [edge.beta * resistance[edge.site_a][edge.site_b] for edge in frame.itertuples()]
        np.testing.assert_allclose(frame["probability"], chance, atol=1e-5)


def test_pairs_hold_distances_and_the_records_chi(export):
    pairs, places = export("grid", "pairs"), export("grid", "sites").drop_duplicates("site").set_index("site")
    a, b = places.loc[pairs["site_a"]], places.loc[pairs["site_b"]]
    metres = Geod(a=6371008.8, f=0).inv(*(end[axis].to_numpy() for end in (a, b) for axis in ("lon", "lat")))[2]
    np.testing.assert_allclose(pairs["km"], metres / 1000, atol=0.006)
    for window, frame in pairs.groupby("window"):
        values = daily("grid", window, 4)
        above = values > values.quantile(0.95)
        first, second = above[frame["site_a"]].to_numpy(), above[frame["site_b"]].to_numpy()
        chi = 2 * (first & second).sum(axis=0) / (first.sum(axis=0) + second.sum(axis=0))
        np.testing.assert_allclose(frame["chi_empirical"], chi, atol=0.00051)
    on_edges = export("grid", "edges").merge(pairs, "left", [*FIT, "site_a", "site_b"])
    assert on_edges["chi_model_x"].equals(on_edges["chi_model_y"])


def test_observed_risk_is_the_mean_over_event_days(export):
    sites, risk = export("grid", "sites"), export("grid", "risk")
    assert len(risk.drop_duplicates(FIT)) == len(risk) == 9 * 6
    for row in risk.itertuples():
        values = daily("grid", row.window, 4)[members(sites, row.clusters, row.cluster)]
        events = values[(values > values.quantile(0.95)).any(axis=1)]
        assert row.risk_observed == pytest.approx(events.mean(axis=None))


@pytest.mark.parametrize(("flags", "first", "second"), [("", 2000, 2008), ("--from 2006 --to 2001", 2006, 2001)])
def test_change_is_the_difference_of_two_windows_risks(export, flags, first, second):
    change = export("grid", f"change {flags}")
    risk = export("grid", "risk").pivot(index=FIT[:2], columns="window", values="risk")
    assert set(zip(change["from"], change["to"], strict=True)) == {(first, second)}
    np.testing.assert_allclose(change["change"], risk[second] - risk[first], atol=1e-9)
    assert ((change["low"] < change["change"]) & (change["change"] < change["high"])).all()


def test_a_station_that_opens_late_does_not_make_a_change(firetail):
    for name, offset in (("usual", 0), ("hotter", 300)):
        dataset = small_stations()
        dataset.values[:, -1] += offset
        save_dataset(name, dataset)
        assert firetail("precompute", name, "--clusters", 1, "--workers", 1).code == 0
    risks, changes = (
        [firetail("export", name, "--table", table).table()[table].iloc[-1] for name in ("usual", "hotter")]
        for table in ("risk", "change")
    )
    assert risks[1] - risks[0] == pytest.approx(300 / 12, abs=0.1)
    assert changes[1] == pytest.approx(changes[0], abs=1e-9)


def test_extent_counts_days_per_season(export):
    sites = export("grid", "sites")
    for row in export("grid", "extent --level 35 --share 0.47").itertuples():
        cells = sites[(sites["clusters"] == row.clusters) & (sites["cluster"] == row.cluster)]
        area = np.cos(np.radians(cells["lat"].to_numpy()))
        share = (daily("grid", row.window, 4)[cells["site"]] >= 35).to_numpy() @ area / area.sum()
        assert row.days_observed == pytest.approx((share >= 0.47).sum() / 4)
        assert row.days_model == pytest.approx(row.days_observed, rel=0.3)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("everything", "The tables are: values, sites"),
        ("change --from 1990", "They start in 2000 to 2008"),
        ("change --from 2003 --to 2003", "two different windows"),
        ("risk --from 2000", "go with --table change"),
        ("risk --share 0.5", "go with --table extent"),
        ("extent", "needs --level"),
        ("extent --level nan", "must be a number"),
        ("extent --level 40 --share 50", "above 0 and at most 1"),
        ("paper", "not a study of the paper's dataset"),
    ],
)
def test_a_bad_request_names_the_cause(firetail, fitted, table, cause):
    assert cause in firetail("export", "grid", "--table", *table.split()).error()


def test_a_study_without_daily_values_exports_results_and_says_how_to_get_the_rest(firetail, export, home):
    (home / "datasets" / "towns.nc").unlink()
    assert len(export("towns", "change")) == 3
    assert "firetail import FILE --name towns" in firetail("export", "towns", "--table", "values").error()
    days = export("towns", "extent --level 98%")
    assert (days["days_model"].between(0, 5).all(), days["days_observed"].isna().all()) == (True, True)
    assert set(days["level"]) == {"98%"}
    assert (days.groupby(["clusters", "cluster"])["sites"].nunique() == 1).all()
    assert set(days.loc[days["clusters"] == 1, "sites"]) == {12}


def test_results_are_never_mixed_with_other_daily_values(firetail, fitted):
    save_dataset("grid", small_grid(seed=1))
    finished = firetail("export", "grid", "--table", "extent", "--level", 40)
    assert "have changed since" in finished.err
    assert finished.table()["days_observed"].isna().all()


def test_the_regions_table_is_of_one_resolution_and_has_each_regions_own_answers(firetail, fitted, tmp_path):
    path = tmp_path / "regions.xlsx"
    flags = ("--table", "regions", "--level", 30, "--climate", 2050, "--clusters", 2)
    assert firetail("export", "grid", *flags, "--output", path).code == 0
    table = pd.read_excel(path)
    for row, region in zip(table.itertuples(), Study(open_study("grid")).regions(2), strict=True):
        days = region.widespread_days(30, climate=2050)
        rare = region.return_levels([10], climate=2050)["level"][0]
        assert (row.region, row.sites, row.people > 0) == (region.name, len(region.sites), True)
        assert [row.days, row.low, row.high, row.level_1_in_10] == pytest.approx(
            [days.value, days.low, days.high, rare]
        )
    assert "no resolution 3" in firetail("export", "grid", *flags[:-1], 3).error()
