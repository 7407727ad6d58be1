"""The driver from its file to the table, the package and the pages; and the pages of single places and days."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest

import firetail as package
from core.api.fitting import fit_study
from core.dataset.store import save_dataset
from core.errors import FiretailError
from core.geography.areas import site_areas
from core.jobs.work import refit_study
from core.storage.library import open_study
from core.study.settings import Settings
from core.study.windows import season_of
from tests.pages.reading import Drawn, client
from tests.synthetic import SUMMER, small_stations

SEASONS = range(1990, 2014)
ONI = pd.Series(np.random.default_rng(0).uniform(-1.5, 1.5, len(SEASONS)).round(2), SEASONS)
FLAGS = ("--clusters", 1, "--window", 22, "--trees", 5, "--workers", 1)


def weather(seasons=SEASONS):
    dataset = small_stations(8, seasons, corner=(-35.8, 141.5), missing=0, late_seasons=0)
    dataset.values[:] += 6 * ONI[season_of(dataset.dates, SUMMER)].to_numpy(np.float32)[:, None]
    return dataset


def noaa_table(path, index=ONI):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("SEAS YR TOTAL ANOM\n" + "".join(f"JAS {year} 26.00 {value}\n" for year, value in index.items()))
    return path


@pytest.fixture(scope="module")
def driven_home(tmp_path_factory):
    """It keeps neither the daily values nor the index."""
    folder = tmp_path_factory.mktemp("driven")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIRETAIL_HOME", str(folder))
        save_dataset("driven", weather())
        index = noaa_table(folder / "indices" / "oni.txt")
        fit_study("driven", Settings((1, 2), window=22, trees=5), workers=1, driver="oni")
    index.unlink()
    shutil.rmtree(folder / "datasets")
    return folder


@pytest.fixture
def driven(driven_home, monkeypatch):
    monkeypatch.setenv("FIRETAIL_HOME", str(driven_home))


def test_the_stored_counts_are_those_of_the_daily_values(driven):
    dataset, study = weather(), open_study("driven")
    days, area = pd.DataFrame(dataset.values, season_of(dataset.dates, SUMMER)), site_areas(dataset.sites)
    for level, bad in (("95%", days > days.quantile(0.95)), ("50", days >= 50)):
        row = study.counts.levels.index(level)
        np.testing.assert_array_equal(study.counts.site_counts[row], bad.groupby(level=0).sum().T)
        widespread = (bad @ area >= area.sum() / 2).groupby(level=0).sum()
        np.testing.assert_array_equal(study.counts.widespread[row, study.counts.row((1, 0))], widespread)


def test_the_table_the_package_and_the_map_give_one_answer(firetail, driven):
    table = firetail("export", "driven", "--table", "drivers").table()
    assert table.significant.tolist() == (table.term == "driver").tolist()
    row = table.query("clusters == 2 and cluster == 2 and term == 'driver'").iloc[0]
    assert 1 < row.low < row.factor < row.high
    assert package.open_study("driven").region(2, 2).drivers().factor[1] == pytest.approx(row.factor)
    layer = Drawn("?study=driven&clusters=2&layer=driver")
    assert "an apparent rise in 2 of 2 regions" in layer.text("answer")
    mapped = layer.table("drivers").iloc[-1]
    percents = [float(f"{100 * row[name] - 100:.5g}") for name in ("factor", "low")]  # a download has five figures
    assert [mapped.driver_percent, mapped.driver_percent_low] == pytest.approx(percents)


@pytest.mark.parametrize("region", ["1", "VIC"])
def test_the_outlook_follows_the_driver_and_names_the_nearest_seasons(driven, region):
    page = Drawn(f"season?study=driven&clusters=1&region={region}&driver=1.2&bad=95%25")
    assert page.text("answer").startswith("In 2014–15, expect about")
    assert "This supposes an index of 1.2" in page.text("answer")
    assert "14 past seasons" in page.text("answer")
    similar = client().get(f"/download/season/similar-seasons.csv?study=driven&clusters=1&region={region}&driver=1.2")
    assert pd.read_csv(io.BytesIO(similar.data)).season.tolist() == (ONI - 1.2).abs().nsmallest(4).index.tolist()
    asked = package.open_study("driven").region(region, 1)
    wet, dry = asked.outlook("La Niña"), asked.outlook(1.2)
    assert wet.days["bad", "outlook"] < wet.days["bad", "average"] < dry.days["bad", "outlook"]
    assert f"({dry.low['widespread', 'outlook']} to {dry.high['widespread', 'outlook']})" in page.text("details")
    drawn = page.table("outlook").iloc[-1]
    assert drawn.days == pytest.approx(asked.season_outlook(driver=1.2).days, rel=1e-4)
    assert (
        asked.season_outlook(driver="La Niña").days
        < asked.season_outlook().usual
        < asked.season_outlook(driver=1.2).days
    )


def test_a_value_that_the_record_has_not_seen_is_refused(driven):
    assert "ONI of 3 is outside what the record has seen" in Drawn("season?study=driven&driver=3").text("notice")
    with pytest.raises(FiretailError, match="El Niño, Neutral, La Niña or a number"):
        package.open_study("driven").region(1, 1).outlook("hot")


def test_change_and_the_briefing_carry_it_and_a_scenario_reads_if(driven):
    assert "the windows' different mix of El Niño and La Niña seasons" in Drawn("change?study=driven").text("details")
    assert "each degree of the El Niño index (ONI)" in Drawn("briefing?study=driven").text()
    assert "In 2014–15, expect about" in Drawn("briefing?study=driven").text()
    assert Drawn("season?study=driven&driver=el-nino").text("answer").count("supposes El Niño conditions") == 1


def test_a_season_that_is_over_is_not_forecast():
    today = pd.Timestamp.today()
    season = today.year - (today.month < 3)
    page = Drawn("season?study=acorn-heat&view=outlook")
    assert page.text("answer").startswith(f"In {season}–")
    assert "so the outlook knows none of" in page.text("notice")


def test_the_outlook_and_its_el_nino_case_keep_the_days_that_are_counted(home):
    whole = weather()
    kept = whole.dates <= np.datetime64("2013-12-20")
    save_dataset("cut", type(whole)(whole.dates[kept], whole.sites, whole.values[kept], whole.about))
    fit_study("cut", Settings((1,), window=22, trees=5), workers=1, driver=noaa_table(home / "oni.txt"))
    pages = [Drawn(f"season?study=cut&region=1&bad=25&{view}") for view in ("view=outlook", "view=if&driver=la-nina")]
    counted = (
        Drawn("season?study=cut&region=1&bad=25&view=so-far").table("so-far").query("series == '2013–14'").days.max()
    )
    for page in pages:
        assert page.text("answer").startswith("In 2013–14, expect about")
        so_far, outlook = page.table("outlook").iloc[-2:].itertuples()
        assert 0 < so_far.days == pytest.approx(counted, rel=1e-4)
        assert so_far.days <= outlook.low <= outlook.days


def test_an_outlook_without_skill_says_so(shown):
    assert "The outlook is untested" in Drawn("season?study=towns&view=outlook").text("answer")
    assert "The outlook has shown no skill here" in Drawn("season?study=demo&clusters=25&region=1&view=if").text(
        "answer"
    )


@pytest.mark.parametrize("subject", ["region=all", "region=TAS", "of=place&site=Adelaide", "region=VIC&bad=100"])
def test_every_view_of_seasons_answers_in_one_short_sentence(subject):
    for view in ("past", "so-far", "outlook", "if", "spells", "timing"):
        page = Drawn(f"season?study=stations&view={view}&{subject}")
        leads = [answer.children[0].children for answer in page.find("answer")]
        assert leads or "There is no outlook" in page.text("message"), view
        assert all(len("".join(lead).split()) <= 27 for lead in leads), leads
        assert " nan" not in page.text()


def test_past_seasons_are_ranked_and_the_running_count_waits_for_the_daily_values(shown):
    page = Drawn("season?study=stations&of=place&site=WaggaWagga&bad=50")
    assert "Wagga Wagga had 19 days at or above FFDI 50 in 2019–20 (Black Summer)" in page.text("answer")
    assert page.table("season-ranks").days.is_monotonic_decreasing
    assert "Daily values are needed" in Drawn("season?study=nsw-stations").text("message")
    assert Drawn("season?study=nsw-stations&view=so-far").table("so-far").season.is_unique
    running = Drawn("season?study=towns&view=so-far&bad=25&season=2003").table("so-far")
    past = Drawn("season?study=towns&bad=25").table("season-ranks").set_index("season")
    assert running.query("series == '2003–04'").days.iloc[-1] == pytest.approx(past.days[2003], rel=1e-3)


def test_fetched_oni_is_the_default_but_not_for_synthetic_data(firetail, home):
    noaa_table(home / "indices" / "oni.txt")
    made_up = weather()
    save_dataset("made-up", made_up)
    save_dataset("real", type(made_up)(made_up.dates, made_up.sites, made_up.values, type(made_up.about)("FFDI")))
    assert "The trend is fitted alone" in firetail("precompute", "made-up", *FLAGS).err
    assert set(firetail("export", "made-up", "--table", "drivers").table().term) == {"decade"}
    assert "The driver is ONI, for July to September" in firetail("precompute", "real", *FLAGS).err
    (home / "indices" / "oni.txt").unlink()
    refit_study(lambda *_: None, "real", "again", open_study("real").settings)
    assert open_study("again").driver.values[:-1].tolist() == ONI.tolist()


def test_a_driver_or_a_record_that_falls_short_is_named(firetail, tmp_path):
    save_dataset("long", weather())
    save_dataset("short", weather(range(1990, 1996)))

    def precompute(index):
        return firetail("precompute", "long", *FLAGS, "--driver", noaa_table(tmp_path / "index.txt", index))

    assert "firetail fetch oni" in firetail("precompute", "long", "--driver", "oni").error()
    assert "does not cover the record. It runs from 1990 to 1997" in precompute(ONI[:8]).error()
    assert "in step with the year" in precompute(pd.Series(SEASONS, SEASONS) / 100).error()
    assert "no value for 2013" in precompute(ONI[:-1]).err
    assert set(firetail("export", "long", "--table", "drivers").table().seasons) == {23}
    assert "need 10 seasons; this record has 6" in firetail("precompute", "short", "--window", 6, "--workers", 1).err
    assert "need 10 seasons" in firetail("export", "short", "--table", "drivers").error()


def test_a_fit_from_the_dashboard_takes_a_newer_oni(home):
    made_up = weather()
    save_dataset("real", type(made_up)(made_up.dates, made_up.sites, made_up.values, type(made_up.about)("FFDI")))
    noaa_table(home / "indices" / "oni.txt")
    fit_study("real", Settings((1,), window=24, trees=5), workers=1)
    noaa_table(home / "indices" / "oni.txt", pd.concat([ONI, pd.Series([0.8], [SEASONS.stop])]))
    refit_study(lambda *_: None, "real", "real", open_study("real").settings)
    assert open_study("real").driver.values[-1] == 0.8
