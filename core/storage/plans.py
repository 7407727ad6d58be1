"""What a study was fitted with, read without its results, and how two such plans differ."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from core.dataset.store import read_header
from core.files import read_netcdf
from core.geography.districts import Districts
from core.storage.districts import read_districts
from core.storage.seasons import read_driver
from core.storage.studies import read_study_header
from core.study.seasons import Driver
from core.study.settings import METHOD_VERSION, Settings
from core.study.windows import months_label
from core.wording import some

_FIRST_COMPLETE_FORMAT = 3  # earlier files lack some of a fit's numbers


@dataclass(frozen=True, eq=False)
class Plan:
    """Everything that a user chooses about a fit."""

    settings: Settings
    districts: list[Districts]
    driver: Driver | None


@dataclass(frozen=True, eq=False)
class StoredPlan(Plan):
    seasons: range
    fingerprint: str
    is_current: bool
    """Whether today's code would give the stored fits again."""


def read_plan(path: Path) -> StoredPlan:
    header = read_study_header(path)
    with read_netcdf(path, "study") as file:
        return StoredPlan(
            settings=header.settings,
            districts=[found.source for found in read_districts(file, read_header(file)[0])],
            driver=read_driver(file),
            seasons=header.seasons,
            fingerprint=file.fingerprint,
            is_current=file.format_version >= _FIRST_COMPLETE_FORMAT and file.method_version == METHOD_VERSION,
        )


def differences(before: Plan, after: Plan) -> dict[str, str]:
    """By the argument of `precompute` that sets it, each choice that differs, such as "window 5 (was 10)"."""
    old, new = _in_words(before), _in_words(after)
    return {key: f"{key} {new[key]} (was {old[key]})" for key in old if old[key] != new[key]}


def _in_words(plan: Plan) -> dict[str, str]:
    assigned = [f"{station}={area}" for each in plan.districts for station, area in each.assigned]
    return {key: _shown(value) for key, value in dataclasses.asdict(plan.settings).items()} | {
        "months": months_label(plan.settings.months),
        "driver": plan.driver.name if plan.driver else "none",
        "regions": some((each.title for each in plan.districts if each.listed), 8) or "none",
        "assign": some(assigned, len(assigned)) or "none",
    }


def _shown(value: Any) -> str:
    return ",".join(f"{number:g}" for number in value) if isinstance(value, tuple) else str(value)
