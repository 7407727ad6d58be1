"""What the server answers once the page's frame is up. Importing this loads the pages and the stored results' readers.

The frame does without it, so that the browser reads its scripts meanwhile.
"""

import functools
from typing import Any
from urllib.parse import urlencode

from flask import Flask, request

from core.api.serving import AdmissionControl, Cancelled, Jobs, read_ahead
from core.errors import FiretailError
from pages.common.query import Query
from pages.common.selection import SHARED
from pages.common.view import View
from pages.components.progress import job_progress, stopped_message
from pages.components.selectors import town_options
from pages.components.shell import whole_page
from pages.figures.maps import Atlas
from pages.server.asked import Asked
from pages.server.hosting import Hosting
from pages.server.parts import Parts
from pages.server.waiting import in_turn


class Answers:
    def __init__(self, hosting: Hosting, jobs: Jobs, turns: AdmissionControl, reads_ahead: bool = False) -> None:
        self._hosting = hosting
        self._jobs = jobs
        self._turns = turns
        self._reads_ahead = reads_ahead

    @functools.cached_property
    def routes(self) -> Flask:
        """All but the pages. Requests reach it only through the dashboard, and so through its guards.

        It is made on first use, since the first map needs none of what it imports.
        """
        from pages.server.actions import action_routes
        from pages.server.downloads import download_routes

        routes = Flask(__name__, static_folder=None)
        routes.register_blueprint(download_routes(self._view_of, self._turns))
        routes.register_blueprint(action_routes(self._view_of, self._hosting))
        routes.get("/towns")(self._towns)
        routes.get("/progress/<job_id>")(self._progress)
        return routes

    def page(self, asked: Asked) -> dict[str, Any]:
        """The page that a browser asks for, without the parts that it holds."""
        try:
            return in_turn(self._turns, lambda: self._reply(asked), asked.tab, asked.serial)
        except Cancelled as stop:
            return self._reply(asked, stopped_message(stop))

    def _reply(self, asked: Asked, instead: Any = None) -> dict[str, Any]:
        view = self._view_at(asked.path, asked.search)
        parts = Parts()
        markup = parts.markup(whole_page(view, instead))
        if self._reads_ahead and view.has_study and instead is None:
            read_ahead(view.study, view.clusters, self._turns)
        return {
            "title": f"{view.page.label if view.page else 'Not found'} · Firetail",
            "markup": markup,
            "parts": {digest: None if digest in asked.held else text for digest, text in parts.texts.items()},
            "controls": view.controls,
            "query": view.query.values,
            "shared": SHARED,
        }

    def _towns(self) -> list[dict[str, str]]:
        view = self._view_at(request.args.get("path", ""), request.args.get("search", ""))
        try:
            return town_options(view, request.args.get("typed", "")[:60], request.args.get("stays") == "1")
        except FiretailError:
            return []

    def _progress(self, job_id: str) -> dict[str, str | None]:
        """No markup once the job has ended."""
        running = [job for job in self._jobs.running() if job.id == job_id]
        return {"markup": Parts().markup(job_progress(running[0])) if running else None}

    def _view_at(self, path: str, search: str) -> View:
        return View(f"{path}/".removeprefix(self._hosting.prefix).strip("/"), search, self._hosting, self._jobs)

    def _view_of(self, page: str, wanted: str = "") -> View:
        return View(page, request.query_string.decode(errors="replace"), self._hosting, self._jobs, wanted)


def warm_first_page(hosting: Hosting, jobs: Jobs, search: str) -> None:
    """The map of the study that the first reader's link names, if one has arrived, or else of the opening study."""
    study = urlencode({"study": Query(search).text("study")})
    view = View("", study, hosting, jobs)
    if view.has_study:
        # Outlines first, since shapely can make them on a second core while a reader's request works out the numbers.
        Atlas(view.study.sites).figure()
    whole_page(view)
