"""Everything that changes the server: uploads, jobs and removal. Each answers with the link to go to, or an error."""

import contextlib
from collections.abc import Callable
from typing import Any

from flask import Blueprint, request

from core.dataset.store import dataset_names, open_dataset
from core.errors import FiretailError
from core.geography.boundary_files import MOST_BYTES
from core.home import checked_name
from core.jobs.quota import room_for
from core.jobs.uploads import Upload
from core.jobs.work import add_districts, bootstrap_region, fit_dataset, import_and_fit, read_upload, refit_study
from core.storage.boundaries import store_boundaries
from core.storage.library import daily_values, is_shipped, remove_stored, study_names
from core.storage.shipped import DEMO
from core.study.settings import Settings, parse_numbers
from pages.common.view import View
from pages.components.import_form import chosen_options
from pages.components.progress import READ_ONLY
from pages.components.settings_form import chosen_settings
from pages.server import fetching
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
            stores_nothing = act in (_read_upload, _remove, _bootstrap, _cancel)
            with contextlib.nullcontext() if stores_nothing else room_for(request.content_length or 0):
                return {"go": act(view_of(page), **parts)}

        routes.post(rule, endpoint=act.__name__)(answer)

    add("/boundaries", "region", _upload_boundaries)
    add("/districts", "region", _upload_districts)
    add("/states", "region", _add_states)
    add("/upload/<any(values, sites):kind>", "data", _upload_data)
    add("/read", "data", _read_upload)
    add("/import", "data", _import_and_fit)
    add("/fit", "data", _fit_dataset)
    add("/fetch/<key>", "data", fetching.fetch)
    add("/values/<string(minlength=0):page>", "data", fetching.get_daily_values)
    add("/by-district/<name>", "data", fetching.use_districts)
    add("/remove/<name>", "data", _remove)
    add("/resolution", "refit", _add_resolution)
    add("/study", "refit", _refit_study)
    add("/bootstrap", "checks", _bootstrap)
    add("/cancel/<job_id>", "data", _cancel)
    return routes


def _upload_boundaries(view: View) -> str:
    return view.link("region", boundaries=_store_upload(view))


def _upload_districts(view: View) -> str:
    daily_values(view.fitted)  # says at once if they are not here
    return _start_districts(view, "Fitting the districts", _store_upload(view))


def _add_states(view: View) -> str:
    daily_values(view.fitted)
    return _start_districts(view, "Fitting the states", "states")


def _start_districts(view: View, title: str, token: str) -> str:
    """With no regions in the link, the map turns to the newest districts once they are there."""
    job = view.jobs.start(title, view.fitted.name, add_districts, view.fitted.name, token)
    return view.link("region", job=job.id, clusters=None, region=None)


def _store_upload(view: View) -> str:
    if (request.content_length or 0) > MOST_BYTES:
        raise FiretailError(f"A boundaries file can be at most {MOST_BYTES / 1e6:.0f} MB. Simplify it in a GIS.")
    return store_boundaries(request.get_data(), view.query.values.pop("file", ""))


def _upload_data(view: View, kind: str) -> str:
    """The browser sends one file at a time, and says how many more will follow."""
    filename, more = view.query.values.pop("file", ""), view.query.values.pop("more", "0")
    upload = Upload.find(view.query.text("upload")) if view.query.text("upload") else Upload.new()
    upload.add(kind, filename, request.stream, request.content_length or 0)
    view.query.values["upload"] = upload.folder.name
    return _read_upload(view) if more == "0" else view.link(fit=None, job=None)


def _read_upload(view: View) -> str:
    upload, options = Upload.find(view.query.text("upload")), chosen_options(view)
    view.query.check()
    job = view.jobs.start("Reading the files", upload.folder.name, read_upload, upload, options)
    return view.link(job=job.id, fit=None)


def _import_and_fit(view: View) -> str:
    upload, name = Upload.find(view.query.text("upload")), _new_name(view)
    options, settings = chosen_options(view), chosen_settings(view, Settings())
    view.query.check()
    if name in dataset_names() and open_dataset(name).fingerprint != upload.previewed().get("fingerprint"):
        raise FiretailError(f"Other data is stored as '{name}'. Choose another name, or remove it first.")
    arguments = upload, options, name, settings
    return view.link(job=view.jobs.start(f"Importing {name}", name, import_and_fit, *arguments).id)


def _fit_dataset(view: View) -> str:
    name, settings = checked_name(view.query.text("fit")), chosen_settings(view, Settings())
    view.query.check()
    return view.link(job=view.jobs.start(f"Fitting {name}", name, fit_dataset, name, settings).id)


def _remove(view: View, name: str) -> str:
    if any(job.subject == name for job in view.jobs.running()):
        raise FiretailError(f"A job is still writing '{name}'. Cancel it first.")
    remove_stored(name)
    return view.bare_link("data") if view.query.text("study") == name else view.link(job=None, fit=None)


def _add_resolution(view: View) -> str:
    study, counts = view.fitted, parse_numbers(view.query.text("add"), "The number of regions")
    if not set(counts) - set(study.resolutions):
        raise FiretailError("Give a number of regions that this study does not have yet.")
    settings = study.settings.but(clusters=study.settings.clusters + counts)
    return _start_refit(view, f"Adding {', '.join(map(str, counts))} regions", study.name, settings)


def _refit_study(view: View) -> str:
    name, settings = _new_name(view), chosen_settings(view, view.fitted.settings)
    view.query.check()
    if name in study_names() + dataset_names():
        raise FiretailError(f"The name '{name}' is taken. Choose another.")
    return _start_refit(view, f"Fitting {name}", name, settings)


def _start_refit(view: View, title: str, name: str, settings: Settings) -> str:
    daily_values(view.fitted)  # says at once if they are not here
    return view.link(job=view.jobs.start(title, name, refit_study, view.fitted.name, name, settings).id)


def _bootstrap(view: View) -> str:
    arguments = view.fitted.name, view.fitted_region, *view.windows
    view.query.check()
    job = view.jobs.start(f"Bootstrap of {view.fitted_region.name}", repr(arguments), bootstrap_region, *arguments)
    return view.link(job=job.id)


def _cancel(view: View, job_id: str) -> None:
    view.jobs.cancel(view.jobs.get(job_id))


def _new_name(view: View) -> str:
    if not (name := view.query.text("name")):
        raise FiretailError("Give the study a name first.")
    taken = [other for other in study_names() if other == DEMO or not is_shipped(other)]
    if checked_name(name).casefold() in map(str.casefold, taken):
        raise FiretailError(f"There is already a study named '{name}'. Choose another name, or remove it first.")
    return name
