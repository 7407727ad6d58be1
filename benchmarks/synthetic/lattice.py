"""Synthetic fields placed on a 0.5° grid and a calendar, as the engine takes them."""

import numpy as np

from core.dataset.record import About, Dataset
from core.fitting.models import RegionModel, SiteModels
from core.fitting.tasks import Task, run_task
from core.geography.sites import Sites, grid_sites
from core.study.blocks import Block, DailyValues
from core.study.results import RegionFit
from core.study.settings import Settings
from core.study.windows import Window

DECADE = Window(2000, 10, Settings().months)


def sites_at(points: np.ndarray) -> Sites:
    """`points` are (east, north) in cells."""
    return grid_sites(-25 + points[:, 1] / 2, 130 + points[:, 0] / 2, (0.5, 0.5))


def as_dataset(values: np.ndarray, points: np.ndarray, window: Window = DECADE, cap: float | None = None) -> Dataset:
    """`values` are sites × the window's days."""
    about = About("FFDI", cap=cap, source="a simulated field", synthetic=True)
    return Dataset(window.dates, sites_at(points), values.T.astype(np.float32), about)


def as_block(values: np.ndarray, points: np.ndarray, window: Window = DECADE, cap: float | None = None) -> Block:
    everyone = np.arange(len(points))
    return DailyValues(as_dataset(values, points, window, cap), everyone).block(window, everyone)


def region_model(block: Block, settings: Settings) -> RegionModel:
    return RegionModel.fit(SiteModels.fit(block, settings).fitted_among(block.members))


def region_results(block: Block, settings: Settings) -> RegionFit:
    return run_task(Task(block, settings, [[block.members]]))[0].fits[0]
