import contextlib
import gc
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from core import memo, memory
from core.memo import cached_property, depends_on, drop_outdated, memoize, memoize_file
from tests.support import ROOT


class Meeting:
    def __init__(self, barrier):
        self.barrier = barrier

    @cached_property
    def place(self):
        return self.barrier.wait(30)


def test_two_instances_work_out_a_cached_property_at_the_same_time_and_only_once():
    barrier = threading.Barrier(2)
    meetings = Meeting(barrier), Meeting(barrier)
    with ThreadPoolExecutor(2) as pool:
        places = list(pool.map(lambda meeting: meeting.place, meetings))
    assert sorted(places) == [0, 1]
    barrier.abort()
    assert [meeting.place for meeting in meetings] == places


@pytest.fixture(autouse=True)
def small_store(monkeypatch):
    monkeypatch.setattr(memo, "_store", memo._Store())
    monkeypatch.setattr(memo, "BUDGET_BYTES", 1_000_000)
    monkeypatch.setattr(memory.Growth, "exceeds", lambda *_: True)
    monkeypatch.setattr(memory, "give_back", lambda: None)


def test_an_argument_may_come_by_position_keyword_or_default():
    @memoize
    def listed(first, second=2, *, third=3):
        return [first, second, third]

    assert listed(1) is listed(1, 2) is listed(second=2, first=1) is listed(1, third=3)
    assert listed(1, third=4) == [1, 2, 4]


def test_arrays_with_the_same_bytes_differ_by_shape_and_type():
    copied = memoize(lambda array: array.copy())
    for array in (np.zeros(4, np.int32), np.zeros((2, 2), np.int32), np.zeros(4, np.float32)):
        assert (copied(array).shape, copied(array).dtype) == (array.shape, array.dtype)


def test_functions_share_one_budget_and_the_least_recently_used_result_goes():
    first = memoize(lambda name: {"nested": [np.zeros(400_000, np.uint8)]})
    second = memoize(lambda name: np.zeros(400_000, np.uint8))
    used_again = first("a")
    forgotten = second("b")
    first("a")
    second("c")
    assert first("a") is used_again
    assert second("b") is not forgotten


def test_brief_results_serve_repeats_and_then_go_without_pushing_out_others(monkeypatch):
    monkeypatch.setattr(memo, "_MOST_BRIEF", 2)
    lasting = memoize(lambda: np.zeros(300_000, np.uint8))
    brief = memo.memoize_briefly(lambda number: np.zeros(300_000, np.uint8))
    kept = lasting()
    assert brief(0) is brief(0)
    assert alive([weakref.ref(brief(number)) for number in range(10)]) == 2
    assert lasting() is kept


def test_results_are_not_measured_again_until_the_room_that_was_left_could_be_full(monkeypatch):
    waited_for = []
    monkeypatch.setattr(memory.Growth, "exceeds", lambda _, size: waited_for.append(size) or True)
    array = memoize(lambda number: np.zeros(300_000, np.uint8))
    for number in range(5):
        array(number)
    assert waited_for == pytest.approx([1_000_000, 700_000, 400_000, 300_000, 300_000], rel=0.02)


class Growing:
    @cached_property
    def days(self):
        return np.zeros(400_000, np.uint8)


def alive(references):
    gc.collect()
    return sum(reference() is not None for reference in references)


def test_what_a_result_gains_after_it_is_stored_counts():
    model = memoize(lambda number: Growing())
    assert alive([weakref.ref(model(number).days) for number in range(10)]) <= 3


def test_what_only_a_key_keeps_alive_counts():
    total = memoize(lambda model: int(model.days.sum()))

    def asked():
        model = Growing()
        total(model)
        return weakref.ref(model)

    assert alive([asked() for _ in range(10)]) == 2


def test_a_result_outlasts_those_that_took_it_as_an_argument():
    model = memoize(lambda: Growing())
    answer = memoize(lambda model, number: np.zeros(400_000, np.uint8))
    first = model()
    for number in range(10):
        answer(first, number)
    assert model() is first


@pytest.mark.parametrize(
    "hold",
    [
        lambda array: array[:10],
        lambda array: [array, array, array.T],
        lambda array: lambda: array,
        lambda array: pd.DataFrame({"value": array}),
        lambda array: [piece.copy() for piece in np.split(array, 2000)],
    ],
    ids=["view", "shared", "closure", "table", "many pieces"],
)
def test_an_array_counts_once_however_it_is_held(hold):
    assert memory.bytes_held(hold(np.zeros(10**6)), set()) == pytest.approx(8e6, rel=0.02)


_BROWSING = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np, psutil
from core import memo, memory

memo.BUDGET_BYTES, memory._SECONDS_BETWEEN_READINGS = 40e6, 0
simulated = memo.memoize(lambda number: np.ones((1 + number % 5) * 10**6, np.int8))
before = psutil.Process().memory_info().rss
with ThreadPoolExecutor(8) as pool:
    for _ in pool.map(lambda number: simulated(number).size, range(200)):
        pass
print(psutil.Process().memory_info().rss - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems count freed memory in their own ways")
def test_real_memory_stays_near_the_budget_while_threads_make_600_mb_of_results():
    growth = subprocess.run([sys.executable, "-c", _BROWSING], cwd=ROOT, capture_output=True, check=True).stdout
    assert int(growth) < 120e6


def test_callers_at_once_share_one_run():
    runs = []
    arrived = threading.Barrier(4)

    @memoize
    def slow():
        runs.append(threading.Event().wait(0.1))
        return object()

    with ThreadPoolExecutor(4) as pool:
        results = set(pool.map(lambda _: (arrived.wait(30), slow())[1], range(4)))
    assert len(results) == len(runs) == 1


def test_a_fact_reaches_every_caller_through_kept_results_properties_and_errors():
    present = []
    probe = lambda: bool(present)  # noqa: E731

    @memoize
    def values():
        if not depends_on(probe):
            raise LookupError
        return 7

    class Model:
        @cached_property
        def observed(self):
            with contextlib.suppress(LookupError):
                return values()
            return "absent"

    model = Model()
    answer = memoize(lambda name: [model.observed])
    assert answer("a") == answer("b") == ["absent"]
    present.append(True)
    assert answer("a") == answer("b") == [7]
    assert answer("a") is answer("a")
    present.clear()
    assert answer("b") == ["absent"]


class Contents:
    def __init__(self, path):
        self.text = path.read_text()


def test_results_are_freed_with_the_file_that_they_came_from(tmp_path):
    path = tmp_path / "study"
    read = memoize_file(Contents)
    repeated = memoize(lambda contents: np.array([contents.text] * 2))
    for text in ("first", "the second"):
        path.write_text(text)
        assert list(repeated(read(path))) == [text, text]
    references = [weakref.ref(read(path)), weakref.ref(repeated(read(path)))]
    path.unlink()
    drop_outdated()
    gc.collect()
    assert [reference() for reference in references] == [None, None]
    assert not memo._store.entries
    with pytest.raises(FileNotFoundError):
        read(path)
