import importlib
import os
import shutil
import sys

import numba
import pytest
from numba.core import caching

from core.extremes.numerics import kernel_cache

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


def test_numba_still_has_the_private_names_that_the_cache_replaces():
    assert isinstance(numba.njit(lambda: 0)._cache, caching.NullCache)
    assert caching.FunctionCache._impl_class is caching.CompileResultCacheImpl
    assert all(
        issubclass(locator, caching._CacheLocator) for locator in caching.CompileResultCacheImpl._locator_classes
    )
    assert callable(caching.FunctionCache.save_overload)
    assert not kernel_cache._Locator.__abstractmethods__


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
