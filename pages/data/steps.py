"""From uploaded files to a study, in three steps: choose them, check what was understood, and store them."""

from typing import Any

from dash import html

from core.api.library import Entry, Upload
from core.api.serving import MAX_UPLOAD_BYTES
from core.api.study import Settings
from core.wording import counted
from pages.common.view import View
from pages.components import cards, controls, prose, settings_form
from pages.data import import_form
from pages.data.preview import preview
from pages.data.studies import READY

_MOST_FILES_IN_SIGHT = 8
_USE = "What to do with them"


def own_files_card(view: View) -> Any:
    advice = prose.note(
        "Daily FFDI, the weather to compute it from, or any other daily quantity: NetCDF or GRIB grids, or CSV and "
        f"Excel tables of stations, zipped or not, up to {MAX_UPLOAD_BYTES / 1e9:g} GB. They stay on this server."
    )
    button = controls.file_button(view, "Upload data", "upload/values", MAX_UPLOAD_BYTES, several=True, quiet=True)
    return cards.card("Import your own files", advice, tools=button)


def fit_card(view: View, name: str) -> Any:
    back = html.A("Back to the studies", href=view.link("data"), className="button quiet")
    return _settings_card(view, f"Fit {name}", controls.action(view, "Fit", "fit"), back)


def upload_cards(view: View, upload: Upload, entries: list[Entry]) -> list[Any]:
    found = upload.previewed()
    if found.boundaries:
        return [_files_card(view, upload, entries), _boundaries_card(view, found.boundaries, entries)]
    adding_to = import_form.adding_to(view)
    options = import_form.chosen_options(view)
    is_current = found.is_of(options, adding_to)
    corrections = [
        import_form.roles_table(view, found.columns, options) if found.columns else None,
        import_form.option_controls(view),
    ]
    if found.error:
        said = import_form.without_flags(found.error)
        if "coordinates" in said and not adding_to:
            said += f" Later days of a study that is here need none: choose it under “{_USE}”."
        failure = prose.notice(said, "failure")
        checks = [failure, html.Div(corrections, className="content")]
    else:
        folded = controls.folded("Correct a column's role, or how the files are read", *corrections)
        checks = [html.Div(preview(found) if found.report else None, className="content"), folded]
    again = None if is_current else controls.row(controls.action(view, "Read the files again", "read"))
    steps = [_files_card(view, upload, entries), cards.card("2. Check what was understood", *checks, again)]
    if found.report and not adding_to:
        steps.append(_import_card(view, entries))
    elif found.report and is_current:
        steps.append(_append_card(view, adding_to, entries))
    return steps


def _files_card(view: View, upload: Upload, entries: list[Entry]) -> Any:
    files = [
        _file(view, kind, number, path.name)
        for kind in ("values", "sites")
        for number, path in upload.files(kind).items()
    ]
    listed = html.Ul(files, className="files")
    uses = {import_form.NEW_STUDY: "Make a new study"}
    uses |= {entry.name: f"Add them to {entry.name}" for entry in entries if entry.last_day}
    buttons = controls.row(
        controls.select(
            view, "add_to", _USE, uses, view.query.choice("add_to", uses, import_form.NEW_STUDY), className="wide"
        ),
        controls.file_button(view, "Add more data", "upload/values", MAX_UPLOAD_BYTES, several=True, quiet=True),
        controls.file_button(view, "Add station coordinates", "upload/sites", MAX_UPLOAD_BYTES, quiet=True),
        html.A("Start again", href=view.link("data"), className="button quiet"),
    )
    shown = listed if len(files) <= _MOST_FILES_IN_SIGHT else controls.folded(counted(len(files), "file"), listed)
    return cards.card("1. Choose files", shown, buttons)


def _file(view: View, kind: str, number: int, name: str) -> Any:
    button = controls.action(view, "Take out", f"take-out/{kind}/{number}", quiet=True)
    setattr(button, "aria-label", f"Take out {name}")
    return html.Li([html.Span(f"{name} (coordinates)" if kind == "sites" else name), button])


def _boundaries_card(view: View, token: str, entries: list[Entry]) -> Any:
    buttons = [
        controls.action(view, f"Fit {entry.name} by these districts", f"by-district/{entry.name}/{token}", quiet=True)
        for entry in entries
        if entry.state in READY and entry.last_day
    ]
    text = "This file holds the boundaries of areas, and no daily values. A study can be fitted by them."
    return cards.card("2. Choose a study", html.P(text), html.Div(buttons, className="ways"))


def _import_card(view: View, entries: list[Entry]) -> Any:
    name = view.query.text("name")
    field = controls.text(view, "name", "Name of the study", name)
    entry = next((entry for entry in entries if entry.name == name), None)
    if entry is None:
        return _settings_card(
            view, "3. Choose settings and run", field, controls.action(view, "Import and fit", "import")
        )
    if entry.state == "not fitted":
        taken = f"This replaces the dataset '{name}' ({entry.description}). Undo brings that back."
        button = controls.action(view, "Replace and fit", "import")
    else:
        other_way = ", or add these days to it" if entry.last_day else ""
        taken = f"There is already a study named '{name}'. Choose another name{other_way}."
        button = controls.action(view, f"Add to {name}", f"read/{name}") if entry.last_day else None
    return _settings_card(view, "3. Choose settings and run", field, button, notice=prose.notice(taken))


def _append_card(view: View, name: str, entries: list[Entry]) -> Any:
    states = [entry.state for entry in entries if entry.name == name]
    said = "New values replace any that they overlap."
    if "not fitted" not in states:
        said += " The study is brought up to date with its own settings and districts."
    if states == ["shipped"]:
        said += " This makes your own copy of it."
    button = controls.action(view, f"Add to {name}", "append")
    return cards.card("3. Add them", html.P(f"{said} You can undo it."), controls.row(button))


def _settings_card(view: View, title: str, *last: Any, notice: Any = None) -> Any:
    settings = settings_form.chosen_settings(view, Settings())
    chosen = controls.row(*settings_form.main_controls(view, settings), *settings_form.study_controls(view, settings))
    return cards.card(title, chosen, settings_form.advanced_controls(view, settings), controls.row(*last), notice)
