"""What a server needs of the engine before its first page. It is quick to import, so that the frame shows at once."""

import contextlib
from typing import TYPE_CHECKING

from core.api.jobs import Jobs
from core.errors import FiretailError
from core.home import SHIPPED, home
from core.ingest.limits import MAX_UPLOAD_BYTES
from core.jobs.admission import MOST_HELD, AdmissionControl, Cancelled
from core.jobs.running import Job

if TYPE_CHECKING:
    from core.api.study import Study

__all__ = [
    "MAX_UPLOAD_BYTES",
    "MOST_HELD",
    "SHIPPED",
    "AdmissionControl",
    "Cancelled",
    "Job",
    "Jobs",
    "home",
    "prepare_to_refit",
    "read_ahead",
]


def prepare_to_refit(name: str) -> None:
    """Load the kernels, and the daily values of the named study or else of the opening one, where they are here."""
    from core.fitting.refits import warm_up
    from core.storage.library import daily_values, open_study, opening_study

    warm_up()  # first, so that it overlaps with an early refit that is still reading its values
    with contextlib.suppress(FiretailError):
        daily_values(open_study(name or opening_study()))


def read_ahead(study: "Study", clusters: int, turns: AdmissionControl) -> None:
    """Start to prepare the study's other regions and climates, in the moments when no reader is waiting."""
    from core.jobs.reading_ahead import start_reading_ahead

    start_reading_ahead(study._study, clusters, turns)
