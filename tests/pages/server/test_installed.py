"""Firetail installed away from its source, with this environment's dependencies."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from core.storage.shipped import SHIPPED_STUDIES
from tests.pages.driving import Reader, serving
from tests.pages.studies import station_files
from tests.support import ROOT

pytestmark = pytest.mark.slow

PARTS = ("app.py", "firetail.py", "core", "pages", "assets", "precomputed")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def folder_of(environment, kind):
    return Path(sysconfig.get_path(kind, "venv", {"base": environment, "platbase": environment}))


def install(what, environment):
    venv.create(environment)
    (folder_of(environment, "purelib") / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    only_this = ("--no-deps", "--no-build-isolation", "--ignore-installed")
    run(sys.executable, "-m", "pip", "--python", environment, "install", *only_this, what)
    return environment


def contents(environment):
    site = folder_of(environment, "purelib")
    paths = (path for part in PARTS for path in (site / part, *(site / part).rglob("*")))
    return {path.relative_to(site): path.read_bytes() for path in paths if path.is_file() and path.suffix != ".pyc"}


@pytest.fixture(scope="module")
def installs(tmp_path_factory):
    """One from a wheel and one from a git URL. What they were made from is gone."""
    folder = tmp_path_factory.mktemp("installs")
    source, git = folder / "source", ("git", "-c", "user.name=Test", "-c", "user.email=test@example.org")
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__", "build"))
    for command in (("init",), ("add", "."), ("commit", "--message", "Test")):
        run(*git, *command, cwd=source)
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=source)
    made = {"wheel": next(folder.glob("*.whl")), "git": f"git+{source.as_uri()}"}
    environments = {kind: install(what, folder / kind) for kind, what in made.items()}
    source.rename(folder / "elsewhere")
    return environments


def test_a_wheel_and_a_git_url_install_the_same_files(installs, tmp_path):
    assert contents(installs["wheel"]) == contents(installs["git"])
    listed = run(folder_of(installs["git"], "scripts") / "firetail", "list", cwd=tmp_path)
    assert [line.split()[:2] for line in listed.splitlines()] == [[name, "shipped"] for name in SHIPPED_STUDIES]


def test_the_package_in_a_wheel_gives_the_commands_table(installs, tmp_path):
    firetail, python = (folder_of(installs["wheel"], "scripts") / name for name in ("firetail", "python"))
    run(firetail, "export", "stations", "--table", "risk", "--output", "risk.csv", cwd=tmp_path)
    script = (
        "import firetail, pandas; print(firetail.__file__); "
        "pandas.testing.assert_frame_equal(firetail.open_study('stations').table('risk'), pandas.read_csv('risk.csv'))"
    )
    assert str(installs["wheel"]) in run(python, "-c", script, cwd=tmp_path)


def test_a_read_only_install_imports_precomputes_serves_and_refits(installs, browser, home, tmp_path):
    environment = installs["wheel"]
    firetail, python = (folder_of(environment, "scripts") / name for name in ("firetail", "python"))
    assert str(environment) in run(python, "-c", "import core; print(core.__file__)", cwd=tmp_path)
    # Permissions do not bind an administrator, so the folder is also compared afterwards.
    for path in environment.rglob("*"):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode & ~0o222)
    before = {path: path.stat().st_mtime_ns for path in environment.rglob("*")}
    own_kernels = {"NUMBA_CACHE_DIR": None, "XDG_CACHE_HOME": str(tmp_path / "cache")}
    variables = {name: value for name, value in (os.environ | own_kernels).items() if value}
    _, values, places = station_files(tmp_path)

    run(firetail, "import", values, "--sites", places, "--name", "mine", cwd=tmp_path, env=variables)
    risks = []
    for workers in (1, 2):  # the first run compiles the kernels, and the second loads them
        shutil.rmtree(home / "cache", ignore_errors=True)
        run(firetail, "precompute", "mine", "--window", "4", "--workers", workers, cwd=tmp_path, env=variables)
        risks.append(run(firetail, "export", "mine", "--table", "risk", cwd=tmp_path, env=variables))
    assert risks[0] == risks[1]
    with (
        serving(home, command=[firetail], cwd=tmp_path, env=variables) as address,
        Reader(browser, address) as reader,
    ):
        for study in ("demo", "stations", "mine"):
            assert "has the most days at or above" in reader.open(f"?study={study}").text()
        assert "Refitted, " in reader.open("refit?study=mine&quantile=0.9").text()
        reader.open("refit?study=mine&add=2").press("Add this resolution")
        reader.see("'mine' is ready")
    assert {path: path.stat().st_mtime_ns for path in environment.rglob("*")} == before
