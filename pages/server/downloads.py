"""A figure's data. The page is drawn again from the same URL, so a download always matches what was on screen."""

import functools
from collections.abc import Callable

from flask import Blueprint, Response

from core.api.serving import AdmissionControl, Cancelled
from core.errors import FiretailError, NotFoundError
from pages.common.contents import ROUTES
from pages.common.view import Exhibit, View
from pages.components.cards import file_stem
from pages.figures.drawing import slug
from pages.figures.maps import Map
from pages.server.download_table import rounded, with_fixed_names
from pages.server.waiting import in_turn, refusal

_MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "nc": "application/x-netcdf",
}


def download_routes(view_of: Callable[..., View], turns: AdmissionControl) -> Blueprint:
    routes = Blueprint("downloads", __name__)

    @routes.get("/download/<module>/<key>.<any(csv, xlsx, geojson, nc):ending>")
    def download(module: str, key: str, ending: str) -> Response:
        return when_free(lambda: prepared(module, key, ending))

    def when_free(work: Callable[[], Response]) -> Response:
        try:
            return in_turn(turns, work)
        except Cancelled as stop:
            return refusal(stop)

    def prepared(module: str, key: str, ending: str) -> Response:
        view = view_of("" if module == "overview" else module, key)
        if view.path in ROUTES:
            view.content()
        view.query.check()
        if key not in view.exhibits:
            raise NotFoundError("This page has no such figure.")
        disposition = {"Content-Disposition": f'attachment; filename="{file_stem(view, key)}.{ending}"'}
        return Response(_content(view, view.exhibits[key], ending), mimetype=_MEDIA_TYPES[ending], headers=disposition)

    @routes.get("/download/briefing.html")
    def briefing() -> Response:
        return when_free(briefing_file)

    def briefing_file() -> Response:
        from pages.server.briefing_file import briefing_html  # as with any page, loaded on first use

        view = view_of("briefing")
        name = file_stem(view, f"briefing-{slug(view.region.name, '-')}")
        return Response(briefing_html(view), headers={"Content-Disposition": f'attachment; filename="{name}.html"'})

    @routes.get("/download/forecast.html")
    def brief() -> Response:
        return when_free(brief_file)

    def brief_file() -> Response:
        from pages.season.brief import brief_html

        view = view_of("season")
        name = file_stem(view, f"week-{slug(view.region.name, '-')}")
        return Response(brief_html(view), headers={"Content-Disposition": f'attachment; filename="{name}.html"'})

    @routes.get("/download/present.html")
    def tour() -> Response:
        return when_free(tour_file)

    def tour_file() -> Response:
        from pages.server.tour_file import tour_html

        view = view_of("present")
        name = file_stem(view, "tour")
        return Response(tour_html(view), headers={"Content-Disposition": f'attachment; filename="{name}.html"'})

    @routes.errorhandler(FiretailError)
    def explain(error: FiretailError) -> Response:
        return Response(str(error), 404 if isinstance(error, NotFoundError) else 400, mimetype="text/plain")

    return routes


def _content(view: View, exhibit: Exhibit, ending: str) -> bytes:
    drawing = exhibit.drawing
    as_file = functools.partial(
        view.study.as_file, ending=ending, title=exhibit.title, caveats=exhibit.caveats, settings=exhibit.settings
    )
    if ending == "nc":
        if not isinstance(drawing, Map):
            raise FiretailError("Only maps download as NetCDF.")
        return as_file(drawing.data.raster())
    table = with_fixed_names(drawing.table())
    if ending == "geojson":
        return as_file(table, shapes=drawing.data.shapes() if isinstance(drawing, Map) else None)
    return as_file(rounded(table))
