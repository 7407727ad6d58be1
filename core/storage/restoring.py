"""A name's earlier versions: what each holds, and going back to one."""

import datetime
from pathlib import Path

from core.dataset.store import read_dataset
from core.errors import FiretailError
from core.memo import drop_outdated, memoize_file
from core.storage.library import describe_dataset, hand_on_values
from core.storage.plans import read_plan
from core.storage.versions import changing, earlier_versions, finish_interrupted, restore_version
from core.study.windows import months_label

_read_dataset = memoize_file(read_dataset)
_read_plan = memoize_file(read_plan)


def kept_versions(name: str) -> list[str]:
    """A line on each earlier version, the latest first."""
    finish_interrupted()
    return [f"{_holds(folder)}; replaced on {_when(folder)}" for folder in earlier_versions(name)]


def restore_stored(name: str, back: int = 1) -> str:
    """Bring back an earlier version, where 1 is the latest, and say what it holds. The present one is kept in turn."""
    with changing(name) as change:
        restore_version(change, back)
        hand_on_values(name)
        holds = _holds(earlier_versions(name)[back - 1])
    drop_outdated()
    return f"'{name}' is back to {holds}."


def _holds(version: Path) -> str:
    parts = []
    try:
        if (dataset := version / "dataset.nc").exists():
            parts.append(describe_dataset(_read_dataset(dataset)))
        if (study := version / "study.nc").exists():
            plan = _read_plan(study)
            seasons = f"seasons {plan.seasons[0]} to {plan.seasons[-1]}"
            parts.append(f"a study of {months_label(plan.settings.months)}, {seasons}")
    except (FiretailError, FileNotFoundError):
        parts.append("a file that cannot be read")
    return ", with ".join(parts) or "the study that ships with Firetail"


def _when(version: Path) -> str:
    return f"{datetime.datetime.fromtimestamp(version.stat().st_mtime):%Y-%m-%d at %H:%M}"
