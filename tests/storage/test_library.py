"""Studies and datasets by name. A shipped study is never joined to a user's values that only share its name."""

import shutil

import numpy as np
import pytest

import firetail as package
from core.dataset import demo
from core.dataset.store import save_dataset
from core.errors import NoDailyValuesError
from core.home import SHIPPED, names_in
from core.storage import library
from tests.synthetic import small_stations

SHIPPED_NAMES = names_in(SHIPPED)


def test_every_shipped_study_has_a_title_and_a_purpose(firetail):
    assert sorted(library.study_names()) == SHIPPED_NAMES
    listed = firetail("list").out
    labels = [library.study_label(name) for name in SHIPPED_NAMES]
    assert len({label.title for label in labels}) == len(labels)
    for label in labels:
        assert f"{label.title}: {label.purpose}" in listed


def test_a_shipped_study_that_is_fitted_again_to_the_same_values_keeps_its_title(home):
    (home / "studies").mkdir(parents=True, exist_ok=True)
    (home / "studies" / "stations.nc").write_bytes((library.SHIPPED / "stations.nc").read_bytes())
    assert not library.is_shipped("stations")
    assert library.study_label("stations").title == "Australian stations"


def test_a_users_study_is_described_by_what_it_holds_even_under_a_shipped_name(fitted, home):
    (home / "studies" / "grid.nc").rename(home / "studies" / "stations.nc")
    label = library.study_label("stations")
    assert label.title == "stations"
    assert label.purpose == "SYNTHETIC FFDI, 48 cells, seasons 2000 to 2011, 2/4 clusters"


@pytest.mark.parametrize("name", SHIPPED_NAMES)
def test_a_dataset_with_a_shipped_name_stays_apart_from_the_shipped_study(firetail, name):
    mine = small_stations()
    save_dataset(name, mine)
    study = library.open_study(name)
    assert [caveat.kind for caveat in library.study_caveats(name)] == ["namesake"]
    assert library.find_dataset(name).fingerprint == mine.fingerprint
    assert [entry.state for entry in library.catalogue() if entry.name == name] == ["shipped", "not fitted"]
    assert "was not fitted to your dataset" in firetail("export", name, "--table", "sites").err
    if name in ("demo", "stations"):
        assert len(library.daily_values(study).sites) == len(study.sites) != len(mine.sites)
    else:
        with pytest.raises(NoDailyValuesError, match="was not fitted to your dataset"):
            library.daily_values(study)


@pytest.mark.parametrize("name", SHIPPED_NAMES)
def test_a_users_study_with_a_shipped_name_has_its_own_values_or_none(fitted, home, name):
    shutil.copy(home / "studies" / "towns.nc", home / "studies" / f"{name}.nc")
    study = library.open_study(name)
    np.testing.assert_array_equal(library.daily_values(study).dataset.load().values, small_stations().values)
    assert library.find_dataset(name).fingerprint == study.fingerprint

    (home / "datasets" / "towns.nc").unlink()
    with pytest.raises(NoDailyValuesError, match="Import them from Generated for tests"):
        library.daily_values(study)


@pytest.mark.parametrize(("name", "command"), [("nsw-stations", "fetch bureau"), ("acorn-heat", "import FOLDER")])
def test_a_study_that_ships_without_daily_values_says_where_they_are(name, command):
    study = library.open_study(name)
    assert library.service_of(study) is None
    with pytest.raises(NoDailyValuesError, match="statistics only") as refusal:
        library.daily_values(study)
    assert f"`firetail {command}" in refusal.value.advice
    assert "firetail" not in str(refusal.value)  # which a page may show


def test_answers_follow_daily_values_that_come_and_go_behind_this_process_s_back(fitted, home, tmp_path):
    def observed():
        return package.open_study("towns").region("all").widespread_days(20, 0.25).observed

    stored = home / "datasets" / "towns.nc"
    aside = stored.rename(tmp_path / "aside.nc")
    assert np.isnan(observed())
    aside.rename(stored)
    assert observed() > 0
    stored.unlink()
    assert np.isnan(observed())


def test_a_later_run_reads_the_demos_values_from_the_cache_and_each_edition_has_its_own(monkeypatch):
    as_a_new_run = library._demo_edition.__wrapped__
    made = as_a_new_run(demo.ABOUT)
    monkeypatch.setattr(demo, "demo_dataset", lambda about: small_stations())
    read = as_a_new_run(demo.ABOUT)
    assert (read.fingerprint, read.about) == (made.fingerprint, made.about)
    assert read.sites.spacing == made.sites.spacing
    assert as_a_new_run(demo.FIRST_EDITION).fingerprint == small_stations().fingerprint
