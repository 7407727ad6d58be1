"""Small seeded datasets that precompute in a second or two.

A season's values depend on the seed and its year alone, so a longer record starts with the shorter one.
"""

import numpy as np

from core.dataset.record import FFDI, About, Dataset
from core.geography.sites import Sites, grid_sites
from core.study.windows import season_dates

SUMMER = (11, 12, 1, 2)
SOURCE = "Generated for tests"

# Arguments for a study outside Australia: small_grid(**IBERIA), fitted with months=IBERIA["months"].
IBERIA = {"corner": (41.5, -6.0), "months": (6, 7, 8, 9), "label": "daily maximum temperature", "units": "°C"}


def small_grid(
    rows=6,
    columns=8,
    seasons=range(2000, 2012),
    seed=0,
    corner=(-34.0, 142.0),
    months=SUMMER,
    label=FFDI,
    units="",
    cap=None,
):
    """Cells of 0.5°, south and east of `corner` (lat, lon). The default lies in inland Victoria and NSW."""
    lat, lon = np.meshgrid(corner[0] - np.arange(rows) / 2, corner[1] + np.arange(columns) / 2, indexing="ij")
    sites = grid_sites(lat.ravel(), lon.ravel(), (0.5, 0.5))
    return _dataset(sites, seasons, seed, months, About(label, units, cap, SOURCE, synthetic=True))


def small_stations(
    count=12,
    seasons=range(2000, 2012),
    seed=0,
    corner=(-33.0, 141.5),
    months=SUMMER,
    label=FFDI,
    units="",
    cap=None,
    names=None,
    missing=0.03,
    late_seasons=3,
):
    """Stations within 4° south and 6° east of `corner`, each without a `missing` share of its days.

    The last lacks the first `late_seasons`; by default it is not in the first ten-season window, and is in the rest.
    """
    rng = np.random.default_rng(seed)
    ids = np.sort(names or [f"Station {number:02}" for number in range(1, count + 1)])
    lat, lon = corner[0] - 4 * rng.random(len(ids)), corner[1] + 6 * rng.random(len(ids))
    sites = Sites(ids, lat.round(3), lon.round(3))
    dataset = _dataset(sites, seasons, seed, months, About(label, units, cap, SOURCE, synthetic=True))
    dataset.values[rng.random(dataset.values.shape) < missing] = np.nan
    dataset.values[dataset.dates < season_dates(seasons[0] + late_seasons, months)[0], -1] = np.nan
    return dataset


def _dataset(sites, seasons, seed, months, about):
    dates = [season_dates(season, months) for season in seasons]
    km = sites.distances_km()
    storms = [
        _storms(km, len(days), np.random.default_rng([seed, season]))
        for season, days in zip(seasons, dates, strict=True)
    ]
    severity = np.log1p(np.concatenate(storms))
    inland = (sites.lat - sites.lat.min()) / max(np.ptp(sites.lat), 1)
    values = (8 + 5 * inland) * (severity + np.tanh(severity)) if about.is_ffdi else 24 + 4 * inland + 2.5 * severity
    values = np.minimum(values.round(2), about.cap or np.inf)
    return Dataset(np.concatenate(dates), sites, values.astype(np.float32), about)


def _storms(km, days, rng):
    """Days × sites: the strongest of some round storms, each fading over the next day, with local noise."""
    centres = rng.choice(len(km), min(len(km), 40), replace=False)
    footprints = np.exp(-((km[centres] / 170) ** 2)) + 0.01
    footprints /= footprints.sum(axis=0)
    strengths = 1 / rng.exponential(size=(days + 1, len(centres)))
    strengths = np.maximum(0.8 * strengths[1:], 0.2 * strengths[:-1])
    return (strengths[:, :, None] * footprints).max(axis=1) * rng.lognormal(0, 0.3, (days, len(km)))
