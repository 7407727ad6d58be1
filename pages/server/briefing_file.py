"""The briefing as a file, for its button and for `firetail briefing`."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from core.errors import FiretailError
from core.files import replacing
from core.jobs.running import Jobs
from core.questions.regions import named_region, states
from core.storage.library import open_study
from core.study.resolution import WHOLE_STUDY
from core.study.study import FittedStudy
from pages.briefing import sheet, title
from pages.common.view import View
from pages.components.standalone import document
from pages.server.hosting import Hosting


def briefing_html(view: View) -> str:
    content = sheet(view)
    view.query.check()
    return document(title(view), content)


def write_briefing(name: str, region: str, output: Path, choices: Mapping[str, object]) -> None:
    """`choices` are a link's parameters; those that are None take their defaults."""
    write_html(output, lambda: briefing_html(command_view("briefing", name, region, choices)))


def write_html(output: Path, build: Callable[[], str]) -> None:
    """A wrong ending is refused before any work."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise FiretailError(f"This is an HTML file, so --output must end in .html, not '{output.name}'.")
    text = build()
    with replacing(output) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def command_view(path: str, name: str, region: str | None, choices: Mapping[str, object]) -> View:
    """A page as a command's flags describe it. A bad choice is refused before any work."""
    given = {key: value for key, value in choices.items() if value is not None}
    if region is not None:
        given |= _selection(open_study(name), region, given.get("clusters"))
    view = View(path, urlencode({"study": name} | given), Hosting(), Jobs())
    view.fitted_region  # noqa: B018  reading it checks it
    view.query.check()
    return view


def _selection(study: FittedStudy, which: str, clusters: Any) -> dict[str, object]:
    region = named_region(study, which, clusters)
    if region.cluster:
        return {"clusters": region.cluster[0], "region": region.cluster[1] + 1}
    if region.is_whole_study:
        return {"region": WHOLE_STUDY}
    return {"region": next(code for code, state in states(study).items() if state == region)}
