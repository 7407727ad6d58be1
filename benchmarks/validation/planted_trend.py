"""Where a synthetic field with a steep trend shows a change, against what was planted."""

import os
import tempfile

import numpy as np
import pandas as pd

from benchmarks.report import show
from core.api.fitting import fit_study
from core.dataset.demo import SECOND_EDITION, STEEP_TREND_PER_SEASON, demo_dataset, steep_trend
from core.dataset.record import Dataset
from core.dataset.store import save_dataset
from core.geography.sites import Sites, grid_sites
from core.questions.windows.change import Changes, q98_trend, q99_changes, risk_changes
from core.storage.library import open_study
from core.study.settings import Settings
from core.study.study import FittedStudy


def steep_study(settings: Settings, spacing_degrees: float = 0.5, workers: int | None = None) -> FittedStudy:
    """Fit the demo field's second edition, thinned to this spacing, in the user's data folder."""
    field = demo_dataset(about=SECOND_EDITION)
    kept = (field.sites.lat % spacing_degrees == 0) & (field.sites.lon % spacing_degrees == 0)
    sites = grid_sites(field.sites.lat[kept], field.sites.lon[kept], (spacing_degrees, spacing_degrees))
    save_dataset("steep", Dataset(field.dates, sites, field.values[:, kept], field.about))
    fit_study("steep", settings, workers=workers)
    return open_study("steep")


def planted_share(sites: Sites) -> np.ndarray:
    """Each site's rate of rise, as a share of the largest."""
    return steep_trend(sites) / STEEP_TREND_PER_SEASON


def marks(changes: Changes, planted: np.ndarray) -> dict[str, str]:
    """`planted` is each place's mean rate, as a share of the full one."""
    kinds = {"half or more planted": planted >= 0.5, "less": (planted > 0) & (planted < 0.5), "none": planted == 0}
    counts = {name: f"{changes.rising[kind].sum()} of {kind.sum()}" for name, kind in kinds.items()}
    return counts | {"marked as falling": str(changes.falling.sum())}


def main() -> None:
    with tempfile.TemporaryDirectory() as empty_home:
        os.environ["FIRETAIL_HOME"] = empty_home
        study = steep_study(Settings())
    first = study.windows[0]
    last = study.windows[-1]
    planted = planted_share(study.sites)
    rows = {
        f"risk, {count} clusters": marks(
            risk_changes(study, count, first, last), np.array([planted[cells].mean() for cells in resolution.members])
        )
        for count, resolution in study.resolutions.items()
    }
    rows["99% level, cells"] = marks(q99_changes(study, first, last), planted)
    rows["trend in the 98% level, cells"] = marks(q98_trend(study), planted)
    show("Places marked as rising (synthetic data)", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
