"""The Dash app: a frame that stays mounted, and one callback that answers it with the parts of a page that changed."""

import mimetypes
import re
import threading
from typing import TYPE_CHECKING, Any

import orjson
from dash import Dash, Input, Output
from dash.development.base_component import Component
from flask import Response, request

from core.api.serving import AdmissionControl, Jobs
from pages.common.contents import ROUTES
from pages.server.asked import Asked
from pages.server.delivery import deliver
from pages.server.first_page import FirstPage
from pages.server.guards import install_guards
from pages.server.hosting import ASSETS, PLOTLY, Hosting
from pages.server.waiting import waiting_routes

if TYPE_CHECKING:
    from pages.server.answers import Answers

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".woff2": "font/woff2"}
_INDEX = """<!DOCTYPE html>
<html lang="en-AU">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ROOT/assets/firetail.svg">{%css%}
<link rel="preload" href="ROOT/assets/fonts/inter-latin.woff2" as="font" type="font/woff2" crossorigin></head>
<body data-root="ROOT/" data-plotly="ROOT/assets/PLOTLY"><a class="skip" href="#main">Skip to the content</a>
<div id="page"><div class="starting">Starting Firetail…</div></div><div hidden>{%app_entry%}</div>
<div id="waiting" hidden><span></span><progress aria-label="Working"></progress>
<button class="button quiet" data-waiting="cancel">Cancel</button></div>
<div id="unanswered" role="alert" hidden>The server did not answer, so this is still your last view.
<button class="button quiet" data-waiting="again">Try again</button></div>
<div id="toast" role="alert"></div><div id="tip"></div>{%config%}{%scripts%}{%renderer%}</body>
</html>"""
# The server writes the HTML, so the browser needs none of Dash's component libraries. The polyfill is for browsers
# that the pages do not support, and replaces built-in functions with slower ones.
_UNUSED_SCRIPTS = re.compile(r'<script src="[^"]*/dash/(dcc/|html/|dash_table/|deps/polyfill)[^"]*"></script>\n?')
_ANSWERED_LATER = {
    "action": ("/action/<path:rest>", "POST"),
    "download": ("/download/<path:rest>", "GET"),
    "progress": ("/progress/<rest>", "GET"),
    "towns": ("/towns", "GET"),
}


class Frame(Component):
    """Sets `asked` whenever the URL changes, and shows each `reply`. Its browser side is assets/frame.js."""

    _namespace = "firetail_frame"  # Dash imports any package of this name, and `firetail` takes seconds
    _type = "Frame"

    def __init__(self, **props: Any) -> None:
        self._prop_names = self.available_properties = ["id", "asked", "reply"]
        self._valid_wildcard_attributes: list[str] = []
        self.available_wildcard_properties: list[str] = []
        super().__init__(**props)


class _Dashboard(Dash):
    def serve_layout(self) -> Response:
        """Dash's own encoder looks into pandas, and fails while another thread is importing that."""
        return Response(orjson.dumps(self.layout.to_plotly_json()), mimetype="application/json")

    def interpolate_index(self, *parts: Any, **named: Any) -> str:
        index = _UNUSED_SCRIPTS.sub("", super().interpolate_index(*parts, **named))
        page = ROUTES.get(request.path.strip("/"))
        return (
            index.replace("<body ", "<body data-charts ")
            if page and page.needs_study and page.module != "map"
            else index
        )


def build_dashboard(hosting: Hosting, jobs: Jobs) -> Dash:
    # Windows' registry often calls scripts plain text, and with `nosniff` the browser would not run them.
    for ending, kind in _MEDIA_TYPES.items():
        mimetypes.add_type(kind, ending)
    plotly = f"{PLOTLY}?m={(ASSETS / PLOTLY).stat().st_mtime}"
    app = _Dashboard(
        __name__,
        title="Firetail",
        update_title="",
        assets_folder=str(ASSETS),
        assets_ignore="plotly",  # assets/graph.js loads it for the first chart
        requests_pathname_prefix=hosting.prefix,
        routes_pathname_prefix="/",  # the server takes the prefix off
        index_string=_INDEX.replace("ROOT/", hosting.prefix).replace("PLOTLY", plotly),
        health_endpoint="health",
        enable_mcp=False,
    )
    app.layout = Frame(id="frame")
    app.renderer = "var renderer = new DashRenderer(firetail.dashHooks);"

    turns = AdmissionControl()
    first_page = FirstPage(hosting)
    loading = threading.Lock()
    loaded: Answers | None = None

    def answers() -> "Answers":
        """Loaded by the first request, so that the frame shows without waiting for the pages."""
        nonlocal loaded
        with loading:
            from pages.server.answers import Answers

            loaded = loaded or Answers(hosting, jobs, turns)
            return loaded

    @app.callback(Output("frame", "reply"), Input("frame", "asked"), prevent_initial_call=True)
    def draw(sent: Any) -> dict[str, Any]:
        asked = Asked.read(sent)
        return first_page.reply(asked, lambda: answers().page(asked))

    install_guards(app.server, hosting, list(app.csp_hashes()))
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
