"""A reader's own regions: a drawn shape, a state, uploaded districts, or single areas of a file."""

from collections.abc import Callable
from typing import Any

from dash import html
from flask import request

from core.api.maps import MOST_BOUNDARY_BYTES, REGION_SITES_RANGE, store_boundaries, uploaded_areas
from core.errors import FiretailError, NoDailyValuesError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose
from pages.components.progress import READ_ONLY, current_job, job_panel
from pages.map.painted import mapped_districts

_MEGABYTES = f"{MOST_BOUNDARY_BYTES / 1e6:.0f} MB"
_NOT_FITTED = "This study has no daily values, so it cannot be fitted by district. You can still choose any area."


def choices(view: View) -> list[Any]:
    fewest, most = REGION_SITES_RANGE
    size = f"{fewest} to {most:,} {words.site_noun(view.study.sites)}s"
    drawing = prose.note(f"Click a region on the map, or drag around {size} to draw your own.")
    return [cards.card("Draw a region", drawing), _districts(view), _single_areas(view), _states(view)]


def _districts(view: View) -> Any:
    districts = mapped_districts(view)
    remarks = prose.details(*districts.remarks) if districts else None
    if view.hosting.read_only:
        return cards.card("Your districts", prose.note(READ_ONLY), remarks)
    advice = (
        "Every area is fitted, and joins the Region list. The file can be GeoJSON, KML, KMZ, a GeoPackage, or a zipped "
        f"shapefile or MapInfo table, of up to {_MEGABYTES}."
    )
    lacks_states = len(view.study.states()) > 1 and "States" not in view.study.cluster_titles.values()
    buttons = controls.row(
        controls.file_button(view, "Upload districts", "districts", MOST_BOUNDARY_BYTES),
        controls.action(view, "Add the states", "states", quiet=True) if lacks_states else None,
    )
    return cards.card("Your districts", job_panel(view, current_job(view)), prose.note(advice), buttons, remarks)


def _states(view: View) -> Any:
    links = [
        html.A(state.name, href=view.link(region=state.key), className="button quiet") for state in view.study.states()
    ]
    return cards.card("A whole state", html.Div(links, className="ways")) if links else None


def _single_areas(view: View) -> Any:
    advice = prose.note("To use one area of a file, or several as one region, and leave the study as it is.")
    button = controls.file_button(view, "Upload boundaries", "boundaries", MOST_BOUNDARY_BYTES, quiet=True)
    sending = [] if view.hosting.read_only else [advice, controls.row(button)]
    stored = view.query.parsed("boundaries", lambda token: uploaded_areas(view.study.sites, token))
    if not stored:
        return cards.card("Single areas", *sending) if sending else None
    filename, areas = stored
    token = view.query.text("boundaries")
    noun = words.site_noun(view.study.sites)
    fewest = REGION_SITES_RANGE[0]
    by_name = sorted((name, number, count) for number, (name, count) in enumerate(areas, 1) if count)
    options = {number: f"{name} ({words.counted(count, noun)})" for name, number, count in by_name}
    alone = {f"{token}.{number}": options[number] for _, number, count in by_name if count >= fewest}
    chosen = [number for number in view.query.values.get("areas", "").split(",") if number in map(str, options)]
    current = view.region.key if view.region.key in alone else None
    one = controls.select(view, "region", "One area", alone, current, placeholder="Choose an area")
    combined = controls.several(view, "areas", "Or several together", options, chosen)
    label = f"Use these {len(chosen)} areas" if chosen else "Use all areas together"
    use = html.A(label, href=view.link(region=".".join([token, *chosen])), className="button quiet")
    summary = (
        f"{filename} has {words.counted(len(areas), 'area')}. {len(alone)} hold the {fewest} {noun}s that a fit needs; "
        "smaller ones can be combined."
    )
    why = prose.note(_NOT_FITTED) if view.query.text("unfitted") else None
    return cards.card(
        "Single areas", why, html.P(summary), one if alone else None, combined, controls.row(use), *sending
    )


def upload_boundaries(view: View) -> str:
    return _choosing(view, boundaries=stored_upload(view))


def upload_districts(view: View) -> str:
    """A study with no daily values cannot be fitted again, so its reader gets the file's single areas instead."""
    token = stored_upload(view)
    try:
        return _fitting_districts(view, token)
    except NoDailyValuesError:
        return _choosing(view, boundaries=token, unfitted=1)


def add_states(view: View) -> str:
    return _fitting_districts(view, "states")


def _fitting_districts(view: View, token: str) -> str:
    """With no resolution in the link, the map turns to the newest districts once they are there."""
    job = view.jobs.add_districts(view.study, token)
    kept = None if view.region.clusters else view.query.values.get("region")  # a number would keep to the old regions
    return _choosing(view, job=job.id, clusters=None, region=kept)


def _choosing(view: View, **changes: Any) -> str:
    return view.link("", layer=view.query.text("layer") or None, panel="choose", **changes)


def stored_upload(view: View) -> str:
    if (request.content_length or 0) > MOST_BOUNDARY_BYTES:
        raise FiretailError(f"A boundaries file can be at most {_MEGABYTES}. Simplify it in a GIS.")
    return store_boundaries(request.get_data(), view.query.values.pop("file", ""))


ACTIONS: dict[str, Callable[..., str]] = {
    "/boundaries": upload_boundaries,
    "/districts": upload_districts,
    "/states": add_states,
}
