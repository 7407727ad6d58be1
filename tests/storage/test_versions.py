"""Nothing is lost by a slip, a kill, a full disk or a second writer."""

import errno
import os
import shutil
import threading

import pytest

import firetail as package
from core.dataset.store import open_dataset
from core.errors import FiretailError, NoDailyValuesError
from core.jobs import importing, work
from core.storage import library
from core.storage.restoring import kept_versions
from core.storage.versions import MOST_KEPT
from core.study.settings import Settings
from tests.jobs.records import as_table, saved, stored_files
from tests.support import TOWNS_SETTINGS
from tests.synthetic import small_stations

TOWNS = small_stations()
FLAGS = ("--workers", 1)


@pytest.fixture
def week(tmp_path):
    return saved(as_table(small_stations(seasons=[2012]), last="2012-11-08").fillna(1.0), tmp_path / "week.csv")


@pytest.fixture
def changed(tmp_path):
    table = as_table(TOWNS)
    table.loc[table["ffdi"].nlargest(3).index, "ffdi"] += 10
    return saved(table, tmp_path / "changed.csv")


def test_an_import_over_a_name_says_what_it_dropped_and_can_be_undone(firetail, fitted, home, week):
    before = stored_files(home)
    for _ in range(MOST_KEPT + 1):  # the same slip again and again does not push the record out
        said = firetail("import", week, "--name", "towns").err
        assert len(kept_versions("towns")) == 1
    assert said.endswith("Next: firetail precompute towns --keep-settings\n")
    assert len(open_dataset("towns").dates) == 7

    assert "12 stations, 2000-11-01 to 2012-02-29" in firetail("restore", "towns").err
    assert stored_files(home) == before
    said = firetail("import", week, "--name", "towns").err
    assert f"dropped {as_table(TOWNS)['ffdi'].count():,} values" in said
    assert "lacks 1,443 of its 1,443 days" in said
    assert "`firetail restore towns`" in said


def test_python_warns_of_what_an_import_changed(fitted, changed):
    with pytest.warns(UserWarning, match=r"dropped 0 values and changed 3\. `restore\('towns'\)`"):
        package.import_data(changed, "towns")
    package.restore("towns")
    assert open_dataset("towns").fingerprint == TOWNS.fingerprint


def test_a_restore_is_undone_by_another_and_only_so_many_versions_are_kept(firetail, tmp_path):
    def days():
        return len(open_dataset("mine").dates)

    for count in range(1, MOST_KEPT + 3):
        firetail("import", saved(as_table(TOWNS, last=f"2000-11-{count + 1:02}"), tmp_path / "a.csv"), "--name", "mine")
    assert len(firetail("restore", "mine", "--list").out.splitlines()) == MOST_KEPT
    for expected in (MOST_KEPT + 1, MOST_KEPT + 2):
        firetail("restore", "mine")
        assert days() == expected
    firetail("restore", "mine", "--back", MOST_KEPT)
    assert days() == 2
    assert f"has {MOST_KEPT} earlier versions" in firetail("restore", "mine", "--back", 0).error()
    firetail("remove", "mine")
    assert "no earlier version" in firetail("restore", "mine").error()


def test_a_bare_precompute_says_what_it_changed_and_keep_settings_changes_nothing(firetail, cached, home):
    before = stored_files(home)
    said = firetail("precompute", "towns", *FLAGS, "--months", "12,1", "--trees", 40).err
    assert "The study now has months December and January (was November to February)." in said
    assert "--keep-settings" in said
    assert "The study now has" not in firetail("precompute", "towns", "--keep-settings", *FLAGS).err
    firetail("restore", "towns")
    assert stored_files(home) == before

    assert package.precompute("towns", keep_settings=True, window=12, workers=1).settings == TOWNS_SETTINGS.but(
        window=12
    )
    with pytest.warns(UserWarning, match=r"'towns' now has window 10 \(was 12\)\. "):
        assert package.precompute("towns", trees=40, workers=1).settings.window == Settings().window


