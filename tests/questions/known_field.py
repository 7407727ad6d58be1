"""A synthetic record whose every frequency has a closed form."""

import numpy as np
from scipy.stats import norm, rankdata

from benchmarks.synthetic.fields import as_index, brown_resnick, distances, lattice_points, lingering
from core.study.settings import Settings
from core.study.windows import Window

POINTS = lattice_points(3, 6)
GAMMA = 0.4 * distances(POINTS)
RECORD = Window(2000, 20, Settings().months)
CARRIED = 0.3


def daily_index(window=RECORD, seed=0):
    return as_index(lingering(brown_resnick(GAMMA, len(window.dates), np.random.default_rng(seed)), CARRIED))


def frechet_level(level):
    return np.exp((level - 25) / 10)


def daily_chance(level):
    return -np.expm1(-1 / frechet_level(level))


def season_chance(level, days):
    """Of at least one day at the level, among `days` consecutive ones."""
    return -np.expm1(-(1 + (days - 1) * (1 - CARRIED)) / frechet_level(level))


def without_luck(scores, season, run=5):
    """Give each site exactly normal scores in every run of seasons, so that an error in a margin is the model's own."""
    exact = np.empty_like(scores)
    for days in (season // run == number for number in np.unique(season // run)):
        exact[:, days] = norm.ppf((rankdata(scores[:, days], axis=1) - 0.5) / days.sum())
    return exact
