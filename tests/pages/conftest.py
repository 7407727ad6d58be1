import shutil

import pytest

from core.data.store import save_dataset
from core.study.settings import Settings
from tests.pages.driving import Reader, chromium, serving
from tests.pages.studies import ODD_NAMES
from tests.support import fit
from tests.synthetic import IBERIA, small_grid, small_stations


@pytest.fixture(scope="session")
def shown_home(tmp_path_factory):
    """`grid`, `towns` and `abroad`, beside the shipped studies. Tests that change them use `own_home`."""
    folder = tmp_path_factory.mktemp("shown")
    studies = {
        "grid": (small_grid(8, 10), Settings((2, 4), window=8, trees=40)),
        "towns": (small_stations(names=[*ODD_NAMES, *"ABCDEFGHI"]), Settings((1, 2), trees=40)),
        "abroad": (small_grid(**IBERIA), Settings((3,), IBERIA["months"], trees=40)),
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIRETAIL_HOME", str(folder))
        for name, (dataset, settings) in studies.items():
            save_dataset(name, dataset)
            fit(name, settings)
    return folder


@pytest.fixture
def own_home(shown_home, home):
    """A copy, which is also this process's data folder."""
    for folder in ("datasets", "studies"):
        shutil.copytree(shown_home / folder, home / folder)
    return home


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def address(shown_home):
    with serving(shown_home) as served:
        yield served


@pytest.fixture
def reader(browser, address, own_home):
    with Reader(browser, address) as one:
        yield one


@pytest.fixture
def owner(browser, own_home):
    """A reader with a server of their own, free to change what it holds."""
    with serving(own_home) as served, Reader(browser, served) as one:
        yield one
