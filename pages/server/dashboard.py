"""The Dash app. One callback draws whichever page the URL names; the browser's side is assets/navigation.js."""

import mimetypes
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, dcc, html
from flask import Response, request
from plotly.io.json import to_json_plotly

from core.jobs.admission import AdmissionControl
from core.jobs.running import Jobs
from pages.common.contents import ROUTES
from pages.components import widgets  # noqa: F401 - Dash fails any callback during which a component is defined
from pages.server.guards import install_guards
from pages.server.hosting import ASSETS, Hosting
from pages.server.waiting import waiting_routes

if TYPE_CHECKING:
    from pages.server.answers import Answers

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".woff2": "font/woff2"}
_EMBER = ["#fdf3ee", "#fae3d7", "#f4c3aa", "#eea07a", "#e57f4d", "#d45e26", "#b93c0b", "#9c3209", "#7f2907", "#621f05"]
_THEME: Any = {
    "fontFamily": "var(--font)",
    "primaryColor": "ember",
    "colors": {"ember": _EMBER},
    "defaultRadius": 6,
    "components": {"Select": {"defaultProps": {"comboboxProps": {"keepMounted": False}}}},
}
# plotly.js is the copy in the plotly package, which Dash serves.
_INDEX = """<!DOCTYPE html>
<html lang="en-AU">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ROOT/assets/firetail.svg">{%css%}
<link rel="preload" href="ROOT/assets/fonts/inter-latin.woff2" as="font" type="font/woff2" crossorigin>
<script src="ROOT/assets/keep_builtins.js"></script>
<script defer src="ROOT/_dash-component-suites/plotly/package_data/plotly.min.js"></script></head>
<body><a class="skip" href="#main">Skip to the content</a>{%app_entry%}
<div id="waiting" data-root="ROOT/" hidden><span></span><progress aria-label="Working"></progress>
<button class="button quiet" data-waiting="cancel">Cancel</button></div>
<div id="toast" role="alert"></div><div id="tip"></div>{%config%}{%scripts%}{%renderer%}</body>
</html>"""


class _Dashboard(Dash):
    frame: str
    """The layout as JSON. Plotly's encoder looks into pandas, and fails while another thread is importing that."""

    def serve_layout(self) -> Response:
        return Response(self.frame, mimetype="application/json")


def build_dashboard(hosting: Hosting, jobs: Jobs) -> Dash:
    # Windows' registry often calls scripts plain text, and with `nosniff` the browser would not run them.
    for ending, kind in _MEDIA_TYPES.items():
        mimetypes.add_type(kind, ending)
    app = _Dashboard(
        __name__,
        title="Firetail",
        update_title="",
        assets_folder=str(ASSETS),
        requests_pathname_prefix=hosting.prefix,
        routes_pathname_prefix="/",  # the server takes the prefix off
        index_string=_INDEX.replace("ROOT/", hosting.prefix),
        suppress_callback_exceptions=True,
        health_endpoint="health",
        enable_mcp=False,
    )
    starting = html.Div("Starting Firetail…", className="starting")
    parts = [dcc.Location(id="url"), dcc.Store(id="drawn"), dcc.Store(id="redraw"), html.Div(starting, id="page")]
    app.layout = dmc.MantineProvider(parts, theme=_THEME, forceColorScheme="light")
    app.frame = to_json_plotly(app.layout)

    turns = AdmissionControl()
    loading = threading.Lock()
    loaded: Answers | None = None

    def answers() -> "Answers":
        """Loaded by the first request, so that the frame shows without waiting for the pages."""
        nonlocal loaded
        with loading:
            from pages.server.answers import Answers

            loaded = loaded or Answers(hosting, jobs, turns)
            return loaded

    app.renderer = "var renderer = new DashRenderer(dash_clientside.firetail.requestHooks);"
    _add_callbacks(app, answers)
    install_guards(app.server, hosting, list(app.csp_hashes()))
    app.server.register_blueprint(waiting_routes(turns))
    for rule, method in (("/action/<path:rest>", "POST"), ("/download/<path:rest>", "GET"), ("/backdrop", "GET")):
        app.server.add_url_rule(rule, rule.split("/")[1], lambda rest="": answers().routes, methods=[method])
    app.server.after_request(_mark_unknown_pages)
    return app


def _add_callbacks(app: Dash, answers: Callable[[], "Answers"]) -> None:
    @app.callback(
        Output("page", "children"),
        Output("drawn", "data"),
        Input("url", "pathname"),
        Input("url", "search"),
        Input("redraw", "data"),
    )
    def draw(path: Any, search: Any, _: Any) -> tuple[Any, dict[str, Any]]:
        return answers().page(path, search)

    app.clientside_callback(
        ClientsideFunction("firetail", "controlsChanged"), Input({"param": ALL}, "value"), Input("drawn", "data")
    )
    app.clientside_callback(ClientsideFunction("firetail", "townChosen"), Input({"search": ALL}, "value"))

    @app.callback(
        Output({"search": MATCH}, "data"),
        Input({"search": MATCH}, "searchValue"),
        State("url", "pathname"),
        State("url", "search"),
        State({"search": MATCH}, "id"),
        prevent_initial_call=True,
    )
    def find_towns(typed: Any, path: Any, search: Any, box: Any) -> Any:
        return answers().towns(typed, path, search, stays=box == {"search": "here"})

    @app.callback(
        Output({"job": MATCH, "part": "progress"}, "children"),
        Input({"job": MATCH, "part": "poll"}, "n_intervals"),
        State({"job": MATCH, "part": "poll"}, "id"),
    )
    def follow_job(tick: Any, poller: Any) -> Any:
        return answers().job(tick, poller)


def _mark_unknown_pages(response: Response) -> Response:
    if request.view_args and "path" in request.view_args and request.view_args["path"].strip("/") not in ROUTES:
        response.status_code = 404
    return response
