"""The Bureau of Meteorology's daily tables for about 500 stations."""

import functools
from pathlib import Path

from core.data.findings import Findings
from core.data.finishing import Imported, finish
from core.data.options import ImportOptions
from core.data.services.bureau_archive import check_archive, read_archives
from core.data.services.catalogue import BUREAU, Report
from core.data.services.datasets import held_dataset, store_if_new
from core.data.services.download import downloading


def fetch_bureau(name: str, report: Report) -> Imported | None:
    """None if there is nothing new."""

    def build(archive: Path, mirror: str) -> Imported:
        findings, options = Findings(), ImportOptions()
        readings = read_archives([archive], options, findings, functools.partial(report, "Reading"))
        readings.source += mirror
        report("Computing FFDI", 0, 1)
        return finish(readings, options, findings)

    held_dataset(BUREAU, name)
    with downloading(BUREAU) as downloader:
        archive = downloader.get(f"{BUREAU.product}.tgz", check_archive, functools.partial(report, "Downloading"))
        return store_if_new(downloader, name, lambda: build(archive, downloader.mirror))
