import numpy as np
import pytest

from benchmarks.synthetic.lattice import as_dataset
from core.dataset.store import save_dataset
from core.fitting.executors import local_workers
from core.fitting.pipeline import precompute
from core.home import study_path
from core.ingest.importer import read_files
from core.ingest.options import ImportOptions
from core.storage.library import open_study
from core.study.settings import Settings
from core.study.windows import Window
from tests.questions.known_field import POINTS, RECORD, daily_index


@pytest.fixture(scope="session")
def shared_home(tmp_path_factory):
    return tmp_path_factory.mktemp("statistics")


@pytest.fixture(autouse=True)
def home(shared_home, monkeypatch):
    """These tests only read their studies, so they share one data folder."""
    monkeypatch.setenv("FIRETAIL_HOME", str(shared_home))
    return shared_home


@pytest.fixture(scope="session")
def fitted(shared_home):
    def fit(name, dataset, **settings):
        with pytest.MonkeyPatch.context() as patch, local_workers(1) as workers:
            patch.setenv("FIRETAIL_HOME", str(shared_home))
            save_dataset(name, dataset)
            precompute(dataset, Settings(**settings), study_path(name), workers)
            return open_study(name)

    return fit


@pytest.fixture(scope="session")
def steady(fitted):
    return fitted("steady", as_dataset(daily_index(), POINTS, RECORD), clusters=(1, 2))


@pytest.fixture(scope="session")
def century(fitted):
    """Long enough for estimates to come close to the truth."""
    window = Window(1900, 100, RECORD.months)
    return fitted("century", as_dataset(daily_index(window), POINTS, window), clusters=(1,), window=100)


@pytest.fixture(scope="session")
def awkward(fitted):
    """Gaps, ties, a cap at 80, a first cell that closes half way, and an east that rises by 12 at that time."""
    values, later = daily_index(seed=1), RECORD.season >= 10
    values += 12 * np.outer(POINTS[:, 0] >= 3, later)
    values[np.random.default_rng(1).random(values.shape) < 0.1] = np.nan
    values[0, later] = values[:, 100:130] = np.nan
    return fitted("awkward", as_dataset(np.minimum(values.round(), 80), POINTS, RECORD, cap=80.0), clusters=(1, 2))


@pytest.fixture(scope="session")
def iberia(fitted, real_data):
    dataset = read_files([real_data / "iberia/eobs_iberia_tx_1991_2010.nc"], ImportOptions()).dataset
    return fitted("iberia", dataset, clusters=(5,), months=(6, 7, 8, 9))


@pytest.fixture(scope="session")
def bom(fitted, real_data):
    options = ImportOptions(sites=real_data / "stations/locationsAUS.csv")
    return fitted("bom", read_files([real_data / "stations/weatherAUS.csv.gz"], options).dataset)
