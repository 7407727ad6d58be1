"""What the server answers once the page's frame is up. Importing this loads the pages and the stored results' readers.

The frame does without it, so that the browser reads its scripts meanwhile.
"""

from typing import Any
from urllib.parse import urlencode

from dash import no_update, set_props
from flask import Flask, request

from core.errors import FiretailError
from core.jobs.admission import AdmissionControl, Cancelled
from core.jobs.running import Jobs
from pages.common.contents import ROUTES
from pages.common.query import Query
from pages.common.view import View
from pages.components.progress import job_progress, stopped_message
from pages.components.selectors import town_options
from pages.components.shell import whole_page
from pages.server.actions import action_routes
from pages.server.downloads import download_routes
from pages.server.hosting import Hosting
from pages.server.waiting import in_turn


class Answers:
    def __init__(self, hosting: Hosting, jobs: Jobs, turns: AdmissionControl) -> None:
        self._hosting = hosting
        self._jobs = jobs
        self._turns = turns
        self.routes = Flask(__name__, static_folder=None)
        """Downloads and actions. Requests reach it only through the dashboard, and so through its guards."""
        self.routes.register_blueprint(download_routes(self._view_of, turns))
        self.routes.register_blueprint(action_routes(self._view_of, hosting))

    def page(self, path: Any, search: Any) -> tuple[Any, dict[str, Any]]:
        def drawn(instead: Any = None) -> tuple[View, Any]:
            view = self._view_at(path, search)
            return view, whole_page(view, instead)

        try:
            view, content = in_turn(self._turns, drawn)
        except Cancelled as stop:
            view, content = drawn(stopped_message(stop))
        title = f"{ROUTES[view.path].label if view.path in ROUTES else 'Not found'} · Firetail"
        return content, {"controls": view.controls, "query": view.query.values, "search": search, "title": title}

    def towns(self, typed: Any, path: Any, search: Any, stays: bool = False) -> Any:
        if not typed or not isinstance(typed, str):
            return no_update
        try:
            return town_options(self._view_at(path, search), typed[:60], stays)
        except FiretailError:
            return []

    def job(self, tick: Any, poller: Any) -> Any:
        running = [job for job in self._jobs.running() if {"job": job.id, "part": "poll"} == poller]
        if running:
            return job_progress(running[0])
        set_props("redraw", {"data": [poller, tick]})
        return no_update

    def _view_at(self, path: Any, search: Any) -> View:
        page = f"{path or ''}/".removeprefix(self._hosting.prefix).strip("/")
        return View(page, search if isinstance(search, str) else "", self._hosting, self._jobs)

    def _view_of(self, page: str, wanted: str = "") -> View:
        return View(page, request.query_string.decode(errors="replace"), self._hosting, self._jobs, wanted)


def warm_first_page(hosting: Hosting, jobs: Jobs, search: str) -> None:
    """The map of the study that the first reader's link names, if one has arrived, or else of the opening study."""
    study = urlencode({"study": Query(search).text("study")})
    whole_page(View("", study, hosting, jobs))
