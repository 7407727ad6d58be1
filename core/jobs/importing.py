"""Importing files under a name: in place of what it holds, or added to it."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from core.dataset.services import Report
from core.dataset.store import AnyDataset, write_dataset
from core.errors import FiretailError, NoDailyValuesError, NotFoundError
from core.fitting.executors import available_cores, local_workers
from core.ingest.build import Imported
from core.ingest.importer import check_dataset_name, read_files
from core.ingest.later import append_files
from core.ingest.options import ImportOptions, Progress
from core.storage.datasets import replace_dataset
from core.storage.library import find_dataset, hand_on_values, has_own_record
from core.storage.shipped import DEMO
from core.storage.versions import changing
from core.wording import counted

_ADDED = ", with observations added"
_MOST_VALUES_FOR_ONE_CORE = 2_000_000  # a record this small has its new windows fitted before workers could start


def import_files(name: str, paths: Sequence[Path], options: ImportOptions, report: Report) -> Imported:
    """Store the files in place of the name's dataset, which is kept as an earlier version."""
    check_dataset_name(name)
    with changing(name) as change:
        imported = read_files(paths, options, functools.partial(report, "Reading"))
        return replace(imported, change=replace_dataset(change, imported.dataset))


def with_files_added(name: str, paths: Sequence[Path], options: ImportOptions, progress: Progress) -> Imported:
    """The name's record with the files' days in it. Nothing is stored, and only new findings are reported."""
    imported = append_files(_record_to_extend(name), paths, options, progress)
    about = imported.dataset.about
    about = replace(about, source=about.source.removesuffix(_ADDED) + _ADDED, credit=options.credit or about.credit)
    news = tuple(finding for finding in imported.report.findings if finding.message not in about.notes)
    return replace(
        imported, dataset=replace(imported.dataset, about=about), report=replace(imported.report, findings=news)
    )


def append_to(name: str, paths: Sequence[Path], options: ImportOptions, report: Report) -> Imported:
    """Add the files' days to the name's record, and bring its study up to date. Both change, or neither."""
    from core.jobs.fitting import fit_into, kept_plan  # a plain import should not wait for the engine

    with changing(name) as change:
        imported = with_files_added(name, paths, options, functools.partial(report, "Reading"))
        dataset = imported.dataset
        write_dataset(change.dataset, dataset)
        hand_on_values(name)
        change.keeps_earlier = True
        if not has_own_record(name):
            return imported
        cores = 1 if dataset.values.size <= _MOST_VALUES_FOR_ONE_CORE else available_cores()
        with local_workers(cores) as workers:
            progress = functools.partial(report, "Fitting")
            fitted = fit_into(change, dataset, kept_plan(name, dataset), workers, progress, like=name)
    said = [
        imported.change,
        f"The study is up to date, with {counted(fitted.fits - fitted.reused, 'new fit')} of {fitted.fits:,}.",
    ]
    if fitted.failed:
        said.append(f"{fitted.failed:,} of its fits failed.")
    if fitted.changed:
        said.append(f"It now has {'; '.join(fitted.changed.values())}.")
    if fitted.hides_shipped:
        said.append(f"'{name}' is now your own copy. Removing it brings back the one that ships.")
    return replace(imported, change=" ".join(said))


def _record_to_extend(name: str) -> AnyDataset:
    if name == DEMO:
        raise FiretailError("'demo' is synthetic, so observations cannot be added to it.")
    try:
        return find_dataset(name)
    except NoDailyValuesError as error:
        raise NoDailyValuesError(f"Observations are added to a study's daily values. {error}", error.advice) from None
    except NotFoundError:
        raise NotFoundError(
            f"There is no dataset named '{name}' to add to.",
            "`firetail list` shows the names. Without --append, the files start a new one.",
        ) from None
