"""The table of studies and datasets, with what can be done to each."""

from typing import Any

from dash import html

from core.api.fetching import SERVICES, fetched_on
from core.api.library import Entry, kept_versions
from core.api.serving import MAX_UPLOAD_BYTES
from pages.common.view import View
from pages.components import cards, controls, tables

READY = ("shipped", "fitted", "outdated")


def studies_card(view: View, entries: list[Entry]) -> Any:
    has_districts = fetched_on(SERVICES["districts"]) is not None
    headings = ["Name", "State", "Holds", html.Div("Actions", className="ways")]
    rows = [_row(view, entry, has_districts) for entry in entries]
    return cards.card("Studies", tables.plain(headings, rows, numeric=False))


def holds(entry: Entry) -> str:
    last = entry.last_day if entry.state in READY else None
    ending = f" Daily values to {last.day} {last:%B %Y}." if last else ""
    return f"{entry.label.purpose.removesuffix('.')}.{ending}"


def undo_button(view: View, name: str) -> Any:
    if not (versions := kept_versions(name)):
        return None
    question = f"Put '{name}' back as it was? That version is {versions[0]}. The present one is kept too."
    return controls.action(view, "Undo", f"restore/{name}", quiet=True, confirm=question)


def _row(view: View, entry: Entry, has_districts: bool) -> list[Any]:
    name = [html.Strong(entry.label.title), html.Small(entry.name) if entry.state == "shipped" else None]
    ways = [] if view.hosting.read_only else _changes(view, entry, has_districts)
    if entry.state in READY:
        ways.append(html.A("Open", href=view.bare_link("", study=entry.name), className="button quiet"))
    return [name, entry.state.capitalize(), holds(entry), html.Div(ways, className="ways")]


def _changes(view: View, entry: Entry, has_districts: bool) -> list[Any]:
    name = entry.name
    ways = [undo_button(view, name)]
    if entry.state != "shipped":
        warning = f"Remove '{name}', with its daily values, districts and earlier versions? This cannot be undone."
        ways.append(controls.action(view, "Remove", f"remove/{name}", quiet=True, confirm=warning))
    if entry.state == "fitted" and has_districts and entry.last_day:
        ways.append(controls.action(view, "Fit by district", f"by-district/{name}/districts", quiet=True))
    if entry.state == "outdated":
        ways.append(controls.action(view, "Bring up to date", f"update/{name}"))
    if entry.state == "not fitted":
        ways.append(html.A("Fit", href=view.link("data", fit=name), className="button quiet"))
    if entry.last_day:
        path = f"observations/{name}"
        ways.append(controls.file_button(view, "Add observations", path, MAX_UPLOAD_BYTES, several=True, quiet=True))
    return ways
