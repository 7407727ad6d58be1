"""What the Data page's buttons do. Each returns the link to go to."""

from collections.abc import Callable
from urllib.parse import urlencode

from flask import request

from core.api.fetching import source_to_fetch
from core.api.library import Upload, remove_stored, restore_stored
from core.api.study import Settings, study_to_show
from core.errors import FiretailError
from pages.common.view import View
from pages.components.settings_form import chosen_settings
from pages.data.import_form import NEW_STUDY, adding_to, chosen_options


def upload_file(view: View, kind: str, name: str = NEW_STUDY) -> str:
    """The browser sends one file at a time, and says how many more will follow. The first starts an upload."""
    filename = view.query.values.pop("file", "")
    is_last = view.query.values.pop("more", "0") == "0"
    if not view.query.text("upload"):
        view.query.values |= {"upload": Upload.new().token, "add_to": name}
    _upload(view).add(kind, filename, request.stream, request.content_length or 0)
    return read_files(view) if is_last else view.link(fit=None, job=None)


def upload_observations(view: View, name: str) -> str:
    return upload_file(view, "values", name)


def take_out_file(view: View, kind: str, number: int) -> str:
    upload = _upload(view)
    upload.take_out(kind, number)
    if upload.values:
        return read_files(view)
    upload.discard()
    return view.link("data")


def read_files(view: View) -> str:
    options = chosen_options(view)
    view.query.check()
    return view.link(job=view.jobs.read(_upload(view), options, adding_to(view)).id, fit=None, restored=None)


def read_to_add(view: View, name: str) -> str:
    view.query.values["add_to"] = name
    return read_files(view)


def import_and_fit(view: View) -> str:
    options = chosen_options(view)
    settings = chosen_settings(view, Settings())
    view.query.check()
    return view.link(job=view.jobs.import_as(_upload(view), options, view.query.text("name"), settings).id)


def append(view: View) -> str:
    options = chosen_options(view)
    view.query.check()
    return view.link(job=view.jobs.append(_upload(view), options, adding_to(view)).id)


def fit(view: View) -> str:
    settings = chosen_settings(view, Settings())
    view.query.check()
    return view.link(job=view.jobs.fit(view.query.text("fit"), settings).id)


def update(view: View, name: str) -> str:
    return view.link("data", job=view.jobs.fit(name).id)


def fetch(view: View, source: str) -> str:
    return view.link("data", job=view.jobs.fetch(source).id)


def get_daily_values(view: View, page: str) -> str:
    """Fit the study again to its changed values, or to those that its source has today."""
    name = view.study.name
    if any(caveat.kind == "outdated" for caveat in view.study.caveats):
        job = view.jobs.fit(name)
    elif service := source_to_fetch(name):
        job = view.jobs.fetch(service.key, name)
    else:
        raise FiretailError(f"'{name}' is not from a source that Firetail can fetch. Import its files.")
    return view.link("data", job=job.id, back=f"{page}?{urlencode(view.query.values)}")


def fit_by_district(view: View, name: str, token: str) -> str:
    return view.link("data", job=view.jobs.add_districts(study_to_show(name), token).id, show="districts")


def restore(view: View, name: str) -> str:
    _refuse_while_written(view, name)
    restore_stored(name)
    return view.link("data", restored=name)


def remove(view: View, name: str) -> str:
    _refuse_while_written(view, name)
    remove_stored(name)
    return view.bare_link("data") if view.query.text("study") == name else view.link("data")


def _refuse_while_written(view: View, name: str) -> None:
    if any(job.subject == name for job in view.jobs.running()):
        raise FiretailError(f"A job is still writing '{name}'. Cancel it first.")


def _upload(view: View) -> Upload:
    return Upload.find(view.query.text("upload"))


ACTIONS: dict[str, Callable[..., str]] = {
    "/upload/<any(values, sites):kind>": upload_file,
    "/observations/<name>": upload_observations,
    "/take-out/<any(values, sites):kind>/<int:number>": take_out_file,
    "/read": read_files,
    "/read/<name>": read_to_add,
    "/import": import_and_fit,
    "/append": append,
    "/fit": fit,
    "/update/<name>": update,
    "/fetch/<source>": fetch,
    "/values/<string(minlength=0):page>": get_daily_values,
    "/by-district/<name>/<token>": fit_by_district,
    "/restore/<name>": restore,
    "/remove/<name>": remove,
}
"""By their routes."""

STORE_NOTHING = (take_out_file, read_files, read_to_add, restore, remove)
"""These work even when the server's quota is used up."""
