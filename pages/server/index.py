"""What a browser loads once, whichever page it opens on: an empty frame, one stylesheet and one script."""

from dataclasses import dataclass
from pathlib import Path

from flask import Blueprint, Response

from pages.common.contents import ROUTES
from pages.server.hosting import ASSETS, PLOTLY

_INDEX = """<!DOCTYPE html>
<html lang="en-AU">
<head><meta charset="UTF-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Firetail</title><link rel="icon" href="{icon}"><link rel="stylesheet" href="{styles}">
<link rel="preload" href="{root}assets/fonts/inter-latin.woff2" as="font" type="font/woff2" crossorigin></head>
<body {charts}data-root="{root}" data-plotly="{plotly}"><a class="skip" href="#main">Skip to the content</a>
<div id="page"><div class="starting">Starting Firetail…</div></div>
<div id="waiting" hidden><span></span><progress aria-label="Working"></progress>
<button class="button quiet" data-waiting="cancel">Cancel</button></div>
<div id="unanswered" role="alert" hidden>The server did not answer, so this is still your last view.
<button class="button quiet" data-waiting="again">Try again</button></div>
<div id="toast" role="alert"></div><div id="tip"></div><script src="{script}"></script></body>
</html>"""


@dataclass(frozen=True, kw_only=True)
class _Bundle:
    """Assets of one kind as one file, since each request takes time from a server that is still starting."""

    name: str
    media_type: str

    def files(self) -> list[Path]:
        """A folder's own come before those of its subfolders. assets/graph.js loads plotly, for the first chart."""
        found = set(ASSETS.rglob(f"*{Path(self.name).suffix}")) - {ASSETS / PLOTLY}
        return sorted(found, key=lambda path: (path.parent, path.name))

    def response(self) -> Response:
        return Response(b"\n".join(path.read_bytes() for path in self.files()), mimetype=self.media_type)


_SCRIPT = _Bundle(name="all.js", media_type="text/javascript")
_STYLES = _Bundle(name="all.css", media_type="text/css")


def bundle_routes() -> Blueprint:
    routes = Blueprint("bundles", __name__, url_prefix="/assets")
    routes.add_url_rule(_SCRIPT.name, "script", _SCRIPT.response)
    routes.add_url_rule(_STYLES.name, "styles", _STYLES.response)
    return routes


def index_html(prefix: str, path: str) -> str:
    """`path` is the page's, without the `prefix`."""

    def address(name: str, files: list[Path]) -> str:
        return f"{prefix}assets/{name}?m={max(file.stat().st_mtime for file in files)}"

    page = ROUTES.get(path.strip("/"))
    has_charts = page and page.needs_study and page.module != "map"
    return _INDEX.format(
        root=prefix,
        icon=f"{prefix}assets/firetail.svg",
        styles=address(_STYLES.name, _STYLES.files()),
        script=address(_SCRIPT.name, _SCRIPT.files()),
        plotly=address(PLOTLY, [ASSETS / PLOTLY]),
        charts="data-charts " if has_charts else "",
    )
