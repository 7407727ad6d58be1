"""Files in, one dataset and its quality report out."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from core.errors import FiretailError
from core.home import checked_name
from core.ingest.build import Imported, finish
from core.ingest.findings import Findings
from core.ingest.grids.reader import read_grids
from core.ingest.options import ImportOptions, Progress
from core.ingest.providers import bureau_archive
from core.ingest.readings import Column, Readings
from core.ingest.roles import ROLES
from core.ingest.sources import open_sources
from core.ingest.tables.reader import describe_tables, read_tables
from core.wording import some

__all__ = ["ROLES", "Column", "ImportOptions", "Imported", "describe_columns", "read_files"]


def read_files(paths: Sequence[Path], options: ImportOptions, progress: Progress | None = None) -> Imported:
    """Read files, folders or archives, and store nothing."""
    findings = Findings()
    return finish(gather_readings(paths, options, findings, progress), options, findings)


def describe_columns(paths: Sequence[Path], options: ImportOptions) -> list[Column]:
    """The tables' columns as they are understood, even if a role is lacking. Empty for grids."""
    if _is_bureau_archive(paths):
        return []
    with open_sources(paths, Findings()) as sources:
        return describe_tables([source for source in sources if not source.is_grid], options)


def gather_readings(
    paths: Sequence[Path], options: ImportOptions, findings: Findings, progress: Progress | None = None
) -> Readings:
    progress = progress or (lambda done, total: None)
    if _is_bureau_archive(paths):
        return bureau_archive.read_archives([Path(path) for path in paths], options, findings, progress)
    with contextlib.ExitStack() as stack:
        sources = stack.enter_context(open_sources(paths, findings))
        grids = [source for source in sources if source.is_grid]
        tables = [source for source in sources if not source.is_grid]
        if not grids:
            site_sources = stack.enter_context(open_sources([options.sites], findings)) if options.sites else []
            return read_tables(tables, site_sources, options, findings, progress)
        if tables := [table for table in tables if table.format != "json"]:  # a download's own record, beside it
            raise FiretailError(
                f"Grids ({some((grid.name for grid in grids), 2)}) and tables "
                f"({some((table.name for table in tables), 2)}) cannot share a dataset. Give only one kind: "
                "for one place, download the grid's point as CSV."
            )
        if options.sites or options.at:
            findings.warn("unused_option", "A grid has its own coordinates, so --sites and --at were not used.")
        return read_grids(grids, options, findings, progress)


def _is_bureau_archive(paths: Sequence[Path]) -> bool:
    return bool(paths) and all(bureau_archive.is_archive(Path(path)) for path in paths)


def check_dataset_name(name: str) -> None:
    if checked_name(name).casefold() == "demo":
        raise FiretailError("'demo' is the synthetic study that ships with Firetail. Choose another --name.")
