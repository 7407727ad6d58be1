"""What the services of daily values share: which name they may take, and when there is nothing to add."""

from collections.abc import Callable
from dataclasses import replace

from core.dataset.services import Service
from core.dataset.store import StoredDataset, dataset_names, open_dataset
from core.errors import FiretailError
from core.fetch.download import Downloader, read_note, write_note
from core.ingest.build import Imported
from core.ingest.importer import check_dataset_name
from core.storage.datasets import store_dataset


def held_dataset(service: Service, name: str) -> StoredDataset | None:
    """What an earlier fetch stored under this name. Other data is never replaced."""
    check_dataset_name(name)
    if name not in dataset_names():
        return None
    held = open_dataset(name)
    if held.about.product != service.product:
        raise FiretailError(f"Other data is stored as '{name}'. Choose another --name, or remove it first.")
    return held


def store_if_new(downloader: Downloader, name: str, build: Callable[[], Imported]) -> Imported | None:
    """None if the dataset was built from the very files that are here."""
    service = downloader.service
    held = held_dataset(service, name)
    receipt = service.folder / f"{name}.built"
    if held and read_note(receipt) == {"files": downloader.digest, "dataset": held.fingerprint}:
        return None
    imported = build()
    dataset = imported.dataset
    if held and (dataset.dates[-1] < held.dates[-1] or dataset.dates[0] > held.dates[0]):
        raise FiretailError(
            f"The service has {dataset.dates[0]} to {dataset.dates[-1]}, which is less than '{name}' holds "
            f"({held.dates[0]} to {held.dates[-1]}), so that was kept. Try later, or choose another --name."
        )
    is_new = not held or held.fingerprint != dataset.fingerprint
    if is_new:
        imported = replace(imported, change=store_dataset(name, dataset))
    write_note(receipt, {"files": downloader.digest, "dataset": dataset.fingerprint})
    return imported if is_new else None
