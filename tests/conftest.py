import gc
import os
import socket
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from core.cli.main import build_cli, run
from core.dataset.services import SERVICES
from core.fitting.blas import keep_to_one_blas_thread
from tests.support import Finished

pytest_plugins = ["tests.browsers", "tests.fitted"]

_FOLDERS_WITHOUT_KERNELS = ("fetch", "geography", "ingest")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_configure():
    """As in Firetail's own processes. Idle BLAS threads spin, and would take the core of the other test process."""
    keep_to_one_blas_thread()


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported stays to the end, so the garbage collector need never look through it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.hookimpl(trylast=True)  # once the slow tests are left out
def pytest_collection_modifyitems(items):
    """The two test processes start at the head of the list and at its middle.

    The first gets the pages, so that it alone starts a server and a browser. It also compiles the kernels on a new
    machine. The second would only wait for that, so it starts with the tests that need none.
    """

    def folder(item):
        return item.path.relative_to(Path(__file__).parent).parts[0]

    without_kernels = [item for item in items if folder(item) in _FOLDERS_WITHOUT_KERNELS]
    others = [item for item in items if folder(item) not in _FOLDERS_WITHOUT_KERNELS]
    others.sort(key=lambda item: folder(item) != "pages")
    middle = len(items) // 2
    items[:] = [*others[:middle], *without_kernels, *others[middle:]]


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's data, which is not part of the project."""
    folder = Path(os.environ.get("FIRETAIL_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("real test data is absent; set FIRETAIL_TEST_DATA to its folder")
    return folder


@pytest.fixture(scope="session", autouse=True)
def closed_port():
    """No test can reach a live service: each one's address is this loopback port, unless a stand-in takes its place."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        for setting in ("ECMWF_DATASTORES_URL", *(service.setting for service in SERVICES.values())):
            patch.setenv(setting, f"http://127.0.0.1:{closed.getsockname()[1]}/closed")
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        yield closed.getsockname()[1]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's own data folder."""
    monkeypatch.setenv("FIRETAIL_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def firetail(monkeypatch, capsys):
    """Run a command in this process. An exception that would be a traceback fails the test."""

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["firetail", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            run(build_cli())
        return Finished(stop.value.code, *capsys.readouterr())

    return command
