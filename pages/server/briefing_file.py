"""The briefing as a file, for its button and for `firetail briefing`."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from core.api.serving import Jobs
from core.api.study import study_to_show
from core.api.tables import replacing
from core.errors import FiretailError
from pages.common.view import View
from pages.components.standalone import document
from pages.server.hosting import Hosting


def briefing_html(view: View) -> str:
    from pages.briefing import sheet, title  # as with any page, loaded on first use

    content = sheet(view)
    view.query.check()
    return document(title(view), content)


def write_briefing(name: str, region: str, output: Path, choices: Mapping[str, Any]) -> None:
    """`choices` are a link's parameters; those that are None take their defaults."""
    write_html(output, lambda: briefing_html(command_view("briefing", name, region, choices)))


def write_html(output: Path, build: Callable[[], str]) -> None:
    """A wrong ending is refused before any work."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise FiretailError(f"This is an HTML file, so --output must end in .html, not '{output.name}'.")
    text = build()
    with replacing(output) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def command_view(path: str, name: str, region: str | None, choices: Mapping[str, Any]) -> View:
    """A page as a command's flags describe it. A bad choice is refused before any work."""
    given = {key: value for key, value in choices.items() if value is not None}
    if region is not None:
        found = study_to_show(name).region(region, given.get("clusters"))
        given |= {"region": found.key} | ({"clusters": found.clusters} if found.clusters else {})
    view = View(path, urlencode({"study": name} | given), Hosting(), Jobs())
    view.query.check()
    return view
