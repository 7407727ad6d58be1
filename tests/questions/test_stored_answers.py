"""The planning questions from a study file alone, and from the statistics of an earlier format."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.synthetic.weather import Weather, dataset_of, scattered
from core.api.study import Study
from core.study.record_model import EarlierFit
from core.study.windows import Window


def without_values(study):
    return replace(study, name="moved", fingerprint="of a dataset that is not here")


@pytest.fixture(scope="session")
def current(fitted):
    sites = scattered(10, 6, np.random.default_rng(0))
    record = Window(2000, 20, (11, 12, 1, 2))
    values = 20 * np.exp(0.5 * Weather(600, 0.5, 0.25).draw(sites, record.season, np.random.default_rng(1)))
    return fitted("current", dataset_of(values, sites, record), clusters=(2,), window=20, trees=5)


def as_format(number, study):
    """Keep what that format stored, with χ counted here."""
    above = (values := Study(study).values().to_numpy()) > np.quantile(values, 0.95, axis=0)
    chi = (above.T.astype(float) @ above / above.sum(axis=0))[np.triu_indices(len(study.sites), 1)]
    if number == 1:
        blank = {name: np.full_like(getattr(study.margins, name), np.nan) for name in ("body", "body_error")}
        return replace(study, margins=replace(study.margins, **blank), record=EarlierFit(None, None, None))
    climates = study.record.climates if number == 3 else None
    return replace(study, record=EarlierFit(climates, np.arange(len(study.sites)), chi[None]))


def answers(fitted_study, climate):
    study = Study(fitted_study)
    climate = study.window(2000) if climate == "window" else climate
    regions = study.regions(2)
    days = [regions[0].widespread_days(level, climate=climate) for level in (30, 45, "95%")]
    days.append(study.together(regions, 35, climate=climate))
    levels = [asked.return_levels([2, 20], climate=climate)["level"] for asked in (regions[1], study.place("S003"))]
    return days, np.concatenate([[one.value for one in days], *levels])


@pytest.mark.parametrize("climate", ["now", "window"])
def test_a_study_answers_the_same_without_daily_values(current, climate):
    (counted, expected), (uncounted, found) = (answers(one, climate) for one in (current, without_values(current)))
    np.testing.assert_array_equal(found, expected)
    assert np.isfinite([one.observed for one in counted]).all()
    assert np.isnan([one.observed for one in uncounted]).all()


@pytest.mark.parametrize("number", [1, 2, 3])
@pytest.mark.parametrize("climate", ["now", "window"])
def test_an_earlier_format_answers_the_same_with_daily_values_and_nearly_so_without(current, number, climate):
    earlier = as_format(number, current)
    expected = answers(current, climate)[1]
    days, found = answers(earlier, climate)
    np.testing.assert_allclose(found, expected, rtol=1e-3)
    assert "approximate" not in days[0].note
    days, found = answers(without_values(earlier), climate)
    np.testing.assert_allclose(found, expected, rtol=0.35 if number == 1 else 0.25)  # format 1 has no ordinary days
    assert all("approximate" in one.note and one.low < one.value < one.high for one in days)
