"""The briefing as a file, for its button and for `firetail briefing`."""

from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlencode

from core.api import FiretailError, Jobs, NotFoundError, Study, open_study, replacing, states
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
    if output.suffix.lower() not in (".html", ".htm"):
        raise FiretailError(f"The briefing is an HTML file, so --output must end in .html, not '{output.name}'.")
    given = {key: value for key, value in choices.items() if value is not None}
    search = urlencode({"study": name} | given | _selection(open_study(name), region, given.get("clusters")))
    view = View("briefing", search, Hosting(), Jobs())
    view.region  # noqa: B018  a bad choice is refused before any work
    view.query.check()
    text = briefing_html(view)
    with replacing(output) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def _selection(study: Study, region: str, clusters: object) -> dict[str, object]:
    """A name is looked for among the districts, the states and then the clusters."""
    wanted = region.strip().casefold()
    if wanted.isdecimal():
        return {"region": wanted}
    keys = [key for key in sorted(study.resolutions) if clusters in (None, key)]
    named: list[tuple[str, dict[str, object]]] = [
        (name, {"clusters": key, "region": number})
        for key in keys
        for number, name in enumerate(study.resolutions[key].names, 1)
    ]
    whole: list[tuple[str, dict[str, object]]] = [
        (name, {"region": code}) for code, state in states(study).items() for name in (code, state.name)
    ]
    for name, selection in [*whole, *named]:
        if name.casefold() == wanted:
            return selection
    examples = "; ".join(dict.fromkeys([*(name for name, _ in named[:9]), *states(study)]))
    raise NotFoundError(f"'{study.name}' has no region '{region[:60]}'. Give a number or a name, such as: {examples}.")
