"""The Dash app: a frame that stays mounted, and one route that answers it with the parts of a page that changed."""

import mimetypes
import threading
from typing import TYPE_CHECKING, Any

import orjson
from dash import Dash, html
from flask import Response, request

from core.api.serving import AdmissionControl, Jobs
from pages.common.contents import ROUTES
from pages.server.asked import Asked
from pages.server.delivery import deliver
from pages.server.first_page import FirstPage
from pages.server.guards import install_guards
from pages.server.hosting import ASSETS, Hosting
from pages.server.index import bundle_routes, index_html
from pages.server.waiting import waiting_routes

if TYPE_CHECKING:
    from pages.server.answers import Answers

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".woff2": "font/woff2"}
_ANSWERED_LATER = {
    "action": ("/action/<path:rest>", "POST"),
    "download": ("/download/<path:rest>", "GET"),
    "progress": ("/progress/<rest>", "GET"),
    "towns": ("/towns", "GET"),
}


class _Dashboard(Dash):
    def index(self, *_: Any, **__: Any) -> str:
        """The server writes the HTML, so the browser needs neither React nor Dash's renderer, which slow each view."""
        return index_html(self.config.requests_pathname_prefix, request.path)


def build_dashboard(hosting: Hosting, jobs: Jobs, reads_ahead: bool = False) -> Dash:
    """Reading ahead starts threads, so it is only for a process that is Firetail's own."""
    # Windows' registry often calls scripts plain text, and with `nosniff` the browser would not run them.
    for ending, kind in _MEDIA_TYPES.items():
        mimetypes.add_type(kind, ending)
    app = _Dashboard(
        __name__,
        title="Firetail",
        assets_folder=str(ASSETS),
        include_assets_files=False,
        requests_pathname_prefix=hosting.prefix,
        routes_pathname_prefix="/",  # the server takes the prefix off
        health_endpoint="health",
        enable_mcp=False,
    )
    app.layout = html.Div()  # Dash serves nothing without one

    turns = AdmissionControl()
    first_page = FirstPage(hosting)
    loading = threading.Lock()
    loaded: Answers | None = None

    def answers() -> "Answers":
        """Loaded by the first request, so that the frame shows without waiting for the pages."""
        nonlocal loaded
        with loading:
            from pages.server.answers import Answers

            loaded = loaded or Answers(hosting, jobs, turns, reads_ahead)
            return loaded

    @app.server.post("/view")
    def view() -> Response:
        asked = Asked.read(request.get_json(silent=True))
        reply = first_page.reply(asked, lambda: answers().page(asked))
        return Response(orjson.dumps(reply), mimetype="application/json")

    install_guards(app.server, hosting)
    app.server.register_blueprint(bundle_routes())
    app.server.register_blueprint(waiting_routes(turns))
    for name, (rule, method) in _ANSWERED_LATER.items():
        app.server.add_url_rule(rule, name, lambda rest="": answers().routes, methods=[method])
    app.server.after_request(deliver)
    app.server.after_request(_mark_unknown_pages)
    return app


def _mark_unknown_pages(response: Response) -> Response:
    if request.view_args and "path" in request.view_args and request.view_args["path"].strip("/") not in ROUTES:
        response.status_code = 404
    return response