def test_a_study_whose_data_changed_says_so_wherever_it_is_read(firetail, cached, changed, tmp_path):
    firetail("import", changed, "--name", "towns")
    warning = "have changed since it was fitted"
    line = next(line for line in firetail("list").out.splitlines() if line.startswith("towns"))
    assert all(words in line for words in ("outdated", warning, "--keep-settings"))
    assert warning in firetail("export", "towns", "--table", "risk").err
    with pytest.warns(UserWarning, match=warning):
        study = package.open_study("towns")
    assert [caveat.kind for caveat in study.caveats] == ["outdated"]
    assert study.caveats[0] in study.table("risk").attrs["caveats"]

    assert firetail("precompute", "towns", "--keep-settings", *FLAGS).code == 0
    assert package.open_study("towns").caveats == ()
    assert library.open_study("towns").settings == TOWNS_SETTINGS


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("loss", ["remove", "replace", "append"])
def test_a_refitted_study_keeps_its_daily_values_whatever_happens_to_its_source(cached, week, loss):
    work.refit_study(lambda *_: None, "towns", "again", TOWNS_SETTINGS)
    if loss == "remove":
        package.remove("towns")
    else:
        package.import_data(week, "towns", append=loss == "append")
    assert library.daily_values(library.open_study("again")).dataset.fingerprint == TOWNS.fingerprint


def test_a_study_whose_dataset_is_cut_in_half_answers_as_if_it_had_none(firetail, fitted, home):
    extent = ("export", "towns", "--table", "extent", "--level", 30)
    dataset = home / "datasets" / "towns.nc"
    content = dataset.read_bytes()
    dataset.unlink()
    expected = firetail(*extent).out
    dataset.write_bytes(content[: len(content) // 2])
    done = firetail(*extent)
    assert (done.code, done.out) == (0, expected)
    assert "cannot be read, so only its fitted statistics can answer" in done.err
    with pytest.raises(NoDailyValuesError, match="cannot be read"):
        library.daily_values(library.open_study("towns"))


def test_a_full_disk_is_named_though_the_netcdf_library_calls_it_a_lack_of_permission(fitted, home, week, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    before = stored_files(home)
    usage = shutil.disk_usage(home)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=0))
    monkeypatch.setattr("netCDF4.Dataset", refuse)
    with pytest.raises(FiretailError, match="is full"):
        package.import_data(week, "towns")
    assert stored_files(home) == before


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_of_two_imports_under_one_name_at_once_the_second_is_refused(firetail, week, changed, monkeypatch):
    reading, may_finish = threading.Event(), threading.Event()
    read_files = importing.read_files

    def slowly(*arguments):
        reading.set()
        may_finish.wait(60)
        return read_files(*arguments)

    monkeypatch.setattr(importing, "read_files", slowly)
    first = threading.Thread(target=package.import_data, args=(week, "mine"))
    first.start()
    reading.wait(60)
    second = firetail("import", changed, "--name", "mine")
    may_finish.set()
    first.join()
    assert "Another import or fit is changing 'mine'" in second.error()
    assert len(open_dataset("mine").dates) == 7


def copies_at_every_step(home, folder, act):
    """What a kill would leave of the data folder, just before each change that `act` makes to the disk."""
    copies = []
    copying = threading.Lock()

    def after_a_copy(change):
        def changed(*arguments, **options):
            if copying.acquire(blocking=False):
                copy = folder / str(len(copies))
                copies.append(shutil.copytree(home, copy, ignore=shutil.ignore_patterns("*.lock", "cache")))
                copying.release()
            return change(*arguments, **options)

        return changed

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "rename", "link", "unlink", "rmdir", "mkdir", "fsync"):
            patch.setattr(os, name, after_a_copy(getattr(os, name)))
        act()
    return copies


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("step", ["append", "restore"])
def test_a_kill_at_any_point_leaves_the_earlier_data_whole(cached, home, week, tmp_path, monkeypatch, step):
    for folder in ("datasets", "studies"):
        (home / folder / "grid.nc").unlink()
    steps = {
        "append": lambda: package.import_data(week, "towns", append=True),
        "restore": lambda: package.restore("towns"),
    }
    if step == "restore":
        steps["append"]()
    before = stored_files(home)
    copies = copies_at_every_step(home, tmp_path / "killed", steps[step])
    after = stored_files(home)
    assert all(before[path] != after[path] for path in before)

    finished = []
    for copy in copies:
        monkeypatch.setenv("FIRETAIL_HOME", str(copy))
        assert "towns" in library.study_names()  # any reader finishes what was committed
        finished.append(stored_files(copy) == after)
        if finished[-1]:
            package.restore("towns")
        assert stored_files(copy) == before
    assert finished == sorted(finished)
    assert set(finished) == {False, True}


def test_a_disk_without_hard_links_keeps_versions_too(firetail, fitted, home, week, monkeypatch):
    def no_links(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", no_links)
    before = stored_files(home)
    firetail("import", week, "--name", "towns")
    firetail("restore", "towns")
    assert stored_files(home) == before
