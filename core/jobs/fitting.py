"""Fitting a study under a name, as one change that can be undone."""

import contextlib
from dataclasses import dataclass, replace

from core.dataset.store import AnyDataset
from core.errors import FiretailError
from core.fitting import pipeline
from core.fitting.earlier_fits import EarlierFits
from core.fitting.executors import Workers
from core.home import study_path
from core.jobs.driver_choice import kept_driver
from core.storage.library import daily_values, is_shipped, open_study, stored_plan
from core.storage.plans import Plan, differences, read_plan
from core.storage.versions import Change
from core.study.settings import Settings


@dataclass(frozen=True)
class Fitted:
    """What a fit did, for its closing message."""

    fits: int
    reused: int
    failed: int
    changed: dict[str, str]
    """The choices that differ from those of the study that it replaced. See `differences`."""
    hides_shipped: bool
    remarks: tuple[str, ...] = ()
    """On the districts and the driver."""


def kept_plan(study: str, dataset: AnyDataset, settings: Settings | None = None) -> Plan:
    """A stored study's districts, assignments and driver, for these values. By default its settings too."""
    stored = stored_plan(study)
    settings = settings or stored.settings
    driver = kept_driver(dataset, settings.months, stored) if stored.driver else None
    return Plan(settings=settings, districts=stored.districts, driver=driver)


def with_fetched_driver(plan: Plan, dataset: AnyDataset) -> Plan:
    """The dashboard offers no choice of driver, so there a study that has none takes ONI once that is fetched."""
    return replace(plan, driver=plan.driver or kept_driver(dataset, plan.settings.months, None))


def fit_into(
    change: Change,
    dataset: AnyDataset,
    plan: Plan,
    workers: Workers,
    progress: pipeline.Progress,
    like: str = "",
) -> Fitted:
    """Write the change's study. The fits of the study named `like` are used again where they still hold."""
    name = change.name
    earlier = _earlier_fits(like) if like else None
    outcome = pipeline.precompute(
        dataset, plan.settings, change.study, workers, progress, plan.districts, plan.driver, earlier
    )
    changed = {}
    replaces_a_study = study_path(name).exists() or is_shipped(name)
    with contextlib.suppress(FiretailError):  # there was no study, or it cannot be read
        before = stored_plan(name)
        changed = differences(before, read_plan(change.study))
        if not changed and before.is_current and before.fingerprint == dataset.fingerprint:
            replaces_a_study = is_shipped(name)
    change.keeps_earlier |= replaces_a_study
    return Fitted(
        fits=outcome.fits,
        reused=outcome.from_cache,
        failed=outcome.failed,
        changed=changed,
        hides_shipped=is_shipped(name),
    )


def _earlier_fits(name: str) -> EarlierFits | None:
    with contextlib.suppress(FiretailError):  # such as when its values are gone
        if stored_plan(name).is_current:
            study = open_study(name)
            return EarlierFits.of(study, daily_values(study))
    return None
