import numpy as np
import pytest

from benchmarks.synthetic.weather import Weather, dataset_of, scattered
from core.api.study import Study
from core.study.windows import Window
from tests.questions.known_field import without_luck

GAUSSIAN = Weather(reach_km=600, persistence=0.5, swing=0.25)
GAUSSIAN_SITES = scattered(8, 5, np.random.default_rng(0))


def gaussian_values(season, seed):
    """Sites × days, normal with a mean of 30 and a standard deviation of 10."""
    return 30 + 10 * GAUSSIAN.draw(GAUSSIAN_SITES, season, np.random.default_rng(seed))


@pytest.fixture(scope="session")
def gaussian(fitted):
    """A century of a field that the simulator can match exactly. Its one window has every season."""
    record = Window(1900, 100, (11, 12, 1, 2))
    dataset = dataset_of(
        30 + 10 * without_luck(gaussian_values(record.season, 0), record.season, 100), GAUSSIAN_SITES, record
    )
    return Study(fitted("gaussian", dataset, clusters=(1, 2), window=100, trees=5))


@pytest.fixture(scope="session")
def gaussian_truth():
    """Sites × seasons × days of the same field, long enough to count anything in."""
    return gaussian_values(np.repeat(np.arange(4000), 120), 1).reshape(8, 4000, 120)
