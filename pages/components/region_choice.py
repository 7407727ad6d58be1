"""Choosing a region: a cluster, a drawn shape, a state, or uploaded boundaries."""

from typing import Any

from dash import html

from core.geography.boundaries import sites_within
from core.geography.boundary_files import MOST_BYTES
from core.memo import memoize
from core.questions.regions import states
from core.storage.boundaries import stored_boundaries
from core.study.resolution import DistrictResolution
from core.study.settings import REGION_SITES_RANGE
from core.study.study import FittedStudy
from core.wording import written_name
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose
from pages.components.progress import READ_ONLY, current_job, job_panel


def choices(view: View) -> list[Any]:
    region = view.fitted_region
    noun = words.site_noun(view.fitted.sites)
    area = view.fitted.areas(region)[region.own].sum()
    lead = f"{region.name} is selected: {words.counted(len(region.own), noun)} covering {round(area, -2):,.0f} km²."
    fewest, most = REGION_SITES_RANGE
    return [
        prose.answer(lead, not region.cluster and "It is fitted when a page needs it."),
        prose.note(f"Click a region, or drag on the map to draw your own around {fewest} to {most:,} {noun}s."),
        _districts(view),
        _boundaries(view),
        _states(view),
    ]


def _districts(view: View) -> Any:
    resolution = view.fitted.resolutions[view.resolution]
    remarks = resolution.remarks if isinstance(resolution, DistrictResolution) else []
    advice = (
        f"GeoJSON, KML, KMZ, a GeoPackage, or a zipped shapefile or MapInfo table, of up to {MOST_BYTES / 1e6:.0f} MB, "
        "such as fire weather districts. "
        "Every area is fitted, and joins the list under Regions."
    )
    has_states = any(found.source.are_states and found.source.listed for found in view.fitted.districts)
    buttons = controls.row(
        controls.file_button(view, "Upload districts", "districts", MOST_BYTES),
        controls.action(view, "Add the states", "states", quiet=True)
        if states(view.fitted) and not has_states
        else None,
    )
    sending = [prose.note(READ_ONLY)] if view.hosting.read_only else [prose.note(advice), buttons]
    return cards.card("Your districts", job_panel(view, current_job(view)), *sending, *map(prose.note, remarks))


def _states(view: View) -> Any:
    links = [
        html.A(s.name, href=view.link(region=code), className="button quiet") for code, s in states(view.fitted).items()
    ]
    return cards.card("A whole state", html.Div(links, className="ways")) if links else None


def _boundaries(view: View) -> Any:
    advice = prose.note("To use one area of a file, or several as one region, and leave the study as it is.")
    button = controls.row(controls.file_button(view, "Upload boundaries", "boundaries", MOST_BYTES, quiet=True))
    sending = [] if view.hosting.read_only else [advice, button]
    stored = view.query.parsed("boundaries", stored_boundaries)
    if not stored:
        return cards.card("Single areas", *sending) if sending else None
    filename, areas = stored
    token = view.query.text("boundaries")
    noun = words.site_noun(view.fitted.sites)
    counts = _site_counts(view.fitted, token)
    options = {
        number: f"{written_name(area.name)} ({words.counted(count, noun)})"
        for number, (area, count) in sorted(
            enumerate(zip(areas, counts, strict=True), 1), key=lambda item: item[1][0].name
        )
        if count
    }
    alone = {
        f"{token}.{number}": label for number, label in options.items() if counts[number - 1] >= REGION_SITES_RANGE[0]
    }
    chosen = [number for number in view.query.values.get("areas", "").split(",") if number in map(str, options)]
    key = view.region_key if view.region_key in alone else None
    one = controls.select(
        view,
        f"{controls.LINK}area",
        "One area",
        {view.link(region=k): v for k, v in alone.items()},
        key and view.link(region=key),
        searchable=True,
        limit=200,
        placeholder="Choose an area",
    )
    combined = controls.several(view, "areas", "Or several together", options, chosen, searchable=True, limit=200)
    label = f"Use these {len(chosen)} areas" if chosen else "Use all areas together"
    use = html.A(label, href=view.link(region=".".join([token, *chosen])), className="button quiet")
    summary = (
        f"{filename} has {words.counted(len(counts), 'area')}. {len(alone)} hold the {REGION_SITES_RANGE[0]} {noun}s "
        "that a fit needs; smaller ones can be combined."
    )
    return cards.card("Single areas", *sending, html.P(summary), one, combined, controls.row(use))


@memoize
def _site_counts(study: FittedStudy, token: str) -> list[int]:
    return [len(sites_within(study.sites, area.geometry)) for area in stored_boundaries(token)[1]]
