"""The actions that fetch public data and put it to use."""

from urllib.parse import urlencode

from core.dataset.services import SERVICES
from core.errors import FiretailError, NotFoundError
from core.jobs.fetching import fetch_and_fit, fit_again, saved_path
from core.jobs.work import add_districts
from core.storage.boundaries import store_boundaries
from core.storage.library import daily_values, has_newer_values, open_study, service_of
from pages.common.view import View


def fetch(view: View, key: str) -> str:
    if not (service := SERVICES.get(key)):
        raise NotFoundError(f"There is no source named '{key[:40]}'.")
    job = view.jobs.start(service.title, service.subject, fetch_and_fit, service, key)
    return view.link("data", job=job.id)


def get_daily_values(view: View, page: str) -> str:
    """Values fetched today are not those that the study was fitted to, so it is fitted again."""
    name, service = view.fitted.name, service_of(view.fitted)
    if has_newer_values(view.fitted):
        job = view.jobs.start(f"Fitting {name}", name, fit_again, name)
    elif service:
        job = view.jobs.start(service.title, name, fetch_and_fit, service, name)
    else:
        raise FiretailError(f"'{name}' is not from a source that Firetail can fetch. Import its files.")
    return view.link("data", job=job.id, back=f"{page}?{urlencode(view.query.values)}")


def use_districts(view: View, name: str) -> str:
    districts = SERVICES["districts"]
    path = saved_path(districts, districts.key)
    if not path.exists():
        raise NotFoundError("Fetch the fire weather districts first.")
    daily_values(open_study(name))  # says at once if they are not here
    token = store_boundaries(path.read_bytes(), path.name)
    job = view.jobs.start(f"Fitting {name} by district", name, add_districts, name, token)
    return view.link("data", job=job.id, show=districts.key)
