"""A user's program for each release, run on a data folder that the release wrote.

Each program passed with its own release, and uses only what that release's manual called stable. They stand for
programs that users already have, so add to them, and never change what they ask.
"""

import io
import shutil
import sys
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
import shapely
import xarray as xr

import app

FIXTURES = Path(__file__).parents[1] / "fixtures"

FIRST_COLUMNS = {
    "values": "date site lat lon value",
    "sites": "clusters cluster site lat lon region",
    "margins": "window site lat lon threshold rate scale shape q99 q99_low q99_high extremal_index flag",
    "edges": "clusters cluster window site_a site_b gamma beta probability chi_model in_best_tree in_second_tree",
    "pairs": "clusters cluster window site_a site_b km chi_model chi_empirical",
    "risk": "clusters cluster window a risk risk_published risk_observed low high sites region verdict failure",
    "change": "clusters cluster from to change low high significant p_value region",
    "extent --level 30 --share 0.5": "clusters cluster window days_model days_observed level share region",
}
SECOND_COLUMNS = {
    "sites": "districts borrowed",
    "extent --level 95%": "window days_model days_observed beyond_record sites left_out districts",
    "returns": "window site lat lon years level low high beyond_record flag",
    "drivers": "clusters cluster region term factor low high significant seasons driver failure",
}
THIRD_COLUMNS = {
    "risk": "own_sites",
    "change": "left_out",
    "extent --level 25 --climate now": "clusters cluster climate days_model days_observed low high sites left_out",
    "returns --climate 2005": "climate site lat lon years level low high beyond_record flag",
    "seasons --level 25": "site lat lon season level days_in_season days_recorded days longest_spell "
    "longest_possible_spell maximum maximum_date",
    "outlook": "clusters cluster region season days low high days_so_far days_usual skill seasons_tested basis "
    "failure level last_date",
}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def shell(monkeypatch, capsys, tmp_path):
    """Run a line of a shell script that must succeed, and give what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", line.split())
        with pytest.raises(SystemExit) as stop:
            app.main()
        out, err = capsys.readouterr()
        assert not stop.value.code, err
        return out

    return run


def exported(shell, arguments):
    return pd.read_csv(io.StringIO(shell(f"firetail export {arguments}")))


def assert_has(table, columns):
    assert len(table)
    assert set(columns.split()) <= set(table)


def assert_tables(shell, columns_by_table):
    for table, columns in columns_by_table.items():
        found = exported(shell, f"old --table {table}")
        assert_has(found, columns)
        assert found.columns[-1] == "synthetic", table


def assert_in_its_range(estimate):
    assert 0 <= estimate.low <= estimate.value <= estimate.high
    assert isinstance(estimate.note, str)


def test_a_shell_script_for_the_first_release(shell, home):
    shutil.copytree(FIXTURES / "format_1", home)
    assert all(name in shell("firetail list") for name in ("old", "demo", "stations"))
    assert_tables(shell, FIRST_COLUMNS)
    shell("firetail export old --table change --from 2001 --to 2002 --output change.geojson")
    assert len(shapely.from_geojson(Path("change.geojson").read_text()).geoms)
    shell("firetail export old --table risk --output risk.nc")
    assert "risk" in xr.load_dataset("risk.nc")

    values = exported(shell, "old --table values")
    values.drop(columns="synthetic").to_csv("mine.csv", index=False)
    shell("firetail import mine.csv --name mine --variable value --label FFDI --credit Ours --months 11,12,1,2")
    shell(
        "firetail precompute mine --clusters 1 --months 11,12,1,2 --window 5 --quantile 0.9 --recipe paper --trees 5 "
        "--directions 1,1,1,2 --seed 3 --workers 1"
    )
    pd.testing.assert_series_equal(exported(shell, "mine --table values")["value"], values["value"])
    assert exported(shell, "mine --table risk")["window"].tolist() == [2000, 2001]
    assert exported(shell, "mine --table extent --level 30")["days_model"].gt(0).all()
    shell("firetail remove mine")
    assert "mine" not in shell("firetail list")


def test_a_wsgi_file_for_the_first_release():
    application = app.create_app(read_only=True, url_prefix="/firetail", allowed_hosts=["fire.example.org"]).server
    reply = application.test_client().get("/health", base_url="http://fire.example.org/firetail")
    assert (reply.status_code, reply.text) == (200, "OK")


def test_a_shell_script_for_the_second_release(shell, home):
    shutil.copytree(FIXTURES / "format_2", home)
    assert_tables(shell, FIRST_COLUMNS)
    assert_tables(shell, SECOND_COLUMNS)
    shell("firetail briefing old --region 1 --clusters 1 --from 2001 --to 2002 --level 30 --share 0.25 --output a.html")
    assert "</html>" in Path("a.html").read_text("utf-8")


def test_a_notebook_for_the_second_release(home):
    import firetail

    shutil.copytree(FIXTURES / "format_2", home)
    study = firetail.open_study("old")
    first, *_, last = study.windows
    assert (study.name, study.label, study.units, study.synthetic) == ("old", "FFDI", "", True)
    assert sorted(study.clusters) == [-1, 1, 2]
    assert set(study.table("change", first=first, second=last)["from"]) == {first}

    region = study.region(1, clusters=1)
    assert study.region(region.name, 1).sites == region.sites
    risk = study.table("risk").query(f"clusters == 1 and window == {first}")["risk"].item()
    assert region.risk(window=first).value == pytest.approx(risk)
    days = study.table("extent", level=25, share=0.5).query(f"clusters == 1 and window == {first}")["days_model"].item()
    assert region.widespread_days(25, 0.5, first).value == pytest.approx(days, rel=1e-5)
    assert_in_its_range(region.widespread_days(level="95%", share=0.5))
    levels = region.return_levels(years=[2, 10], window=last)
    assert_has(levels, "years level low high")
    assert levels["level"][0] < levels["level"][1]
    assert region.drivers()["term"].tolist() == ["decade", "driver"]
    assert_has(region.outlook(driver="neutral").loc["bad"], "days low high chance_of_any skill")
    assert_has(region.chi(window=last), "site_a site_b km chi_model chi_empirical")
    best, second = region.trees(window=last)
    assert nx.is_tree(best)
    assert best.graph["log_probability"] >= second.graph["log_probability"]
    assert set(best.nodes[region.sites[0]]) >= {"lat", "lon"}
    assert all(set(edge) >= {"gamma", "beta", "probability", "chi_model"} for *_, edge in best.edges(data=True))
    assert_in_its_range(study.region(shapely.box(140, -38, 149, -32)).risk())

    values = study.values()
    places = pd.DataFrame({"lat": values["lat"], "lon": values["lon"]}, values["site"].values)
    assert firetail.import_data(values.to_pandas(), name="mine", sites=places, label="FFDI").dims == ("time", "site")
    mine = firetail.precompute("mine", clusters=[1], regions="states", driver="none", window=12, trees=5, workers=1)
    assert mine.windows == [2000]
    assert "mine" in firetail.list_studies()["name"].tolist()
    firetail.remove("mine")
    with pytest.raises(firetail.NotFoundError):
        firetail.open_study("mine")
    (home / "datasets" / "old.nc").unlink()
    with pytest.raises(firetail.NoDailyValuesError):
        firetail.open_study("old").values()


def test_a_shell_script_for_the_third_release(shell, home):
    shutil.copytree(FIXTURES / "format_3", home)
    assert "0." in shell("firetail --version")
    for columns in (FIRST_COLUMNS, SECOND_COLUMNS, THIRD_COLUMNS):
        assert_tables(shell, columns)
    shell("firetail briefing old --region 1 --clusters 1 --climate now --output briefing.html")
    shell("firetail present old --region 1 --clusters 1 --output tour.html")
    assert all("</html>" in Path(name).read_text("utf-8") for name in ("briefing.html", "tour.html"))


def test_a_notebook_for_the_third_release(home):
    import firetail

    shutil.copytree(FIXTURES / "format_3", home)
    study = firetail.open_study("old")
    whole = study.region("all")
    assert len(whole.sites) == 8
    for climate in ("now", 2005):
        assert_in_its_range(whole.widespread_days(level=25, share=0.5, climate=climate))
    assert whole.return_levels(years=[10, 50], climate="now")["level"].is_monotonic_increasing
    assert_has(study.table("returns", climate="now"), "climate site years level")

    place = study.place(whole.sites[0])
    recorded = study.values().sel(site=place.site).to_series()
    assert (place.site, place.km) == (whole.sites[0], 0)
    assert study.place(f"{place.lat},{place.lon}").name
    assert place.seasons(25).loc[2005, "days"] == (recorded["2005-11":"2006-02"] >= 25).sum()
    assert place.highest_days()["value"].max() == pytest.approx(recorded.max())
    for subject in (place, whole):
        assert_has(subject.seasons(level=25), "days_in_season days_recorded days longest_spell rank has_gaps")
        assert 0 < subject.average_days(level=25) < 121
        assert_in_its_range(subject.spell_chance(level=25))
        assert_in_its_range(subject.coming_season(level=25))
    assert firetail.__version__


def test_the_third_release_s_examples_on_its_shipped_studies():
    import firetail

    stations = firetail.open_study("stations")
    assert stations.place("WaggaWagga").site == "WaggaWagga"
    assert stations.place("Mildura").seasons(50).loc[2019, "days"] == 10
    assert stations.region("Victoria").sites == stations.region("VIC").sites
    assert stations.region("VIC").outlook("El Niño").loc[("bad", "outlook"), "days"] > 0
    heat = firetail.open_study("acorn-heat").region("VIC")
    earlier, today, warmer = (heat.widespread_days(40, climate=climate).value for climate in (1960, "now", "+2C"))
    assert 0 < earlier < today < warmer
    assert_in_its_range(heat.widespread_days(40, window=1960))
