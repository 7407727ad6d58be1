"""Everything that changes the server: uploads, jobs and removal. Each answers with the link to go to, or an error."""

import contextlib
from collections.abc import Callable
from typing import Any

from flask import Blueprint, request

from core.api.fitting import parse_numbers
from core.api.library import room_for
from core.api.maps import MOST_BOUNDARY_BYTES
from core.errors import FiretailError
from pages.common.view import View
from pages.components.progress import READ_ONLY
from pages.components.settings_form import chosen_settings
from pages.data import actions as data
from pages.map import own_regions
from pages.server.hosting import Hosting

Reply = dict[str, Any]


def action_routes(view_of: Callable[[str], View], hosting: Hosting) -> Blueprint:
    routes = Blueprint("actions", __name__, url_prefix="/action")

    @routes.before_request
    def refuse_if_read_only() -> tuple[Reply, int] | None:
        return ({"error": READ_ONLY}, 403) if hosting.read_only else None

    @routes.errorhandler(FiretailError)
    @routes.errorhandler(OSError)
    def explain(error: Exception) -> tuple[Reply, int]:
        return {"error": str(error)}, 400

    def add(rule: str, page: str, act: Callable[..., str | None]) -> None:
        def answer(**parts: str) -> Reply:
            stores_nothing = act in (*data.STORE_NOTHING, _bootstrap, _cancel)
            with contextlib.nullcontext() if stores_nothing else room_for(request.content_length or 0):
                return {"go": act(view_of(page), **parts)}

        routes.post(rule, endpoint=act.__name__)(answer)

    for rule, act in own_regions.ACTIONS.items():
        add(rule, "", act)
    add("/ranked-districts", "resourcing", _upload_ranked_districts)
    add("/places", "resourcing", _upload_places)
    add("/assign/<int:cluster>/<int:site>", "resourcing", _assign)
    for rule, act in data.ACTIONS.items():
        add(rule, "data", act)
    add("/forecast", "season", _receive_forecast)
    add("/resolution", "refit", _add_resolution)
    add("/study", "refit", _refit_study)
    add("/bootstrap", "checks", _bootstrap)
    add("/cancel/<job_id>", "data", _cancel)
    return routes


def _upload_ranked_districts(view: View) -> str:
    job = view.jobs.add_districts(view.study, own_regions.stored_upload(view))
    return view.link(show="map", job=job.id, **dict.fromkeys(("clusters", "region", "with", "more")))


def _upload_places(view: View) -> str:
    from core.api.resourcing import keep_places  # with the engine, which the first page does not wait for

    if (request.content_length or 0) > MOST_BOUNDARY_BYTES:
        raise FiretailError(f"A file of places can be at most {MOST_BOUNDARY_BYTES / 1e6:.0f} MB.")
    token = keep_places(request.get_data(), view.query.text("file"))
    return view.link(show="people", places=token, of="places", file=None, more=None)


def _assign(view: View, cluster: int, site: int) -> str:
    """District 0 stands for none."""
    view.query.check()
    study = view.study
    if site >= len(study.sites):
        raise FiretailError(f"'{study.name}' has no such station.")
    district = study.region(cluster, view.clusters).name if cluster else "none"
    return view.link(show="map", job=view.jobs.assign(study, str(study.sites.ids[site]), district).id)


def _receive_forecast(view: View) -> str:
    from pages.season.actions import receive_forecast  # as with any page, loaded on first use

    return receive_forecast(view)


def _add_resolution(view: View) -> str:
    study = view.study
    counts = parse_numbers(view.query.text("add"), "The number of regions")
    if not set(counts) - set(study.clusters):
        raise FiretailError("Give a number of regions that this study does not have yet.")
    return view.link(job=view.jobs.refit(study, study.settings.but(clusters=study.settings.clusters + counts)).id)


def _refit_study(view: View) -> str:
    settings = chosen_settings(view, view.study.settings)
    view.query.check()
    return view.link(job=view.jobs.refit(view.study, settings, view.query.text("name")).id)


def _bootstrap(view: View) -> str:
    arguments = view.region, *view.windows
    view.query.check()
    return view.link(job=view.jobs.bootstrap(*arguments).id)


def _cancel(view: View, job_id: str) -> None:
    view.jobs.cancel(view.jobs.get(job_id))
