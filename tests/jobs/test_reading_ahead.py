"""What the server prepares while it is idle."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from core import memo
from core.api.study import Study
from core.jobs import reading_ahead
from core.jobs.admission import AdmissionControl
from core.questions.planning import margins, simulation
from core.storage.library import open_study
from core.study.blocks import DailyValues
from tests.pages.server.test_heavy_work import until


@pytest.fixture
def forget(monkeypatch):
    return lambda: monkeypatch.setattr(memo, "_store", memo._Store())


def answers(study):
    study = Study(study)
    levels = [region.return_levels([10], climate="now")["high"].item() for region in study.regions(4)]
    return levels, study.expected_days(50, climate=2050).tolist()


def test_a_reader_gets_the_same_answers_with_nothing_left_to_simulate(forget, monkeypatch):
    forget()
    unprepared = answers(open_study("stations"))
    forget()
    reading_ahead.read_ahead(open_study("stations"), 4, AdmissionControl())
    monkeypatch.setattr(simulation, "simulate_steps", lambda *_: pytest.fail("It simulated again."))
    monkeypatch.setattr(margins, "posterior_tails", lambda *_: pytest.fail("It drew the margins again."))
    found = answers(open_study("stations"))
    assert found[0] == unprepared[0]
    assert found[1] == pytest.approx(unprepared[1], rel=0, abs=0, nan_ok=True)


def test_it_reads_no_daily_value(forget, monkeypatch):
    forget()
    read = []
    monkeypatch.setattr(DailyValues, "values", lambda *asked: read.append(asked))
    reading_ahead.read_ahead(open_study("stations"), 4, AdmissionControl())
    assert not read


def test_a_study_too_large_to_hold_is_left_alone(monkeypatch):
    monkeypatch.setattr(reading_ahead, "BUDGET_BYTES", 10**6)
    taken = []
    turns = AdmissionControl()
    monkeypatch.setattr(turns, "run_when_idle", taken.append)
    reading_ahead.read_ahead(open_study("stations"), 4, turns)
    assert not taken


def test_a_step_lets_even_a_later_reader_go_first(monkeypatch):
    monkeypatch.setattr("core.jobs.admission.HOLDING_SECONDS", 600)
    turns, gate, order = AdmissionControl(), threading.Event(), []
    with ThreadPoolExecutor(3) as threads:
        try:
            threads.submit(turns.run, gate.wait, "first")
            until(lambda: turns.standing("first"))
            threads.submit(turns.run_when_idle, lambda: order.append("step"))
            threads.submit(turns.run, lambda: order.append("reader"), "later")
            until(lambda: turns.standing("later"))
        finally:
            gate.set()
    assert order == ["reader", "step"]
