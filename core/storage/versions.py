"""A name's dataset and study change together or not at all, and their earlier versions are kept.

Two files cannot be renamed at once. So a change is prepared in a folder of its own, and one rename commits that folder.
Whoever next finds a committed folder puts its files in place, which is safe to do again after a kill.

    changes/NAME.draft, NAME.committed   new/ holds what will be stored; old/ what it replaces, if that is to be kept
    earlier/NAME/NUMBER                  a kept version: dataset.nc and study.nc, as far as it had them
"""

import contextlib
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import filelock

from core.errors import FiretailError, NotFoundError
from core.files import cannot_write, move_file, refuse_other_spelling, remove_file, replacing
from core.home import checked_name, dataset_path, home, study_path
from core.wording import counted

MOST_KEPT = 5
"""Earlier versions of each name. A slip may be followed by a few more commands before it is noticed."""

_PATHS = {"dataset": dataset_path, "study": study_path}
_WAIT_SECONDS = 5  # for a living writer to put its own files in place
_FOR_EVER = -1  # as filelock has it
_TIDYING_SECONDS = 0.5  # for which another process may hold a name, only to clear what a kill left


@dataclass
class Change:
    """What is about to be stored under a name. Write `dataset`, `study` or both; the other stays as it is."""

    name: str
    folder: Path
    keeps_earlier: bool = False
    """Set by whoever writes a file, if what it replaces would otherwise be lost."""

    @property
    def dataset(self) -> Path:
        return self.folder / "new" / "dataset.nc"

    @property
    def study(self) -> Path:
        return self.folder / "new" / "study.nc"


@contextlib.contextmanager
def changing(name: str, waits: bool = False) -> Iterator[Change]:
    """Hold the name, and store what the block wrote if it ends well. A second writer is refused, unless it `waits`."""
    for path_of in _PATHS.values():
        refuse_other_spelling(path_of(name))
    _clear_abandoned_drafts()
    with holding(name, _FOR_EVER if waits else _TIDYING_SECONDS):
        change = Change(name, _changes() / f"{name}.draft")
        try:
            yield change
            if (change.folder / "new").exists():
                _commit(change)
        finally:
            shutil.rmtree(change.folder, ignore_errors=True)


@contextlib.contextmanager
def holding(name: str, seconds: float = _TIDYING_SECONDS) -> Iterator[None]:
    """Be the name's only writer, with nothing left over from one that was killed."""
    lock = filelock.FileLock(_changes() / f"{checked_name(name).casefold()}.lock")
    try:
        lock.acquire(timeout=seconds)
    except filelock.Timeout:
        raise FiretailError(f"Another import or fit is changing '{name}'. Wait for it to end.") from None
    except OSError as error:
        raise cannot_write(_changes(), error) from error
    try:
        _put_in_place(name)
        shutil.rmtree(_changes() / f"{name}.draft", ignore_errors=True)
        yield
    finally:
        lock.release()


def finish_interrupted() -> None:
    """Complete any change whose writer was killed. Call it before reading by name."""
    for folder in list(_changes().glob("*.committed")):
        with contextlib.suppress(FiretailError), holding(folder.stem, _WAIT_SECONDS):
            pass


def _clear_abandoned_drafts() -> None:
    for folder in list(_changes().glob("*.draft")):
        with contextlib.suppress(FiretailError), holding(folder.stem, seconds=0):
            pass


def earlier_versions(name: str) -> list[Path]:
    """Their folders, the latest first."""
    kept = (folder for folder in _earlier(name).glob("*") if folder.name.isdecimal())
    return sorted(kept, key=lambda folder: -int(folder.name))


def restore_version(change: Change, back: int) -> None:
    """Make the change bring back an earlier version: 1 is the latest. What it replaces is kept in turn."""
    versions = earlier_versions(change.name)
    if not versions:
        raise NotFoundError(f"There is no earlier version of '{change.name}'.")
    if not 1 <= back <= len(versions):
        raise NotFoundError(f"'{change.name}' has {counted(len(versions), 'earlier version')}, counted from 1.")
    change.keeps_earlier = True
    change.dataset.parent.mkdir(parents=True)
    for kind in _PATHS:
        if (kept := versions[back - 1] / f"{kind}.nc").exists():
            share_file(kept, change.dataset.with_name(kept.name))
        else:
            change.dataset.with_name(f"{kind}.none").touch()
    (change.folder / f"{versions[back - 1].name}.restored").touch()


def forget_versions(name: str) -> None:
    shutil.rmtree(_earlier(name), ignore_errors=True)


def share_file(source: Path, target: Path) -> None:
    """Stored files are never changed in place, so a hard link is as good as a copy, and takes no room."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:  # this disk has no links
        with replacing(target) as scratch:
            shutil.copy2(source, scratch)


def _commit(change: Change) -> None:
    try:
        for path_of in _PATHS.values():  # once committed, nothing may stand in the way
            path_of(change.name).parent.mkdir(exist_ok=True)
        if change.keeps_earlier:
            (change.folder / "old").mkdir()
            for kind, path_of in _PATHS.items():
                if path_of(change.name).exists():
                    share_file(path_of(change.name), change.folder / "old" / f"{kind}.nc")
        change.folder.rename(change.folder.with_suffix(".committed"))
    except OSError as error:
        raise cannot_write(change.folder, error) from error
    _put_in_place(change.name)


def _put_in_place(name: str) -> None:
    committed = _changes() / f"{name}.committed"
    if not committed.exists():
        return
    for kind, path_of in _PATHS.items():
        if (new := committed / "new" / f"{kind}.nc").exists():
            move_file(new, path_of(name))
        elif new.with_suffix(".none").exists():
            remove_file(path_of(name))
    if (committed / "old").exists():
        number = max((int(folder.name) for folder in earlier_versions(name)), default=0) + 1
        _earlier(name).mkdir(parents=True, exist_ok=True)
        (committed / "old").rename(_earlier(name) / str(number))
    for mark in committed.glob("*.restored"):
        _discard(_earlier(name) / mark.stem, committed)
    for folder in earlier_versions(name)[MOST_KEPT:]:
        _discard(folder, committed)
    # It goes by one rename too, so that a half-deleted change is never carried out.
    shutil.rmtree(committed.rename(committed.with_suffix(".draft")), ignore_errors=True)


def _discard(version: Path, committed: Path) -> None:
    if version.exists():
        version.rename(committed / f"{version.name}.discarded")


def _changes() -> Path:
    return home() / "changes"


def _earlier(name: str) -> Path:
    return home() / "earlier" / checked_name(name)
