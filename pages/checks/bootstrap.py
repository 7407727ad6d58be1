"""The quick range of a change in risk, beside the one from refitting everything."""

import math
from typing import Any

from core.api.checks import Fit
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, progress, prose, tables

_METHOD = (
    "The pages show a quick range: how far the record's figure moves when one season at a time is left out. To check "
    "it, the bootstrap draws whole seasons at random, many times, and refits everything. The two ranges should be "
    "about as wide."
)


def card(view: View, fit: Fit) -> Any:
    earlier, later = view.windows
    change = view.region.change(earlier.first, later.first)
    if earlier == later or math.isnan(change.value):
        return prose.note("A change needs a fit in each of two different windows. Choose others above.")
    rows = [["Quick range", words.change(view.about, change)]]
    job = progress.current_job(view)
    start = None
    if full := view.region.bootstrap(earlier.first, later.first, run=False):
        rows.append(["Full refits", words.change(view.about, full)])
        start = prose.note(*(caveat.text for caveat in full.caveats if caveat.kind == "resamples"))
    elif view.hosting.read_only:
        start = prose.note(progress.READ_ONLY)
    elif job is None or job.state != "running":
        start = controls.row(controls.action(view, "Run the bootstrap", "bootstrap"))
    table = tables.plain(["Method", f"Change in the regional average, {earlier.label} to {later.label}"], rows)
    title = "Does the range for the change hold?"
    return cards.card(title, prose.note(_METHOD), table, progress.job_panel(view, job), start)
