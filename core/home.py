"""Where things are kept, and the rule that stops names from becoming paths."""

import os
import re
from pathlib import Path

import platformdirs

from core.errors import FiretailError

SHIPPED = Path(__file__).resolve().parent.parent / "precomputed"
SHIPPED_DATASETS = SHIPPED / "datasets"

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def home() -> Path:
    """The user's data folder."""
    chosen = os.environ.get("FIRETAIL_HOME")
    return Path(chosen).expanduser() if chosen else platformdirs.user_data_path("firetail", False)


def is_name(name: object) -> bool:
    return isinstance(name, str) and bool(_NAME.fullmatch(name)) and not _WINDOWS_DEVICE.fullmatch(name)


def checked_name(name: str) -> str:
    if not is_name(name):
        raise FiretailError(
            f"{str(name)[:80]!r} cannot be a name. Use up to 64 letters, digits, '-' and '_', "
            "starting with a letter or digit, and no Windows device name such as 'con'."
        )
    return name


def dataset_path(name: str) -> Path:
    return home() / "datasets" / f"{checked_name(name)}.nc"


def study_path(name: str) -> Path:
    return home() / "studies" / f"{checked_name(name)}.nc"


def boundaries_path(name: str) -> Path:
    return home() / "boundaries" / f"{checked_name(name)}.geojson"


def names_in(folder: Path) -> list[str]:
    try:
        files = [entry.name for entry in os.scandir(folder)]  # each view asks often, and `Path.glob` is slow
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return []
    return sorted(name for name, ending in map(os.path.splitext, files) if ending == ".nc" and is_name(name))
