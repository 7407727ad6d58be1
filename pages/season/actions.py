"""Taking in a forecast that is pasted or uploaded."""

import contextlib

from flask import request

from core.api.forecast import MOST_BYTES, sent_forecast
from core.api.library import Upload
from core.errors import FiretailError, NoDroughtFactorError
from pages.common.view import View


def receive_forecast(view: View) -> str:
    """The browser sends one file at a time, and says how many more will follow."""
    filename = view.query.values.pop("file", "")
    is_last = view.query.values.pop("more", "0") == "0"
    upload = Upload.find(view.query.text("sending")) if view.query.text("sending") else Upload.new()
    try:
        size = request.content_length or 0
        if size + sum(path.stat().st_size for path in upload.values) > MOST_BYTES:
            raise FiretailError(f"A forecast can be at most {MOST_BYTES / 1e6:.0f} MB. Cut it to your region.")
        upload.add("values", filename, request.stream, size)
        if not is_last:
            return view.link(sending=upload.token)
        with contextlib.suppress(NoDroughtFactorError):  # the page asks for one
            sent_forecast(view.study, upload.token, None)
    except FiretailError:
        upload.discard()
        raise
    return view.link(view="week", forecast=upload.token, sending=None, replay=None, day=None, df=None)
