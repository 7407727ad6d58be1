"""While the server is idle, work out what a study's readers are likeliest to ask next: another region or climate."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from core.errors import FiretailError
from core.jobs.admission import AdmissionControl, Cancelled
from core.memo import BUDGET_BYTES, memoize
from core.questions.planning.climates import find_climate, offered_climates
from core.questions.planning.margins import margins
from core.questions.planning.returns import return_curve
from core.questions.planning.simulation import season_count, season_length
from core.questions.regions import states
from core.study.record_model import RecordModel
from core.study.study import FittedStudy

_MOST_SHARE_OF_BUDGET = 0.5  # for every site's simulated days; more would push out what readers have asked for


@memoize
def start_reading_ahead(study: FittedStudy, resolution: int, turns: AdmissionControl) -> None:
    """Start once for each resolution. The results are memoized, so a reader gets the same whoever asked first."""
    threading.Thread(target=read_ahead, args=(study, resolution, turns), daemon=True).start()


def read_ahead(study: FittedStudy, resolution: int, turns: AdmissionControl) -> None:
    """Take one short step at a time. None reads the daily values, since a reader might wait for the same file."""
    simulated_bytes = len(study.sites) * season_count(study) * season_length(study)
    needs_converting = not isinstance(study.record, RecordModel)
    if needs_converting or simulated_bytes > _MOST_SHARE_OF_BUDGET * BUDGET_BYTES:
        return
    for step in _steps(study, resolution):
        with contextlib.suppress(FiretailError, Cancelled):  # a reader who asks is told why there is no answer
            turns.run_when_idle(step)


def _steps(study: FittedStudy, resolution: int) -> Iterator[Callable[[], object]]:
    """A region's return curve takes its simulated seasons and its margins, which its other answers share."""
    for climate in offered_climates(study):
        yield partial(margins, study, climate, np.arange(len(study.sites)))
    for region in (*states(study).values(), *study.regions(resolution)):
        yield partial(return_curve, study, region, find_climate(study))
