import importlib
import os
import shutil
import subprocess
import sys

import filelock
import numba
import pytest

from core.extremes.numerics import kernel_cache
from tests.support import ROOT

SOURCES = {
    "__init__.py": "",
    "constants.py": "STEP = 1\n",
    "inner.py": "from core.extremes.numerics.kernel import kernel\nfrom toy.constants import STEP\n"
    "@kernel\ndef step(x): return x + STEP\n",
    "outer.py": "from core.extremes.numerics.kernel import kernel\nfrom toy import inner\n"
    "@kernel\ndef twice(x): return 2 * inner.step(x)\n",
    "unrelated.py": "",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "compiled"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    package = tmp_path / "first" / "toy"
    package.mkdir(parents=True)
    for name, source in SOURCES.items():
        (package / name).write_text(source)
    return package


def as_a_new_process(package):
    """The toy's answer, and whether it came from the cache."""
    kernel_cache._folder.cache_clear()
    kernel_cache._read.cache_clear()
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(package.parent)
        twice = importlib.import_module("toy.outer").twice
        answer = twice(10)
    for name in [name for name in sys.modules if name.split(".")[0] == "toy"]:
        del sys.modules[name]
    return answer, bool(twice.stats.cache_hits)


def test_compiled_code_follows_the_source_of_every_file_that_feeds_it_and_no_other(toy, tmp_path):
    assert as_a_new_process(toy) == (22, False)
    elsewhere = shutil.copytree(toy, tmp_path / "second" / "toy")
    (elsewhere / "unrelated.py").write_text("changed = True\n")
    assert as_a_new_process(elsewhere) == (22, True)
    (toy / "constants.py").write_text("STEP = 2\n")
    assert as_a_new_process(toy) == (24, False)
    (toy / "inner.py").write_text(SOURCES["inner.py"].replace("+", "-"))
    assert as_a_new_process(toy) == (16, False)
    assert as_a_new_process(elsewhere) == (22, True)


def test_the_folders_unused_for_longest_are_deleted(toy, tmp_path):
    ours, theirs = tmp_path / "compiled" / "firetail", tmp_path / "compiled" / "another_program"
    for age, folder in enumerate([*(ours / f"old-{n}" for n in range(kernel_cache.MOST_FOLDERS)), theirs]):
        folder.mkdir(parents=True)
        os.utime(folder, (1000 - age, 1000 - age))
    as_a_new_process(toy)
    assert len(list(ours.iterdir())) == kernel_cache.MOST_FOLDERS
    assert (ours / "old-0").exists() and theirs.exists()
    assert not (ours / f"old-{kernel_cache.MOST_FOLDERS - 1}").exists()


def test_kernels_run_with_nowhere_to_keep_them(toy, tmp_path):
    (tmp_path / "compiled").write_text("a file in the way")
    assert as_a_new_process(toy) == (22, False)


def test_kernels_run_when_they_cannot_be_saved(toy, monkeypatch):
    def refuse(*_, **__):
        raise OSError("No space left on device")

    monkeypatch.setattr(kernel_cache._Locator, "ensure_cache_path", refuse)
    assert as_a_new_process(toy) == as_a_new_process(toy) == (22, False)
    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    assert as_a_new_process(toy) == (22, False)


def test_other_libraries_keep_numba_s_own_cache(toy):
    as_a_new_process(toy)
    assert not numba.config.CACHE_LOCATOR_CLASSES


def test_of_two_processes_that_start_together_one_compiles_and_the_other_loads(toy):
    script = "from toy.outer import twice; print(twice(10), len(twice.stats.cache_hits))"
    options = {"cwd": toy.parent, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "stdout": subprocess.PIPE}
    both = [subprocess.Popen([sys.executable, "-c", script], text=True, **options) for _ in range(2)]
    assert sorted(process.communicate()[0].strip() for process in both) == ["22 0", "22 1"]
