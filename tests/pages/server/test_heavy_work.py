"""Heavy work takes turns, shows its progress, can be cancelled, and is refused when the line is full."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import waitress

from app import create_app
from core.cancellation import checkpoint, watcher
from core.fitting import models
from core.jobs import admission
from core.jobs.admission import MOST_IN_LINE, MOST_SHARING, AdmissionControl, Busy, Cancelled
from core.memo import memoize
from tests.pages.driving import Reader


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def gate():
    return threading.Event()


@pytest.fixture
def threads(gate):
    with ThreadPoolExecutor(32) as pool:
        yield pool
        gate.set()


def held_by(gate, finished=None, name=None):
    def work():
        checkpoint("Heavy", heavy=True)
        while not gate.wait(0.01):
            checkpoint()
        if finished is not None:
            finished.append(name)
        return name

    return work


def stands(turns, tab, ahead, stage="Heavy"):
    until(lambda: (now := turns.standing(tab)) and now.ahead == ahead and now.stage.startswith(stage))


def test_heavy_work_goes_in_order_and_a_full_line_refuses_only_heavy_work(threads, gate):
    turns, finished, asked = AdmissionControl(1), [], []
    for place in range(MOST_IN_LINE + 1):
        asked.append(threads.submit(turns.run, held_by(gate, finished, place), f"tab {place}"))
        stands(turns, f"tab {place}", place)
    with pytest.raises(Busy, match="Try again in a minute"):
        turns.run(held_by(gate))
    assert turns.run(lambda: checkpoint("Light") or "drawn") == "drawn"
    gate.set()
    assert [one.result() for one in asked] == finished == list(range(MOST_IN_LINE + 1))
    assert turns.run(held_by(gate, name="later")) == "later"


def test_slow_work_gives_way_to_a_quick_page_until_that_is_drawn(threads, gate, monkeypatch):
    monkeypatch.setattr(admission, "_PAUSE_PER_SECOND_RUN", 1e12)
    monkeypatch.setattr(admission, "_LONGEST_PAUSE_SECONDS", 600)
    turns, order = AdmissionControl(1), []
    threads.submit(turns.run, lambda: gate.wait(60) and order.append("quick"), "quick")
    until(lambda: turns.standing("quick"))
    slow = threads.submit(turns.run, lambda: checkpoint("Heavy", heavy=True) or order.append("slow"), "slow")
    stands(turns, "slow", 0)
    gate.set()
    slow.result(60)
    assert order == ["quick", "slow"]


def test_slow_work_ends_although_a_quick_page_is_always_under_way(threads, gate):
    turns = AdmissionControl(1)
    quick = threads.submit(turns.run, gate.wait, "quick")
    until(lambda: turns.standing("quick"))
    assert threads.submit(turns.run, lambda: checkpoint(heavy=True) or "done").result(60) == "done"
    assert not quick.done()


def test_quick_work_goes_one_at_a_time_in_order_and_what_is_no_longer_wanted_never_starts(threads, gate, monkeypatch):
    monkeypatch.setattr(admission, "HOLDING_SECONDS", 600)
    turns, order, asked = AdmissionControl(1), [], {}
    for tab in ("first", "second", "unwanted", "last"):
        wait = gate.wait if tab == "first" else lambda: True
        asked[tab] = threads.submit(turns.run, lambda tab=tab, wait=wait: wait() and order.append(tab), tab)
        until(lambda tab=tab: turns.standing(tab))
    turns.cancel("unwanted")
    assert isinstance(asked["unwanted"].exception(60), Cancelled)
    assert order == []
    gate.set()
    asked["last"].result(60)
    assert order == ["first", "second", "last"]


def test_quick_work_that_stalls_holds_up_no_other_for_long(threads, gate):
    turns = AdmissionControl(1)
    stalled = threads.submit(turns.run, gate.wait, "stalled")
    until(lambda: turns.standing("stalled"))
    assert threads.submit(turns.run, lambda: "drawn").result(60) == "drawn"
    assert not stalled.done()


def test_work_that_never_said_it_was_heavy_is_found_out_by_its_time(threads, gate, monkeypatch):
    monkeypatch.setattr(admission, "LIGHT_SECONDS", 0.02)
    turns, square = AdmissionControl(1), memoize(lambda number: number**2)

    def many_small_questions():
        while not gate.is_set():
            square(time.monotonic())

    threads.submit(turns.run, held_by(gate), "first")
    stands(turns, "first", 0)
    threads.submit(turns.run, many_small_questions, "second")
    stands(turns, "second", 1, "Working")


@pytest.mark.parametrize("ahead", [0, 1])
@pytest.mark.parametrize("how", ["cancelled", "replaced", "abandoned"])
def test_unwanted_work_stops_and_frees_its_place(threads, gate, ahead, how):
    turns, left = AdmissionControl(1), threading.Event()
    tabs = ["other"] * ahead + ["mine", "next"]
    asked = {}
    for place, tab in enumerate(tabs):
        asked[tab] = threads.submit(turns.run, held_by(gate), tab, left.is_set if tab == "mine" else bool)
        stands(turns, tab, place)
    {"cancelled": lambda: turns.cancel("mine"), "replaced": lambda: turns.run(bool, "mine"), "abandoned": left.set}[
        how
    ]()
    assert isinstance(asked["mine"].exception(), Cancelled)
    stands(turns, "next", ahead)


def test_a_tabs_older_request_that_arrives_late_does_not_cancel_its_newer(threads, gate):
    turns = AdmissionControl(1)
    newer = threads.submit(turns.run, held_by(gate, name="newer"), "mine", serial=2)
    stands(turns, "mine", 0)
    with pytest.raises(Cancelled):
        turns.run(checkpoint, "mine", serial=1)
    gate.set()
    assert newer.result() == "newer"


def test_work_in_line_does_not_hold_back_a_result_that_the_work_ahead_needs(threads, gate):
    turns, shared = AdmissionControl(1), memoize(lambda: checkpoint("Heavy", heavy=True) or "fit")
    first = threads.submit(turns.run, lambda: held_by(gate)() or shared(), "first")
    stands(turns, "first", 0)
    second = threads.submit(turns.run, shared, "second")
    stands(turns, "second", 1)
    gate.set()
    assert (first.result(60), second.result(60)) == ("fit", "fit")


def test_readers_of_one_link_share_its_work_up_to_a_limit_and_outlast_its_cancelling(threads, gate):
    turns, finished = AdmissionControl(1), []
    shared = memoize(held_by(gate, finished, "fit"))
    threads.submit(turns.run, shared, "first")
    stands(turns, "first", 0)
    others = [threads.submit(turns.run, shared, f"tab {n}") for n in range(MOST_SHARING)]
    for n in range(MOST_SHARING):
        stands(turns, f"tab {n}", 0, "Waiting for the same work")
    with pytest.raises(Busy):
        turns.run(shared)
    turns.cancel("first")
    until(lambda: not turns.standing("first"))
    gate.set()
    assert ([one.result() for one in others], finished) == (["fit"] * MOST_SHARING, ["fit"])


def test_a_reader_sees_progress_cancels_is_refused_and_tries_again(browser, own_home, gate, monkeypatch):
    held = set()

    def slow_checkpoint(stage, heavy=False):
        try:
            while stage.endswith("step 2") and not gate.wait(0.02):
                held.add(watcher.get())
                checkpoint(stage)
        finally:
            held.discard(watcher.get())
        checkpoint(stage, heavy)

    monkeypatch.setattr(models, "checkpoint", slow_checkpoint)
    monkeypatch.setattr(models, "HEAVY_SITES", 3)
    monkeypatch.setattr(admission, "available_cores", lambda: 2)
    monkeypatch.setattr(admission, "MOST_IN_LINE", 0)
    app = create_app(read_only=True).server
    server = waitress.create_server(app, host="127.0.0.1", port=0, channel_request_lookahead=1)
    threading.Thread(target=server.run, daemon=True).start()
    address = f"http://127.0.0.1:{server.effective_port}/"
    try:
        with Reader(browser, address) as second:
            with Reader(browser, address) as first:
                first.page.goto(address + "refit?study=grid&seed=101")
                first.page.get_by_text("step 2 ·").wait_for()
                assert "The server is busy" in second.open("refit?study=grid&seed=102").text()
                refused = app.test_client().get("/download/refit/refit.csv?study=grid&seed=103")
                assert (refused.status_code, refused.headers["Retry-After"]) == (503, "60")
                first.press("Cancel")
                first.see("You cancelled this")
                assert first.page.locator("#waiting").is_hidden()
                first.press("Try again")
                first.page.get_by_text("step 2 ·").wait_for()
            until(lambda: not held)  # closing the tab stopped it
            gate.set()
            second.press("Try again")
            second.see("Refitted, ")
    finally:
        gate.set()
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(server.close)
