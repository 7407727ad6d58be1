"""Storing a dataset under a name, with an account of what it takes the place of."""

import numpy as np

from core.dataset.record import Dataset
from core.dataset.store import StoredDataset, open_dataset, write_dataset
from core.dataset.weather import aligned
from core.errors import FiretailError, NotFoundError
from core.home import study_path
from core.storage.library import describe_dataset, hand_on_values
from core.storage.versions import Change, changing
from core.wording import counted, some

ROUNDING = 0.005
"""A value that moves by less than this has not changed."""

_DAYS_A_READ = 1024  # bounds the memory that a grid takes


def store_dataset(name: str, dataset: Dataset) -> str:
    """Store it, keeping the earlier version. Return what was dropped or changed, in sentences; empty if nothing."""
    with changing(name) as change:
        return replace_dataset(change, dataset)


def replace_dataset(change: Change, dataset: Dataset) -> str:
    """As `store_dataset`, within a change that may go on to fit a study."""
    write_dataset(change.dataset, dataset)
    hand_on_values(change.name)
    try:
        held = open_dataset(change.name)
        # The same import, run twice, must not push a version that matters out of those that are kept.
        change.keeps_earlier = (held.fingerprint, held.about) != (dataset.fingerprint, dataset.about)
        return _losses(change.name, held, dataset)
    except NotFoundError:
        change.keeps_earlier = study_path(change.name).exists()
        return ""
    except FiretailError:
        return f"This replaced the dataset '{change.name}', which could not be read."


def _losses(name: str, held: StoredDataset, new: Dataset) -> str:
    if held.fingerprint == new.fingerprint:
        return ""
    dropped = 0
    changed = 0
    for first in range(0, len(held.dates), _DAYS_A_READ):
        rows = np.arange(first, min(first + _DAYS_A_READ, len(held.dates)))
        before = held.read(rows, np.arange(len(held.sites)))
        after = aligned(new.values, new.dates, new.sites, held.dates[rows], held.sites)
        dropped += int(np.sum(~np.isnan(before) & np.isnan(after)))
        changed += int(np.sum(np.abs(after - before) > ROUNDING))
    if not dropped and not changed:
        return ""
    days = np.setdiff1d(held.dates, new.dates)
    sites = np.setdiff1d(held.sites.ids, new.sites.ids)
    gone = [f"{len(days):,} of its {counted(len(held.dates), 'day')}"] if len(days) else []
    if len(sites):
        gone.append(counted(len(sites), "cell") if held.sites.is_grid else some(sites))
    lacks = f" The new data lacks {', and '.join(gone)}." if gone else ""
    return (
        f"This replaced the dataset '{name}' ({describe_dataset(held)}). "
        f"It dropped {counted(dropped, 'value')} and changed {changed:,}.{lacks}"
    )
