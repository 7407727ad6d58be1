"""What a server needs of the engine before its first page. It is quick to import, so that the frame shows at once."""

import contextlib

from core.api.jobs import Jobs
from core.errors import FiretailError
from core.home import SHIPPED, home
from core.ingest.limits import MAX_UPLOAD_BYTES
from core.jobs.admission import MOST_HELD, AdmissionControl, Cancelled
from core.jobs.running import Job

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
]


def prepare_to_refit(name: str) -> None:
    """Load the kernels, and the daily values of the named study or else of the opening one, where they are here."""
    from core.fitting.refits import warm_up
    from core.storage.library import daily_values, open_study, opening_study

    warm_up()  # first, so that it overlaps with an early refit that is still reading its values
    with contextlib.suppress(FiretailError):
        daily_values(open_study(name or opening_study()))
